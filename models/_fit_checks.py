"""Checks that the length-based and the age-based methods both make."""

import numpy as np
from scipy import special

from ._arrays import Floats
from ._results import Check, Estimate, check

_MAX_LIMITS_WIDTH = 0.5
_MAX_MISPLACED_SHARE = 0.075


def check_width(label: str, ratio: Estimate, remedy: str) -> Check:
    lower, upper = ratio.lower or 0.0, ratio.upper or 0.0
    return check(
        "informative_limits",
        upper - lower <= _MAX_LIMITS_WIDTH,
        upper - lower,
        f"{label} could be anywhere from {lower:.2f} to {upper:.2f}, so the estimate alone says "
        f"little. {remedy}",
    )


def deviance(observed: Floats, expected: Floats, fish: float) -> float:
    """Of shares that each sum to 1."""
    return 2 * fish * float(special.rel_entr(observed, expected).sum())


def dispersion(observed: Floats, expected: Floats, fish: float, freedom: int) -> float:
    """Fish that stray from the model by more than chance are worth this many times fewer."""
    return max(deviance(observed, expected, fish) / freedom, 1.0)


def check_misfit(
    observed: Floats, expected: Floats, fish: float, freedom: int, where: str
) -> Check:
    """Fails on a misfit that is both large and beyond chance. `where` ends the message."""
    misplaced = float(np.abs(observed - expected).sum() / 2)
    p_value = float(special.chdtrc(freedom, deviance(observed, expected, fish)))
    return check(
        "model_fits",
        misplaced <= _MAX_MISPLACED_SHARE or p_value > 0.01,
        misplaced,
        f"The model puts {misplaced:.0%} of the fish {where}",
    )
