"""LBB as the LBB_33a program computes it, faults included, for comparison with published work.

Written from a description of that program. Lengths are lower class bounds.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....data_contracts import LbbSettings
from ..._arrays import Floats
from ..._results import Check, Estimate, NotAssessedError, check
from .._classes import midpoints
from .._fit import LengthFit
from .._sample import LengthSample, require_fish, tally
from ._compat_models import CompatModel, OgiveModel, PileUp
from ._compat_priors import CompatPriors, pool_years
from ._parameters import LbbParameters
from ._posterior import refine, sample_posterior
from ._prior_checks import CONFOUNDED_BY_BELL, check_bounds
from ._selection import Ogive
from ._target import find_peak

_DEFAULTS = LbbSettings()
# Agreement with the program should not hang on the seed, and no refresh waits for these fits.
_DRAWS_MULTIPLE = 32
_MAX_DRAWS = 2**18
_PLOTTED_DRAWS = 500
_MIN_CLASSES = 5
_MAX_CLASSES = 500
_ACCEPTED_Z_K = (0.9, 25.0)


@dataclass(frozen=True, eq=False)
class CompatYear:
    """A fit, with what the figures across years need. `medians` are of the sampled quantities."""

    fit: LengthFit
    model: CompatModel
    medians: LbbParameters
    listed_cm: Floats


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
    return fit_year(sample, merged_with, priors, model_of, settings, seed).fit


def fit_year(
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
        raise NotAssessedError("fewer than 2 of the year's own length classes lie below Linf")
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
        raise NotAssessedError("the fit needs a natural mortality below zero")
    sampled = np.array([[posterior.summarise(draws).estimate] for draws in posterior.draws])
    linf_cm, m_k, f_k = (np.array([indicators[name].estimate]) for name in ("linf", "m_k", "f_k"))
    medians = LbbParameters(linf_cm, m_k, f_k, model.parameters(sampled).selection)
    b_b0, y_r = (compat_limits(value, indicators) for value in compat_yield(listed_cm, medians))
    is_ogive = isinstance(model, OgiveModel)
    if not is_ogive:
        del indicators["lc"]

    dropped = 1 - float(shares.sum() * all_counts[listed].sum()) / sample.fish
    checks = (
        *posterior.checks,
        _check_mortality(indicators["z_k"].estimate) if is_ogive else CONFOUNDED_BY_BELL,
        check(
            "all_fish_used",
            not all_counts[kept.stop :].any(),
            1 - dropped,
            f"As in LBB_33a, the largest fish ({100 * dropped:.2g}% of all) were left out, which "
            "raises the mortality. Kakap's default LBB uses them.",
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
        raise NotAssessedError(f"fewer than {_MIN_CLASSES} length classes below Linf hold fish")
    if occupied.size > _MAX_CLASSES:
        raise NotAssessedError(f"the lengths are not grouped into {_MAX_CLASSES} classes or fewer")
    return slice(int(occupied[0]), int(occupied[0]) + occupied.size)


def _check_mortality(z_k: float) -> Check:
    return check(
        "plausible_mortality",
        _ACCEPTED_Z_K[0] <= z_k <= _ACCEPTED_Z_K[1],
        z_k,
        f"Z/K is {z_k:.2g}, at which LBB_33a stops without a result. Check Linf and the data.",
    )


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
        raise NotAssessedError("the year lists no length class below the fitted Linf")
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
