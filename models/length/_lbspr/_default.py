"""LB-SPR on one fine model, with limits that heed the sampling design and the life history."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ....data_contracts import LbsprSettings
from ..._arrays import Floats
from ..._fit_checks import dispersion
from ..._limits import LIMIT_Z_SCORE, LIMITS
from ..._results import Check, NotAssessedError, check
from .._checks import (
    check_fish_above_linf,
    check_fit,
    check_large_fish,
    check_limits,
    check_linf_supported,
    check_one_mode,
    check_sample_size,
    check_selection,
    require_worth,
)
from .._classes import LengthClasses, group_lengths
from .._design import SamplingDesign, sampling_design
from .._fit import LengthFit
from .._life_history import LifeHistory, require_maturity_below_linf
from .._reach_target import require_target
from .._sample import LengthSample, require_fish
from ._dome import Dome
from ._limits import indicators_with_limits, sampling_errors
from ._model import GrowthGroups, reach_of_linf
from ._search import LINF, MAX_F_M, Z_K, Likelihood, Optimum

_DEFAULTS = LbsprSettings()
_MAX_CLASSES = 40
_MIN_POOLED_CLASSES = 4
_POOLED_TAIL_SHARE = 0.01


@dataclass(frozen=True, eq=False)
class LbsprFit(LengthFit):
    """Keeps for the smoother the standard errors that come from sampling alone."""

    sampling_errors: dict[str, float]


def estimate_lbspr(
    sample: LengthSample,
    life: LifeHistory,
    settings: LbsprSettings = _DEFAULTS,
    *,
    seed: int = 0,
    target_spr: float = 0.4,
    dome: Dome | None = None,
) -> LengthFit:
    """SPR, F/M, selection, and what it would take to reach `target_spr`, from one year.

    Estimates take the life history as given; limits let it vary. `seed` only scatters the starts
    of the search. Raises NotAssessedError with the reason.
    """
    require_target(target_spr)
    require_maturity_below_linf(life)
    require_fish(sample)
    above_linf = check_fish_above_linf(sample, life.linf_cm)
    sample = _without_strays(sample, life.linf_cm * (1 + reach_of_linf(settings)))
    classes = group_lengths(sample, _MAX_CLASSES)
    design = sampling_design(sample, classes.class_of_row, classes.midpoints_cm, settings)
    require_worth(design.effective_fish)
    edges_cm, observed = _pool_tails(classes)
    model = GrowthGroups(edges_cm, life, settings, dome)
    usual_sl50_cm = np.clip(classes.quantile_cm(0.2), classes.width_cm, life.linf_cm)
    likelihood = Likelihood(model, observed, _cautious_fish(design), float(usual_sl50_cm))

    given = likelihood.fit_fishing(likelihood.start(np.random.default_rng(seed)))
    joint = likelihood.fit_all(given.point)
    expected, joint_expected = likelihood.expected(np.array([given.point, joint.point]))
    freedom = max(observed.size - 4, 1)
    # Against the joint fit, so that a misjudged life history does not pass for noise.
    spread = dispersion(observed, joint_expected, design.effective_fish, freedom)
    effective_fish = design.effective_fish / spread
    require_worth(effective_fish)
    if spread > 1:
        likelihood = replace(likelihood, fish=likelihood.fish / spread)
        joint = likelihood.fit_all(joint.point)

    indicators = indicators_with_limits(model, given.point, joint, target_spr)
    checks = (
        design.check,
        *check_sample_size(sample.fish, effective_fish),
        above_linf,
        check_large_fish(sample, life.linf_cm),
        check_one_mode(classes),
        check_selection(indicators["sl50"].estimate, life.linf_cm),
        check_fit(observed, expected, design.effective_fish, freedom),
        check_linf_supported(math.exp(joint.point[LINF]), life.linf_cm, settings.linf_cv),
        _check_bounds(given),
        check(
            "converged",
            given.converged and joint.converged,
            None,
            "The search for the best fit did not settle, so neither the estimate nor its limits "
            "can be trusted. Look at the plot for mixed gears or species, and check Linf.",
        ),
        check_limits("SPR", indicators["spr"]),
    )
    plotted = replace(model, class_edges_cm=classes.edges_cm).catch_shares(given.point[None])
    fitted = sample.fish * plotted[0, 1:-1]
    errors = sampling_errors(model, given)
    return LbsprFit(indicators, checks, classes.midpoints_cm, classes.counts, fitted, errors)


def _without_strays(sample: LengthSample, longest_cm: float) -> LengthSample:
    """A fish longer than any of its species is a mistake, and says nothing about mortality."""
    kept = sample.lengths_cm <= longest_cm
    trips = None if sample.trips is None else sample.trips[kept]
    return LengthSample(sample.lengths_cm[kept], sample.counts[kept], trips)


def _cautious_fish(design: SamplingDesign) -> float:
    """Few trips show only roughly how much trips differ, which Student's t allows for."""
    if design.shares_by_trip is None:
        return design.effective_fish
    t_score = float(special.stdtrit(len(design.shares_by_trip) - 1, LIMITS[1]))
    return design.effective_fish * (LIMIT_Z_SCORE / t_score) ** 2


def _pool_tails(classes: LengthClasses) -> tuple[Floats, Floats]:
    allowed = (classes.edges_cm > 0) & (classes.edges_cm <= classes.longest_cm)
    edges_cm, pooled = classes.pooled(_POOLED_TAIL_SHARE, allowed)
    if np.count_nonzero(pooled > 1e-9) < _MIN_POOLED_CLASSES:
        raise NotAssessedError(
            f"nearly all the fish fall in fewer than {_MIN_POOLED_CLASSES} length classes"
        )
    return edges_cm, pooled


def _check_bounds(given: Optimum) -> Check:
    if given.on_bound[Z_K] < 0:
        failure = (
            "The fish are as large as in an unfished stock, so F is set to 0 and SPR to 1. The "
            "stock may be barely fished, or Linf too low, or M/K too high. Check both."
        )
    elif given.on_bound[Z_K] > 0:
        failure = (
            f"F reached its bound of {MAX_F_M} times M, which no stock could sustain. Check that "
            "Linf is not too high, and that the gear retains large fish."
        )
    else:
        failure = (
            "Selection reached a bound, so the lengths do not show where the gear starts to retain "
            "fish. Check Linf, and whether small fish were discarded or left unmeasured."
        )
    return check("clear_of_bounds", not given.on_bound.any(), None, failure)
