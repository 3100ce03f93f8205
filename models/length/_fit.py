"""What every length-based method returns."""

from dataclasses import dataclass

from .._arrays import Floats
from .._results import Check, Estimate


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
