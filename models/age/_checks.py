"""Checks that more than one age-based method makes."""

import numpy as np

from .._arrays import Floats
from .._results import Check, check

BEYOND_ONE_LIMIT = 0.025
"""The share of resamples that is enough to decide a 95% limit."""

_MAX_RESIDUAL_SDS = 5.0


def check_enough_fish(fish: float, enough: int) -> Check:
    return check(
        "enough_fish",
        fish >= enough,
        fish,
        f"The fit rests on only {fish:.0f} fish, so even its limits are rough. Sample {enough} "
        "or more.",
    )


def check_outliers(residuals: Floats, counts: Floats, lengths_cm: Floats, rounding: float) -> Check:
    """`rounding` is a residual too small to matter, however well the other fish fit."""
    worst = int(np.abs(residuals).argmax())
    # The worst fish would hide itself by widening the spread.
    others = counts.copy()
    others[worst] = max(others[worst] - 1, 0)
    spread = max(float(np.sqrt(np.average(residuals**2, weights=others))), rounding)
    distance = abs(residuals[worst]) / spread
    return check(
        "no_outliers",
        distance <= _MAX_RESIDUAL_SDS,
        distance,
        f"A fish of {lengths_cm[worst]:.4g} cm lies {distance:.0f} standard deviations from the "
        "curve, and pulls on it. Look in the plot for slips of typing or of units.",
    )
