"""LBB as the LBB_33a program computes it, faults included, for comparison with published work.

Written from a description of that program. Lengths are lower class bounds. Beside each year's fit,
the program reports reference points, and a status smoothed over years.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial

import numpy as np

from ....data_contracts import LbbSettings
from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...life_history import require_positive
from ...numerics import Floats
from ...results import Check, Estimate, check
from ..classes import midpoints
from ..fit import LengthFit, require_same_unit
from ..sample import LengthSample, merged_years, require_fish, tally
from .compat_model import (
    BellModel,
    CompatModel,
    CompatPriors,
    OgiveModel,
    PileUp,
    pool_years,
    priors_and_z_k,
)
from .fit import CONFOUNDED_BY_BELL, check_bounds
from .model import Bell, LbbParameters, Ogive, SelectionName, selection_curve
from .sampler import find_peak, refine, sample_posterior

_DEFAULTS = LbbSettings()
# Agreement with the program should not hang on the seed, and no refresh waits for these fits.
_DRAWS_MULTIPLE = 32
_MAX_DRAWS = 2**18
_PLOTTED_DRAWS = 500
_MIN_CLASSES = 5
_MAX_CLASSES = 500
_ACCEPTED_Z_K = (0.9, 25.0)

_REFERENCE_POINTS = ("lopt", "lc_opt", "bmsy_b0")
_LAST_FIGURES = ("lc", "f_m", "z_k", "b_b0")

Indicators = dict[str, Estimate]
_SMOOTHED_YEARS = 3


@dataclass(frozen=True, eq=False)
class CompatYear:
    """A fit, with what the figures across years need. `medians` are of the sampled quantities."""

    fit: LengthFit
    model: CompatModel
    medians: LbbParameters
    listed_cm: Floats


@dataclass(frozen=True, eq=False)
class CompatYears:
    """Each year's fit or the reason for none, in order of year, and the figures across years.

    `summary` is empty when no year could be fitted.
    """

    fits: dict[int | None, LengthFit | NotAssessedError]
    summary: dict[str, Estimate]


def estimate_lbb_compat_years(
    samples: Mapping[int | None, LengthSample],
    settings: LbbSettings = _DEFAULTS,
    *,
    linf_cm: float | None = None,
    m_k: float | None = None,
    lc_cm: float | None = None,
    lstart_cm: float | None = None,
    lmat_cm: float | None = None,
    selection: SelectionName = "ogive",
    pile_up: PileUp = "off",
    merge_years: bool = False,
    seed: int = 0,
) -> CompatYears:
    """A whole stock as LBB_33a runs it, but no year ends the run: `fits` holds the reasons.

    `lstart_cm` is the length from which fish are taken to be fully selected. Gaussian selection
    always allows for pile-up. `merge_years` pools each year with the last before it that has fish.
    """
    is_ogive = selection_curve(selection) is Ogive
    order = sorted(samples, key=lambda year: (year is not None, year))
    try:
        require_positive(lmat_cm=lmat_cm)
        in_order = [samples[year] for year in order]
        priors, z_k = priors_and_z_k(in_order, linf_cm, m_k, lc_cm, lstart_cm)
    except NotAssessedError as reason:
        return CompatYears(dict.fromkeys(order, reason), {})

    model_of = (
        partial(OgiveModel, pile_up=pile_up) if is_ogive else partial(BellModel, pooled_z_k=z_k)
    )
    before = merged_years([year for year in order if samples[year].fish])
    fitted: dict[int | None, CompatYear] = {}
    fits: dict[int | None, LengthFit | NotAssessedError] = {}
    for year in order:
        neighbour = samples[before[year]] if merge_years and year in before else None
        try:
            require_same_unit(samples[year], priors.linf_cm)
            fitted[year] = _fit_year(samples[year], neighbour, priors, model_of, settings, seed)
            fits[year] = fitted[year].fit
        except NotAssessedError as reason:
            fits[year] = reason
    if not fitted:
        return CompatYears(fits, {})
    reported, summary = report_years(fitted, lmat_cm)
    return CompatYears({**fits, **reported}, summary)


def estimate_lbb_compat(
    sample: LengthSample,
    priors: CompatPriors,
    settings: LbbSettings = _DEFAULTS,
    *,
    pile_up: PileUp = "off",
    merged_with: LengthSample | None = None,
    seed: int = 0,
) -> LengthFit:
    """One year of LBB_33a with ogive selection. Raises NotAssessedError with the reason.

    `merged_with` is another year's sample, pooled with this one as the program's MergeLF does.
    """
    model_of = partial(OgiveModel, pile_up=pile_up)
    return _fit_year(sample, merged_with, priors, model_of, settings, seed).fit


def _fit_year(
    sample: LengthSample,
    merged_with: LengthSample | None,
    priors: CompatPriors,
    model_of: Callable[[Floats, Floats, CompatPriors], CompatModel],
    settings: LbbSettings,
    seed: int,
) -> CompatYear:
    require_fish(sample)
    below_cm = priors.linf_cm if priors.linf_is_given else math.nextafter(priors.linf_cm, math.inf)
    all_cm, all_counts = tally(sample)
    listed_cm = all_cm[all_cm < below_cm]
    if merged_with:
        all_cm, weights = pool_years([tally(sample), tally(merged_with)], below_cm)
        all_counts = weights * sample.fish / weights.sum()
    listed = all_cm < below_cm
    kept = _kept_classes(all_counts[listed])
    if listed_cm.size < 2:
        raise NotAssessedError(Reason("few_own_classes"))
    shares = all_counts[kept] / all_counts[listed].sum()
    filled = np.where(shares > 0, shares, shares[shares > 0].min() / 100)
    model = model_of(all_cm[kept], filled, priors)

    rng = np.random.default_rng(seed)
    target = model.target()
    wanted = settings.min_effective_draws
    rough = sample_posterior(target, find_peak(target, rng), wanted, rng)
    posterior = refine(target, rough, min(_DRAWS_MULTIPLE * wanted, _MAX_DRAWS), rng)

    indicators = model.parameters(posterior.draws).summarise(posterior)
    if indicators["m_k"].estimate <= 0:
        raise NotAssessedError(Reason("negative_natural_mortality"))
    sampled = np.array([[posterior.summarise(draws).estimate] for draws in posterior.draws])
    linf_cm, m_k, f_k = (np.array([indicators[name].estimate]) for name in ("linf", "m_k", "f_k"))
    medians = LbbParameters(linf_cm, m_k, f_k, model.parameters(sampled).selection)
    b_b0, y_r = (compat_limits(value, indicators) for value in compat_yield(listed_cm, medians))
    is_ogive = isinstance(model, OgiveModel)
    if not is_ogive:
        del indicators["lc"]

    z_k = indicators["z_k"].estimate
    is_plausible = _ACCEPTED_Z_K[0] <= z_k <= _ACCEPTED_Z_K[1]
    mortality = check("plausible_mortality", is_plausible, z_k, Reason("z_k_stops_lbb", z_k=z_k))
    dropped = 1 - float(shares.sum() * all_counts[listed].sum()) / sample.fish
    checks = (
        *posterior.checks,
        mortality if is_ogive else CONFOUNDED_BY_BELL,
        check(
            "all_fish_used",
            not all_counts[kept.stop :].any(),
            1 - dropped,
            Reason("largest_fish_left_out", percent=100 * dropped),
        ),
        check_bounds({label: z[0] for label, z in model.z_scores(sampled).items()}),
    )
    plotted = posterior.draws[:, posterior.thin(_PLOTTED_DRAWS, by=posterior.draws[1])]
    fitted = np.full_like(all_counts, np.nan)
    predicted = slice(kept.start + 1, kept.stop)
    fitted[predicted] = model.predict(plotted).mean(axis=1)
    fitted *= all_counts[predicted].sum()
    midpoints_cm = all_cm + sample.class_width_cm / 2
    indicators = {"b_b0": b_b0, **indicators, "y_r": y_r}
    fit = LengthFit(indicators, checks, midpoints_cm, all_counts, fitted)
    return CompatYear(fit, model, medians, listed_cm)


def _kept_classes(counts: Floats) -> slice:
    """As many classes as hold fish, so each listed zero among them costs one of the largest."""
    occupied = np.flatnonzero(counts)
    if occupied.size < _MIN_CLASSES:
        raise NotAssessedError(Reason("few_classes_below_linf", least=_MIN_CLASSES))
    if occupied.size > _MAX_CLASSES:
        raise NotAssessedError(Reason("lengths_not_grouped", most=_MAX_CLASSES))
    return slice(int(occupied[0]), int(occupied[0]) + occupied.size)


def compat_yield(listed_cm: Floats, stock: LbbParameters) -> tuple[float, float]:
    """B/B0 and Y/R of one draw, in steps of the listed classes from where selection begins."""
    curve = stock.selection
    if isinstance(curve, Ogive):
        foot_cm = curve.lc_cm - 4.59 / curve.slope_per_cm
    else:
        foot_cm = curve.mean_cm - 3 * curve.sd_cm
    first = np.searchsorted(listed_cm, foot_cm)
    start_cm = listed_cm[np.minimum(first, np.searchsorted(listed_cm, stock.linf_cm) - 1)]
    reach_cm = float(np.max(stock.linf_cm - start_cm))
    if reach_cm <= 0:
        raise NotAssessedError(Reason("no_class_below_fitted_linf"))
    width_cm = max(float(np.median(np.diff(listed_cm))), reach_cm / (2 * _MAX_CLASSES))
    edges_cm = start_cm + width_cm * np.arange(int(reach_cm / width_cm) + 2)[:, None]
    at_edges = curve.at(edges_cm)
    selection = np.where(edges_cm[1:] <= stock.linf_cm, midpoints(at_edges), at_edges[:-1])
    b_b0, y_r = stock.b_b0_and_y_r(edges_cm, selection)
    return float(b_b0[0]), float(y_r[0])


def compat_limits(value: float, indicators: Mapping[str, Estimate]) -> Estimate:
    """The program adds up the relative errors of four parameters, so limits can leave 0 to 1."""
    parts = [indicators[name] for name in ("f_m", "m_k", "f_k", "linf")]
    below = math.hypot(*((part.lower or 0) / part.estimate - 1 for part in parts))
    above = math.hypot(*((part.upper or 0) / part.estimate - 1 for part in parts))
    return Estimate(value, value * (1 - below), value * (1 + above))


def report_years(
    fitted: Mapping[int | None, CompatYear], lmat_cm: float | None
) -> tuple[dict[int | None, LengthFit], dict[str, Estimate]]:
    """Each fit with the figures that draw on other years, and the summary."""
    years = list(fitted.values())
    summary = _across_years(years)
    points = {name: summary[name] for name in _REFERENCE_POINTS}
    stops = [_why_it_stops(years[: position + 1], year) for position, year in enumerate(fitted)]
    reported = {}
    for end, (year, own) in enumerate(fitted.items(), start=1):
        # With only two years the program does not smooth at all.
        span = _SMOOTHED_YEARS if len(years) >= _SMOOTHED_YEARS else 1
        recent = slice(max(end - span, 0), end)
        status = _smoothed_status(years[recent], summary) | _catch_figures(own, lmat_cm)
        reported[year] = replace(
            own.fit,
            indicators=own.fit.indicators | points | status,
            checks=(*own.fit.checks, _check_run(stops[recent], summary["b_b0"])),
        )
    means = _averaged(years[recent], np.mean)
    last = {f"last_{name}": means[name] for name in _LAST_FIGURES if name in means}
    status.pop("lmean", None)
    return reported, summary | last | status


def _why_it_stops(so_far: Sequence[CompatYear], year: int | None) -> Reason | None:
    """The program's tests of the latest of these years. It makes none for Gaussian selection."""
    if not isinstance(so_far[-1].model, OgiveModel):
        return None
    z_k, m_k, lc_cm = (
        np.array([each.fit.indicators[name].estimate for each in so_far])
        for name in ("z_k", "m_k", "lc")
    )
    usual_lc_cm = np.median(lc_cm)
    faults = {
        Reason("z_k_out_of_range"): not _ACCEPTED_Z_K[0] <= z_k[-1] <= _ACCEPTED_Z_K[1],
        Reason("z_k_below_m_k"): z_k[-1] < 0.9 * np.median(m_k),
        Reason("m_k_too_high"): m_k[-1] > 7,
        Reason("lc_unusual"): not 0.4 * usual_lc_cm <= lc_cm[-1] <= 1.8 * usual_lc_cm,
    }
    fault = next((fault for fault, found in faults.items() if found), None)
    return Reason("fault_in_year", fault=fault, year=year) if fault and year is not None else fault


def _check_run(stops: Sequence[Reason | None], b_b0: Estimate) -> Check:
    """Fails in every year whose smoothed figures draw on a year at which the program stops."""
    reasons = [reason for reason in stops if reason]
    if (b_b0.lower or 0) < -0.4 or (b_b0.upper or 0) > 2:
        reasons.append(Reason("b_b0_limits_out_of_range"))
    return check("program_continues", not reasons, None, Reason("lbb_would_stop", faults=reasons))


def _catch_figures(year: CompatYear, lmat_cm: float | None) -> Indicators:
    """Read from the classes that were fitted. There is no Lmean without fish from Lc upwards."""
    lengths_cm, shares = year.model.lengths_cm, year.model.shares / year.model.shares.sum()
    l95_cm = lengths_cm[np.argmax(shares.cumsum() >= 0.95)]
    figures = {"l95_linf": l95_cm / year.medians.linf_cm[0]}
    curve = year.medians.selection
    if isinstance(curve, Ogive) and (caught := lengths_cm >= curve.lc_cm).any():
        figures["lmean"] = np.average(lengths_cm[caught], weights=shares[caught])
    if lmat_cm is not None:
        figures["mature"] = np.average(lengths_cm > lmat_cm, weights=shares)
    return _without_limits(figures)


def _across_years(years: Sequence[CompatYear]) -> Indicators:
    """The median of each estimate and of each limit, and the reference points from those."""
    summary = _averaged(years, np.median)
    linf_cm, m_k, f_k = (np.array([summary[name].estimate]) for name in ("linf", "m_k", "f_k"))
    stock = LbbParameters(linf_cm, m_k, f_k, _median_selection(years, linf_cm))
    listed_cm = np.unique(np.concatenate([year.listed_cm for year in years]))
    bmsy_b0, y_r = compat_yield(listed_cm, stock.at_msy())
    last = years[-1].model
    lc_cm = last.half_height_cm if isinstance(last, BellModel) else summary["lc"].estimate
    return summary | _without_limits(
        {
            "lopt": linf_cm[0] * np.median([_lopt_linf(year) for year in years]),
            "lc_opt": stock.lc_opt_cm(summary["f_m"].estimate)[0],
            "bmsy_b0": bmsy_b0,
            "y_r_at_f_m_1": y_r,
            "lmean_at_f_m_1": (2 * m_k[0] * lc_cm + linf_cm[0]) / (2 * m_k[0] + 1),
        }
    )


def _smoothed_status(recent: Sequence[CompatYear], summary: Indicators) -> Indicators:
    """Ratios of means over the given years."""
    means = _averaged(recent, np.mean)
    linf_cm = means["linf"].estimate
    ratios = {"lmax_linf": np.mean([year.model.lengths_cm[-1] for year in recent]) / linf_cm}
    if "lc" in means:
        ratios["lc_lc_opt"] = means["lc"].estimate / summary["lc_opt"].estimate
    catches = [_catch_figures(year, None) for year in recent]
    if all("lmean" in catch for catch in catches):
        lopt_cm = linf_cm * np.mean([_lopt_linf(year) for year in recent])
        ratios["lmean_lopt"] = np.mean([catch["lmean"].estimate for catch in catches]) / lopt_cm
    b_bmsy = np.divide(astuple(means["b_b0"]), summary["bmsy_b0"].estimate)
    return {"b_bmsy": Estimate(*b_bmsy.tolist()), **_without_limits(ratios)}


def _lopt_linf(year: CompatYear) -> float:
    return float(year.medians.lopt_cm[0] / year.medians.linf_cm[0])


def _median_selection(years: Sequence[CompatYear], linf_cm: Floats) -> Ogive | Bell:
    """The program takes the median of an ogive's slope relative to each year's Linf."""
    curves = [year.medians.selection for year in years]
    centre_cm, spreads = np.transpose([astuple(curve) for curve in curves], (1, 0, 2))
    if isinstance(curves[0], Bell):
        return Bell(np.median(centre_cm, axis=0), np.median(spreads, axis=0))
    relative_slopes = spreads * [year.medians.linf_cm for year in years]
    return Ogive(np.median(centre_cm, axis=0), np.median(relative_slopes, axis=0) / linf_cm)


def _averaged(years: Sequence[CompatYear], average: Callable[..., Floats]) -> Indicators:
    """Each estimate and each limit over the years."""
    fits = [year.fit.indicators for year in years]
    return {
        name: Estimate(*average([astuple(fit[name]) for fit in fits], axis=0).tolist())
        for name in fits[0]
    }


def _without_limits(figures: Mapping[str, float | np.floating]) -> Indicators:
    return {name: Estimate(float(value)) for name, value in figures.items()}
