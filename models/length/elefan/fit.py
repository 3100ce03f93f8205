"""ELEFAN: the best growth curve, and how far from it the truth may lie."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ....data_contracts import ElefanSettings
from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...life_history import EMPIRICAL_M_CV, empirical_m_per_year, phi_prime, t0_years, tmax_years
from ...numerics import Floats, Integers
from ...results import LIMITS, Check, Estimate, at_least, check, summarise
from ..classes import midpoints
from ..fit import check_fish_above_linf
from .search import (
    ElefanScore,
    Growth,
    Peaks,
    Ranges,
    Trials,
    affordable_size,
    even_scatter,
    restructure,
    search,
    tables_at_once,
)
from .series import (
    MIN_TRIPS,
    Frequencies,
    LengthSeries,
    check_dates,
    check_progress,
    tabulate,
    wave_k_per_year,
)

_DEFAULTS = ElefanSettings()
_K_RANGE = (0.05, 5.0)
_LINF_RANGE_OVER_LONGEST = (0.7, 1.6)
_USUAL_LINF_OVER_LONGEST = 1.3
_LONGEST_QUANTILE = 0.995
_SLOWER_THAN_MODES = 2.5
# Small tables have the roughest surfaces, and are cheap enough to search more finely.
_SEARCH_WORK, _SCATTER_SIZES = 1e7, (4096, 32768)
_SEASONAL_EFFORT = 4
_HINTS = 24
_NEAR_BEST_SHARE = 0.1
_TOPS_CELLS = 20

_WORK, _RESAMPLE_SCATTER_SIZES = 3e5, (128, 256)

_M_ERRORS_PER_RESAMPLE = 20
_CYCLIC = ("t_anchor", "ts")

_FEWEST_DATES = 3
_FEWEST_CLASSES = 6
_FEWEST_FISH = 30
_MIN_FISH_PER_DATE = 50
_MIN_FISH_PER_CLASS = 2
_MIN_SHARE_OF_RANGE_FROM_BOUND = 0.02
_MAX_K_LIMITS_RATIO = 3.0
_MAX_LINF_LIMITS_RATIO = 1.6
_MAX_SPEED_RATIO = 1.25


@dataclass(frozen=True, eq=False)
class ElefanFit:
    """Estimates and checks, with what a figure needs. Matrices are dates by classes."""

    indicators: dict[str, Estimate]
    checks: tuple[Check, ...]
    growth: Growth
    sample_years: Floats
    class_midpoints_cm: Floats
    observed_counts: Floats
    restructured: Floats

    def cohort_lengths_cm(self, years: Floats) -> Floats:
        """Cohorts by decimal years, with NaN where a cohort is unborn or no longer followed."""
        return self.growth.cohort_lengths_cm(years)


def elefan_score(
    series: LengthSeries, growth: Growth, settings: ElefanSettings = _DEFAULTS
) -> ElefanScore:
    """How well one growth curve passes through the peaks."""
    return _peaks(tabulate(series), settings).score(growth)


def estimate_elefan(
    series: LengthSeries,
    settings: ElefanSettings = _DEFAULTS,
    *,
    linf_range_cm: tuple[float, float] | None = None,
    k_range_per_year: tuple[float, float] | None = None,
    class_width_cm: float | None = None,
    seed: int = 0,
) -> ElefanFit:
    """Growth from moving modes. The seed affects only the limits. Raises NotAssessedError."""
    table = tabulate(series, class_width_cm)
    _require_usable(table)
    progress = check_progress(table)
    ranges = _ranges(table, linf_range_cm, k_range_per_year, modes_move=progress.passed)
    peaks = _peaks(table, settings)
    trials = _search_in_full(peaks, ranges, seasonal=settings.seasonal)
    best, bounds = trials.growth(0, ranges), ranges
    usual_cm = _USUAL_LINF_OVER_LONGEST * table.quantile_cm(_LONGEST_QUANTILE)
    if linf_range_cm is None and best.linf_cm > usual_cm:
        # A higher Linf adds cohorts that collect chance peaks, so it must win clearly.
        usual = replace(ranges, linf_cm=(ranges.linf_cm[0], usual_cm))
        nearer = _search_in_full(peaks, usual, seasonal=settings.seasonal)
        if nearer.esp[0] >= (1 - _NEAR_BEST_SHARE) * trials.esp[0]:
            best, bounds = nearer.growth(0, usual), usual
    score = peaks.score(best)
    if trials.esp[0] <= 0:
        raise NotAssessedError(Reason("no_curve_through_peaks"))

    rng = np.random.default_rng(seed)
    tops = _separate_tops(trials)
    resampled = _fit_resamples(table, settings, ranges, trials.points[tops[:_HINTS]], rng)
    near_best = tops[trials.esp[tops] >= (1 - _NEAR_BEST_SHARE) * trials.esp[0]]
    rivals = [trials.growth(rank, ranges) for rank in near_best]
    rivals += _paced_by_modes(table, ranges, best, resampled)
    wave_k = wave_k_per_year(table, best.linf_cm, _K_RANGE)
    indicators = _growth_indicators(best, resampled, rivals, rng, seasonal=settings.seasonal)
    indicators["rn"] = Estimate(score.rn)
    linf, k = indicators["linf"], indicators["k"]
    checks = (
        progress,
        check_dates(table, settings),
        *_check_sample(table),
        _check_speed(k.estimate, wave_k),
        _check_bounds(linf.estimate, k.estimate, bounds),
        _check_above_linf(series, linf.estimate),
        _check_limits(linf, k),
    )
    return ElefanFit(
        indicators=indicators,
        checks=checks,
        growth=best,
        sample_years=table.years,
        class_midpoints_cm=midpoints(table.edges_cm),
        observed_counts=table.counts,
        restructured=restructure(table.counts, settings.moving_average),
    )


def _ranges(
    table: Frequencies,
    linf_range_cm: tuple[float, float] | None,
    k_range_per_year: tuple[float, float] | None,
    *,
    modes_move: bool,
) -> Ranges:
    longest_cm = table.quantile_cm(_LONGEST_QUANTILE)
    lowest_cm, highest_cm = (ratio * longest_cm for ratio in _LINF_RANGE_OVER_LONGEST)
    ranges = Ranges(linf_range_cm or (lowest_cm, highest_cm), k_range_per_year or _K_RANGE)
    if k_range_per_year or not modes_move:
        return ranges
    # Cohorts of a very low K lie so close together that they collect every peak.
    slowest = wave_k_per_year(table, max(ranges.linf_cm[1], longest_cm), _K_RANGE)
    return replace(ranges, k_per_year=(max(slowest / _SLOWER_THAN_MODES, _K_RANGE[0]), _K_RANGE[1]))


def _peaks(table: Frequencies, settings: ElefanSettings) -> Peaks:
    restructured = restructure(table.counts, settings.moving_average)
    return Peaks(table.years, table.edges_cm, restructured[None])


def _search_in_full(peaks: Peaks, ranges: Ranges, *, seasonal: bool) -> Trials:
    size = affordable_size(peaks.steps.item(), _SEARCH_WORK, _SCATTER_SIZES)
    [plain] = search(peaks, ranges, even_scatter(size, 2)[None])
    if not seasonal:
        return plain
    # Plain growth is seasonal growth with c = 0, so the seasonal score is never the lower.
    hints = np.pad(plain.points[_separate_tops(plain)[:_HINTS]], ((0, 0), (0, 2)))
    size = min(_SEASONAL_EFFORT * size, _SCATTER_SIZES[1])
    return search(peaks, ranges, even_scatter(size, 4)[None], hints)[0]


def _separate_tops(trials: Trials) -> Integers:
    """The rank of the best trial in each cell of a grid over Linf and K, best first."""
    cells = np.floor(trials.points[:, :2] * _TOPS_CELLS) @ [_TOPS_CELLS + 1, 1]
    return np.sort(np.unique(cells, return_index=True)[1])


def _paced_by_modes(
    table: Frequencies, ranges: Ranges, best: Growth, resampled: list[Growth]
) -> list[Growth]:
    """The score favours slow growth, and so do its resamples. The speed of the modes does not."""
    limits_cm = np.quantile([growth.linf_cm for growth in resampled], LIMITS).tolist()
    paced = []
    for linf_cm in (best.linf_cm, *limits_cm):
        k_per_year = np.clip(wave_k_per_year(table, linf_cm, _K_RANGE), *ranges.k_per_year)
        paced.append(replace(best, linf_cm=linf_cm, k_per_year=float(k_per_year)))
    return paced


def _fit_resamples(
    table: Frequencies,
    settings: ElefanSettings,
    ranges: Ranges,
    hints: Floats,
    rng: np.random.Generator,
) -> list[Growth]:
    """The best curve of each resample, by a coarser search on a scatter of its own and the hints.

    Small tables are searched several at a time.
    """
    dimensions = hints.shape[1]
    drawn = [(table.resample(rng), rng.uniform(size=dimensions)) for _ in range(settings.resamples)]
    counts, shifts = (np.array(part) for part in zip(*drawn, strict=True))
    rows = counts.reshape(-1, counts.shape[2])
    restructured = restructure(rows, settings.moving_average).reshape(counts.shape)
    steps = Peaks(table.years, table.edges_cm, restructured).steps
    sizes = [affordable_size(own, _WORK, _RESAMPLE_SCATTER_SIZES) for own in steps]
    at_once = tables_at_once(int(steps.max()))
    fitted: dict[int, Growth] = {}
    for size in set(sizes):
        alike = np.flatnonzero(np.equal(sizes, size))
        for batch in np.split(alike, range(at_once, len(alike), at_once)):
            peaks = Peaks(table.years, table.edges_cm, restructured[batch])
            scatters = (even_scatter(size, dimensions) + shifts[batch, None]) % 1
            for place, trials in zip(batch, search(peaks, ranges, scatters, hints), strict=True):
                fitted[place] = trials.growth(0, ranges)
    return [fitted[place] for place in range(settings.resamples)]


def _growth_indicators(
    best: Growth,
    resampled: list[Growth],
    rivals: list[Growth],
    rng: np.random.Generator,
    *,
    seasonal: bool,
) -> dict[str, Estimate]:
    """Limits from the resamples, widened to hold every rival."""
    figures = [_figures(growth, seasonal=seasonal) for growth in (best, *resampled, *rivals)]
    indicators = {}
    for name, estimate in figures[0].items():
        values = np.array([row[name] for row in figures[1:]])
        if name in _CYCLIC:
            values = estimate + (values - estimate + 0.5) % 1 - 0.5
        draws, others = values[: len(resampled)], values[len(resampled) :]
        if name in ("m", "m_k"):
            draws = draws * rng.lognormal(0, EMPIRICAL_M_CV, (_M_ERRORS_PER_RESAMPLE, draws.size))
        limits = summarise(draws.ravel(), estimate=estimate)
        held = np.append(others, np.array([limits.lower, limits.upper]))
        indicators[name] = Estimate(estimate, float(held.min()), float(held.max()))
    return indicators


def _figures(growth: Growth, *, seasonal: bool) -> dict[str, float]:
    linf_cm, k_per_year = growth.linf_cm, growth.k_per_year
    return {
        "linf": linf_cm,
        "k": k_per_year,
        "t_anchor": growth.t_anchor,
        **({"c": growth.c, "ts": growth.ts} if seasonal else {}),
        "phi_prime": phi_prime(linf_cm, k_per_year),
        "t0": t0_years(linf_cm, k_per_year),
        "tmax": tmax_years(k_per_year),
        "m": empirical_m_per_year(k_per_year),
        "m_k": empirical_m_per_year(k_per_year) / k_per_year,
    }


def _require_usable(table: Frequencies) -> None:
    if table.years.size < _FEWEST_DATES:
        raise NotAssessedError(Reason("few_months", months=table.years.size, least=_FEWEST_DATES))
    if np.count_nonzero(table.counts.sum(axis=0)) < _FEWEST_CLASSES:
        raise NotAssessedError(Reason("few_length_classes", least=_FEWEST_CLASSES))
    if table.counts.sum() < _FEWEST_FISH:
        raise NotAssessedError(Reason("few_fish_for_growth", least=_FEWEST_FISH))


def _check_sample(table: Frequencies) -> tuple[Check, Check]:
    fish, trips = float(np.median(table.counts.sum(axis=1))), table.trips
    needed = max(_MIN_FISH_PER_DATE, _MIN_FISH_PER_CLASS * table.counts.shape[1])
    code = "trips_of_dates_unknown" if trips is None else "few_trips_for_growth"
    return (
        at_least("enough_fish", fish, needed, Reason("few_fish_per_date", fish=fish, least=needed)),
        check(
            "enough_trips",
            (trips or 0) >= MIN_TRIPS,
            trips,
            Reason(code, trips=trips, least=MIN_TRIPS),
        ),
    )


def _check_speed(k_per_year: float, wave_k_per_year: float) -> Check:
    ratio = k_per_year / wave_k_per_year
    why = Reason("speed_unlike_modes", k=k_per_year, modes_k=wave_k_per_year)
    return check(
        "speed_matches_modes", 1 / _MAX_SPEED_RATIO <= ratio <= _MAX_SPEED_RATIO, ratio, why
    )


def _check_bounds(linf_cm: float, k_per_year: float, ranges: Ranges) -> Check:
    """The value is the distance to the nearest bound, as a share of the range."""
    distances = {
        name: min(math.log(value / low), math.log(high / value)) / math.log(high / low)
        for name, value, (low, high) in (
            ("Linf", linf_cm, ranges.linf_cm),
            ("K", k_per_year, ranges.k_per_year),
        )
        if low < high
    }
    reached = [name for name, share in distances.items() if share < _MIN_SHARE_OF_RANGE_FROM_BOUND]
    why = Reason("search_at_edge", figures=reached)
    return check("clear_of_bounds", not reached, min(distances.values(), default=None), why)


def _check_above_linf(series: LengthSeries, linf_cm: float) -> Check:
    try:
        return check_fish_above_linf(series.pooled, linf_cm)
    except NotAssessedError as refusal:
        # Here Linf is a finding, and the figure is the best way to see what is wrong with it.
        message = Reason("search_higher_linf", reason=refusal.reason)
        return check("few_above_linf", False, series.pooled.share_above(linf_cm), message)


def _check_limits(linf: Estimate, k: Estimate) -> Check:
    """The value is the upper limit of K over the lower."""
    linf_ratio, k_ratio = ((value.upper or 1) / (value.lower or 1) for value in (linf, k))
    is_narrow = k_ratio <= _MAX_K_LIMITS_RATIO and linf_ratio <= _MAX_LINF_LIMITS_RATIO
    of_linf = {"linf_lower": linf.lower, "linf_upper": linf.upper}
    why = Reason("wide_growth_limits", k_lower=k.lower, k_upper=k.upper, **of_linf)
    return check("informative_limits", is_narrow, k_ratio, why)
