"""What every length-based method returns."""

from dataclasses import dataclass

import numpy as np

from .._results import Check, Estimate
from ._arrays import Floats

LIMITS = (0.025, 0.975)


@dataclass(frozen=True, eq=False)
class LengthFit:
    """Estimates, the checks on them, and the counts behind a plot of the fit.

    `fitted_counts` is NaN in the classes for which the model predicts nothing.
    """

    indicators: dict[str, Estimate]
    checks: tuple[Check, ...]
    class_midpoints_cm: Floats
    observed_counts: Floats
    fitted_counts: Floats


def summarise(
    draws: Floats, *, weights: Floats | None = None, estimate: float | None = None
) -> Estimate:
    """95% limits from draws, around their median or else widened to hold the given estimate."""
    lower, upper, median = np.quantile(
        draws, [*LIMITS, 0.5], weights=weights, method="inverted_cdf"
    ).tolist()
    centre = median if estimate is None else float(estimate)
    return Estimate(centre, min(lower, centre), max(upper, centre))
