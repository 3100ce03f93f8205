"""The length-converted catch curve (Pauly 1983), and the fishing mortality that it implies.

Its falling limb gives Z, and its rising one selection. Until the result is returned, time is in
units of 1/K, so that slopes are Z/K.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ...data_contracts import CatchCurveSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..life_history import (
    EMPIRICAL_M_CV,
    empirical_m_per_year,
    require_plausible,
    t0_years,
    tmax_years,
)
from ..numerics import LOGIT_95, Floats, Integers
from ..results import LIMIT_Z_SCORE, LIMITS, Check, Estimate, at_least, check, summarise
from .classes import LengthClasses, classes_of, is_class_table
from .fit import check_fish_above_linf, check_fit, check_limits, check_sample, check_selection
from .sample import LengthSample, SamplingDesign, sampling_design

_DEFAULTS = CatchCurveSettings()
_DRAWS = 1000
_RESAMPLES = 200
_MIN_POINTS = 5
_MAX_LIMB_LINF_RATIO = 0.9

_FEWEST_POINTS = 3
_ENOUGH_POINTS = 4
_START_PAST_PEAK_RISES = 0.3
_SMOOTHING_SHARE_OF_SPREAD = 0.04
_MIN_CLASS_FISH = 5
_MIN_CLASS_SHARE_OF_FULLEST = 0.01
# The second applies only when the first leaves too few classes.
_END_LINF_RATIOS = (0.8, 0.9)
_FOUND_ENDS = ("the_peak_of_the_catch", "the_sparse_classes")
_READABLE_SELECTION = (0.02, 0.95)


@dataclass(frozen=True, eq=False)
class CatchCurveFit:
    """Estimates and checks, and a point for each class that holds fish and ends below Linf.

    `log_rates` is ln(count / years to grow through the class), and `fitted_log_rates` is the line,
    at every point. `z_se` is the regression's standard error, which takes growth as known.
    """

    indicators: dict[str, Estimate]
    checks: tuple[Check, ...]
    class_midpoints_cm: Floats
    relative_ages: Floats
    log_rates: Floats
    used: NDArray[np.bool]
    fitted_log_rates: Floats
    z_se: float


def estimate_catch_curve(
    sample: LengthSample,
    settings: CatchCurveSettings = _DEFAULTS,
    *,
    linf_cm: float,
    k_per_year: float,
    m_per_year: float | None = None,
    first_length_cm: float | None = None,
    last_length_cm: float | None = None,
    class_width_cm: float | None = None,
    seed: int = 0,
) -> CatchCurveFit:
    """Z, F and E, from the classes whose midpoints lie between the first and last length.

    An end that is not given is found. Raises NotAssessedError with the reason.
    """
    require_plausible(linf_cm=linf_cm, k_per_year=k_per_year, m_per_year=m_per_year)
    is_table = is_class_table(sample)
    classes = classes_of(sample, class_width_cm, keep=is_table)
    above_linf = check_fish_above_linf(sample, linf_cm)
    design = sampling_design(sample, classes.class_of_row, classes.midpoints_cm, settings)
    limb = _choose_limb(classes, linf_cm, first_length_cm, last_length_cm)
    ages, log_rates = _rates_at_age(limb.edges_cm, limb.counts, linf_cm)
    z_k, z_k_se, intercept = (float(x) for x in _regress(ages[limb.used], log_rates[limb.used]))
    if z_k < 1e-6:
        raise NotAssessedError(Reason("no_decline_with_age"))

    rng = np.random.default_rng(seed)
    m_empirical = empirical_m_per_year(k_per_year)
    m = m_per_year or m_empirical
    k_draws = k_per_year * rng.lognormal(0, settings.k_cv, _DRAWS)
    m_k_errors = rng.normal(size=_DRAWS)
    empirical_draws = k_draws * m_empirical / k_per_year * np.exp(EMPIRICAL_M_CV * m_k_errors)
    m_draws = empirical_draws
    if m_per_year is not None:
        m_draws = k_draws * m / k_per_year * np.exp(settings.m_k_cv * m_k_errors)
    z = z_k * k_per_year
    z_draws = k_draws * _draw_z_k(limb, design, linf_cm, z_k_se, settings, rng)
    f, f_draws = max(z - m, 0), np.maximum(z_draws - m_draws, 0)
    midpoints_cm = limb.edges_cm.mean(axis=0)
    indicators = {
        "z": summarise(z_draws, estimate=z),
        "m": summarise(m_draws, estimate=m),
        "m_empirical": summarise(empirical_draws, estimate=m_empirical),
        "f": summarise(f_draws, estimate=f),
        "f_m": summarise(f_draws / m_draws, estimate=f / m),
        "e": summarise(f_draws / (f_draws + m_draws), estimate=f / z),
        "tmax": Estimate(tmax_years(k_per_year)),
        "t0": Estimate(t0_years(linf_cm, k_per_year)),
        "first_length": Estimate(float(midpoints_cm[limb.used][0])),
        "last_length": Estimate(float(midpoints_cm[limb.used][-1])),
    }
    if is_table and first_length_cm is not None and last_length_cm is not None:
        # Whoever names the classes of a table is repeating the textbook regression.
        margin = float(special.stdtrit(limb.points - 2, LIMITS[1])) * z_k_se * k_per_year
        indicators["z"] = Estimate(z, max(z - margin, 0.0), z + margin)

    line = intercept - z_k * ages
    selection = _read_selection(limb, ages, log_rates - line, f / k_per_year)
    if selection is not None:
        indicators["sl50"], indicators["sl95"] = map(Estimate, selection)
    half_selected_cm = selection[0] if selection else limb.edges_cm[0, limb.used][0]
    checks = (
        *check_sample(sample, classes, design, design.effective_fish, above_linf, linf_cm),
        check_selection(half_selected_cm, linf_cm),
        *_check_limb(limb, linf_cm, line - log_rates, design.effective_fish / sample.fish),
        check("fishing_detected", z > m, z / m, Reason("z_not_above_m", z=z, m=m)),
        check_limits(Reason("the_exploitation_rate"), indicators["e"]),
    )
    per_year = np.log(k_per_year)
    return CatchCurveFit(
        indicators=indicators,
        checks=checks,
        class_midpoints_cm=midpoints_cm,
        relative_ages=ages / k_per_year,
        log_rates=log_rates + per_year,
        used=limb.used,
        fitted_log_rates=line + per_year,
        z_se=z_k_se * k_per_year,
    )


@dataclass(frozen=True, eq=False)
class _Limb:
    """The classes that hold fish and end below Linf. `edges_cm` is a lower and an upper row."""

    classes: Integers
    edges_cm: Floats
    counts: Floats
    used: NDArray[np.bool]

    @property
    def points(self) -> int:
        return int(self.used.sum())


def _draw_z_k(
    limb: _Limb,
    design: SamplingDesign,
    linf_cm: float,
    z_k_se: float,
    settings: CatchCurveSettings,
    rng: np.random.Generator,
) -> Floats:
    """Z/K under errors in Linf, plus the larger of the regression's and the resamples' error."""
    edges_cm, counts = limb.edges_cm[:, limb.used], limb.counts[limb.used]
    # A Linf among the classes used would give their fish no age.
    lowest_cm = min(linf_cm, 2 * edges_cm[1, -1] - edges_cm.mean(axis=0)[-1])
    linf_draws = np.maximum(linf_cm * rng.lognormal(0, settings.linf_cv, (_DRAWS, 1)), lowest_cm)
    z_k = _regress(*_rates_at_age(edges_cm, counts, linf_draws))[0]

    shares = design.resample(_RESAMPLES, rng)[:, limb.classes[limb.used]]
    # The logarithm is taken as linear about the sample, as a resample may leave a class empty.
    changes = shares / design.shares[limb.classes[limb.used]]
    resampled_se = _regress(_rates_at_age(edges_cm, counts, linf_cm)[0], changes)[0].std()
    widening = special.stdtrit(limb.points - 2, LIMITS[1]) / LIMIT_Z_SCORE
    error = rng.normal(0, max(resampled_se, z_k_se * widening), _DRAWS)
    draws: Floats = np.maximum(z_k + error, 0)
    return draws


def _check_limb(
    limb: _Limb, linf_cm: float, log_misfit: Floats, worth_of_a_fish: float
) -> tuple[Check, ...]:
    counts, end_cm = limb.counts[limb.used], limb.edges_cm[1, limb.used][-1]
    expected = special.softmax(np.log(counts) + log_misfit[limb.used])
    return (
        at_least(
            "enough_classes",
            limb.points,
            _MIN_POINTS,
            Reason("few_points_on_line", classes=limb.points),
        ),
        check(
            "limb_clear_of_linf",
            end_cm <= _MAX_LIMB_LINF_RATIO * linf_cm,
            end_cm / linf_cm,
            Reason("line_near_linf"),
        ),
        check_fit(counts / counts.sum(), expected, counts.sum() * worth_of_a_fish, limb.points - 2),
    )


def _rates_at_age(
    edges_cm: Floats, counts: Floats, linf_cm: Floats | float
) -> tuple[Floats, Floats]:
    """The age at each midpoint, and the logarithm of the count over the time in the class."""
    lower_cm, upper_cm = edges_cm
    ages = -np.log1p(-(lower_cm + upper_cm) / 2 / linf_cm)
    time_in_class = np.log1p((upper_cm - lower_cm) / (linf_cm - upper_cm))
    return ages, np.log(counts) - np.log(time_in_class)


def _regress(ages: Floats, log_rates: Floats) -> tuple[Floats, Floats, Floats]:
    """Minus the slope, its standard error and the intercept, along the last axis."""
    mean_age, mean_rate = ages.mean(axis=-1), log_rates.mean(axis=-1)
    x, y = ages - mean_age[..., None], log_rates - mean_rate[..., None]
    spread = np.sum(x**2, axis=-1)
    fall = -np.sum(x * y, axis=-1) / spread
    variance = np.sum((y + fall[..., None] * x) ** 2, axis=-1) / (x.shape[-1] - 2)
    return fall, np.sqrt(variance / spread), mean_rate + fall * mean_age


def _choose_limb(
    classes: LengthClasses,
    linf_cm: float,
    first_length_cm: float | None,
    last_length_cm: float | None,
) -> _Limb:
    """Either end that is not given is chosen from the counts."""
    midpoints_cm, slack_cm = classes.midpoints_cm, 1e-6 * classes.width_cm
    aged = classes.edges_cm[1:] < min(linf_cm - slack_cm, classes.longest_cm + slack_cm)
    # A share too small to square is no fish at all.
    has_point = aged & (classes.shares > 1e-100)
    start_cm = _past_peak_cm(classes, linf_cm) if first_length_cm is None else first_length_cm
    used = has_point & (midpoints_cm >= start_cm - slack_cm)
    if last_length_cm is None:
        used &= _before_sparse_classes(classes, midpoints_cm >= start_cm - slack_cm)
        clear, near = (
            used & (classes.edges_cm[1:] <= ratio * linf_cm + slack_cm)
            for ratio in _END_LINF_RATIOS
        )
        used = clear | (near & (np.cumsum(near) <= _ENOUGH_POINTS))
    else:
        used &= midpoints_cm <= last_length_cm + slack_cm
    if used.sum() < _FEWEST_POINTS:
        start, end = (
            Reason(found) if length_cm is None else Reason("length_in_cm", length_cm=length_cm)
            for length_cm, found in zip((first_length_cm, last_length_cm), _FOUND_ENDS, strict=True)
        )
        raise NotAssessedError(
            Reason(
                "few_classes_in_range", least=_FEWEST_POINTS, start=start, end=end, linf_cm=linf_cm
            )
        )
    edges_cm = np.array([classes.edges_cm[:-1], classes.edges_cm[1:]])[:, has_point]
    return _Limb(np.flatnonzero(has_point), edges_cm, classes.counts[has_point], used[has_point])


def _smoothed(classes: LengthClasses, values: Floats) -> Floats:
    spread_cm = classes.quantile_cm(0.99) - classes.quantile_cm(0.01)
    bandwidth_cm = _SMOOTHING_SHARE_OF_SPREAD * spread_cm
    apart = (classes.midpoints_cm[:, None] - classes.midpoints_cm) / bandwidth_cm
    kernel = np.exp(-np.minimum(apart**2, 1000) / 2)
    smoothed: Floats = kernel @ values / kernel.sum(axis=1)
    return smoothed


def _past_peak_cm(classes: LengthClasses, linf_cm: float) -> float:
    """At the peak, selection is still rising as fast as fish die; a slow rise lasts longer."""
    midpoints_cm = classes.midpoints_cm
    rates = _smoothed(classes, classes.shares * np.maximum(linf_cm - midpoints_cm, 0))
    peak_cm = float(midpoints_cm[rates.argmax()])
    rise_cm = peak_cm - classes.quantile_cm(0.01)
    return peak_cm + max(
        _START_PAST_PEAK_RISES * rise_cm - classes.width_cm / 2, classes.width_cm / 2
    )


def _before_sparse_classes(classes: LengthClasses, started: NDArray[np.bool]) -> NDArray[np.bool]:
    """Judged on smoothed counts: stopping at the first low count would keep only lucky classes."""
    counts = _smoothed(classes, classes.counts)
    filled = counts >= max(_MIN_CLASS_FISH, _MIN_CLASS_SHARE_OF_FULLEST * counts.max())
    reached = np.cumsum(filled & started) > 0
    before: NDArray[np.bool] = (np.cumsum(reached & ~filled) == 0) & reached.any()
    return before


def _read_selection(
    limb: _Limb, ages: Floats, log_shortfall: Floats, f_k: float
) -> tuple[float, float] | None:
    """SL50 and SL95 from how far the rising limb lies below the line, if it shows them."""
    first = int(limb.used.argmax())
    selection, spared = np.ones(first + 1), 0.0
    for point in reversed(range(first)):
        # The line has fish dying at the full rate before the gear takes them, so it runs too high.
        exposure = f_k * (ages[point + 1] - ages[point])
        for _ in range(3):
            step = exposure * (1 - (selection[point] + selection[point + 1]) / 2)
            selection[point] = math.exp(min(log_shortfall[point] + spared + step, 0))
        spared += step
    lowest, highest = _READABLE_SELECTION
    readable = np.flatnonzero((selection > lowest) & (np.maximum.accumulate(selection) < highest))
    if readable.size < 2 or selection[readable].min() > 0.5:
        return None
    shares, lengths_cm = selection[readable], limb.edges_cm.mean(axis=0)[readable]
    weights = np.sqrt(shares) * (1 - shares)
    slope, offset = np.polyfit(
        lengths_cm - lengths_cm[0], np.log(shares / (1 - shares)), 1, w=weights
    )
    if slope <= 0:
        return None
    sl50_cm, sl95_cm = (float(lengths_cm[0] + (odds - offset) / slope) for odds in (0, LOGIT_95))
    return (sl50_cm, sl95_cm) if sl50_cm > 0 and sl95_cm < limb.edges_cm[1, -1] else None
