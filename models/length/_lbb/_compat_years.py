"""A whole stock as LBB_33a runs it, except that no year ends the run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....data_contracts import LbbSettings
from ..._results import Check, Estimate, NotAssessedError, check
from .._checks import require_same_unit
from .._fit import LengthFit
from .._life_history import require_positive
from .._sample import LengthSample
from ._compat import CompatYear, fit_year
from ._compat_models import BellModel, OgiveModel, PileUp
from ._compat_priors import priors_and_z_k
from ._compat_summary import SMOOTHED_YEARS, across_years, catch_figures, smoothed, smoothed_status
from ._merge import merged_years
from ._selection import Ogive, SelectionName, selection_curve

_DEFAULTS = LbbSettings()
_REFERENCE_POINTS = ("lopt", "lc_opt", "bmsy_b0")
_LAST_FIGURES = ("lc", "f_m", "z_k", "b_b0")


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
    """LBB_33a on lower class bounds. It never raises NotAssessedError: `fits` holds the reasons.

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
            fitted[year] = fit_year(samples[year], neighbour, priors, model_of, settings, seed)
            fits[year] = fitted[year].fit
        except NotAssessedError as reason:
            fits[year] = reason
    if not fitted:
        return CompatYears(fits, {})
    reported, summary = report_years(fitted, lmat_cm)
    return CompatYears({**fits, **reported}, summary)


def report_years(
    fitted: Mapping[int | None, CompatYear], lmat_cm: float | None
) -> tuple[dict[int | None, LengthFit], dict[str, Estimate]]:
    """Each fit with the figures that draw on other years, and the summary."""
    years = list(fitted.values())
    summary = across_years(years)
    points = {name: summary[name] for name in _REFERENCE_POINTS}
    stops = [_why_it_stops(years[: position + 1], year) for position, year in enumerate(fitted)]
    reported = {}
    for end, (year, own) in enumerate(fitted.items(), start=1):
        # With only two years the program does not smooth at all.
        span = SMOOTHED_YEARS if len(years) >= SMOOTHED_YEARS else 1
        recent = slice(max(end - span, 0), end)
        status = smoothed_status(years[recent], summary) | catch_figures(own, lmat_cm)
        reported[year] = replace(
            own.fit,
            indicators=own.fit.indicators | points | status,
            checks=(*own.fit.checks, _check_run(stops[recent], summary["b_b0"])),
        )
    means = smoothed(years[recent])
    last = {f"last_{name}": means[name] for name in _LAST_FIGURES if name in means}
    status.pop("lmean", None)
    return reported, summary | last | status


def _why_it_stops(so_far: Sequence[CompatYear], year: int | None) -> str | None:
    """The program's tests of the latest of these years. It makes none for Gaussian selection."""
    if not isinstance(so_far[-1].model, OgiveModel):
        return None
    z_k, m_k, lc_cm = (
        np.array([each.fit.indicators[name].estimate for each in so_far])
        for name in ("z_k", "m_k", "lc")
    )
    faults = {
        "Z/K is outside 0.9 to 25": any(
            each.name == "plausible_mortality" and not each.passed for each in so_far[-1].fit.checks
        ),
        "Z/K is well below the usual M/K": z_k[-1] < 0.9 * np.median(m_k),
        "M/K is above 7": m_k[-1] > 7,
        "Lc is far from its usual value": not 0.4 * np.median(lc_cm)
        <= lc_cm[-1]
        <= 1.8 * np.median(lc_cm),
    }
    where = "" if year is None else f" in {year}"
    return next((fault + where for fault, found in faults.items() if found), None)


def _check_run(stops: Sequence[str | None], b_b0: Estimate) -> Check:
    """Fails in every year whose smoothed figures draw on a year at which the program stops."""
    reasons = [reason for reason in stops if reason]
    if (b_b0.lower or 0) < -0.4 or (b_b0.upper or 0) > 2:
        reasons.append("the limits of B/B0 across years pass -0.4 or 2")
    return check(
        "program_continues",
        not reasons,
        None,
        f"LBB_33a would stop without a result, because {' and '.join(reasons)}. Check Linf and the "
        "data, leave out a year that is at fault, or use Kakap's default LBB.",
    )
