"""The spawning season, from the weight of the gonads month by month."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._arrays import Floats
from .._limits import LIMITS
from .._results import Estimate, NotAssessedError, check
from ._fit import AgeFit
from ._tally import tally

_MONTHS = range(1, 13)
_ENOUGH_FISH_PER_MONTH = 5


def monthly_gonad_index(
    months: ArrayLike,
    gonad_weights_g: ArrayLike,
    weights_g: ArrayLike,
    counts: ArrayLike | None = None,
) -> AgeFit:
    """`gsi_01` to `gsi_12`: mean gonad weight over body weight, in the months that have fish."""
    having = "a date, a gonad weight and a weight"
    sample = tally(having, months, gonad_weights_g, weights_g, counts=counts)
    month, gonad_g, body_g = sample.columns
    if not np.isin(month, _MONTHS).all():
        raise NotAssessedError("a month is not a whole number from 1 to 12")
    is_sound = gonad_g < body_g
    unsound = sample.counts[~is_sound].sum()
    if unsound > sample.fish / 2:
        raise NotAssessedError("most gonads weigh as much as their fish; check the units")
    month, ratios = month[is_sound], gonad_g[is_sound] / body_g[is_sound]
    fish = sample.counts[is_sound]
    means = {int(one): _mean(ratios[month == one], fish[month == one]) for one in np.unique(month)}
    covered = sum(fish[month == one].sum() >= _ENOUGH_FISH_PER_MONTH for one in means)
    checks = (
        check(
            "every_month",
            covered == len(_MONTHS),
            covered,
            f"{len(_MONTHS) - covered} of the 12 months had fewer than {_ENOUGH_FISH_PER_MONTH} "
            "fish, so a spawning peak may be missed. Sample all year round.",
        ),
        check(
            "gonads_lighter",
            not unsound,
            unsound,
            f"{unsound:.0f} of the fish weigh no more than their gonads, and were left out. Check "
            "the units.",
        ),
    )
    curve = np.array([means[one].estimate if one in means else np.nan for one in _MONTHS])
    indicators = {f"gsi_{one:02}": mean for one, mean in means.items()}
    return AgeFit(
        indicators, checks, float(fish.sum()), (month, ratios), (np.array(_MONTHS, float), curve)
    )


def _mean(ratios: Floats, counts: Floats) -> Estimate:
    fish, mean = counts.sum(), float(np.average(ratios, weights=counts))
    if fish < 2:
        return Estimate(mean)
    error = math.sqrt(np.average((ratios - mean) ** 2, weights=counts) / (fish - 1))
    margin = float(special.stdtrit(fish - 1, LIMITS[1])) * error
    return Estimate(mean, max(mean - margin, 0.0), min(mean + margin, 1.0))
