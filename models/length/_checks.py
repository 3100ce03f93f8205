"""Checks that more than one method makes."""

import numpy as np
from scipy import signal, special

from .._arrays import Floats
from .._results import Check, Estimate, NotAssessedError, check
from ._classes import LengthClasses
from ._indicators import share_above
from ._sample import LengthSample

_WARN_SHARE_ABOVE_LINF = 0.05
_REFUSE_SHARE_ABOVE_LINF = 0.3
_MAX_SELECTION_LINF_RATIO = 0.75
_MAX_LIMITS_WIDTH = 0.5
_WARN_EFFECTIVE_FISH = 30
_MAX_MISPLACED_SHARE = 0.075
_MAX_SECOND_MODE = 0.2
_MIN_SECOND_MODE_Z_SCORE = 3.0


def check_fish_above_linf(sample: LengthSample, linf_cm: float) -> Check:
    """Raises when there are more of them than even an unfished stock would hold."""
    share = share_above(sample, linf_cm)
    finding = f"{share:.0%} of the fish are longer than Linf ({linf_cm:.4g} cm)"
    if share > _REFUSE_SHARE_ABOVE_LINF:
        raise NotAssessedError(f"{finding}, so Linf, the species or the unit of length is wrong")
    return check(
        "few_above_linf",
        share <= _WARN_SHARE_ABOVE_LINF,
        share,
        f"{finding}. Unless the stock is barely fished, Linf is too low and the stock looks "
        "healthier than it is. Check Lmax, the species and the kind of length measured.",
    )


def check_selection(l50_cm: float, linf_cm: float) -> Check:
    return check(
        "selection_below_linf",
        l50_cm <= _MAX_SELECTION_LINF_RATIO * linf_cm,
        l50_cm / linf_cm,
        f"The gear takes only fish near Linf (half are retained at {l50_cm / linf_cm:.0%} of it), "
        "where length says little about age. Check Linf, or sample a gear that takes smaller fish.",
    )


def check_limits(label: str, ratio: Estimate) -> Check:
    lower, upper = ratio.lower or 0.0, ratio.upper or 0.0
    return check(
        "informative_limits",
        upper - lower <= _MAX_LIMITS_WIDTH,
        upper - lower,
        f"{label} could be anywhere from {lower:.2f} to {upper:.2f}, so the estimate alone says "
        "little. More trips, or local studies of growth and natural mortality, would narrow it.",
    )


def check_effective_fish(effective_fish: float) -> Check:
    return check(
        "effective_fish",
        effective_fish >= _WARN_EFFECTIVE_FISH,
        effective_fish,
        f"The sample is worth only {effective_fish:.0f} independent fish. Measuring more trips "
        "helps more than measuring more fish from each.",
    )


def deviance(observed: Floats, expected: Floats, fish: float) -> float:
    """Of shares that each sum to 1."""
    return 2 * fish * float(special.rel_entr(observed, expected).sum())


def check_fit(observed: Floats, expected: Floats, fish: float, freedom: int) -> Check:
    """Fails on a misfit that is both large and beyond chance."""
    misplaced = float(np.abs(observed - expected).sum() / 2)
    p_value = float(special.chdtrc(freedom, deviance(observed, expected, fish)))
    return check(
        "model_fits",
        misplaced <= _MAX_MISPLACED_SHARE or p_value > 0.01,
        misplaced,
        f"The model puts {misplaced:.0%} of the fish in the wrong length class, so the estimate "
        "may be biased. Look at the plot for mixed gears, strong year classes or a gear that "
        "misses large fish.",
    )


def check_one_mode(classes: LengthClasses) -> Check:
    """The value is how far a second peak rises above its valley, relative to the highest peak."""
    spread_cm = classes.quantile_cm(0.95) - classes.quantile_cm(0.05)
    window = max(round(spread_cm / 6 / classes.width_cm), 1)
    heights = np.pad(np.convolve(classes.counts, np.ones(window)), 1)
    # Peaks of exactly equal height would each count as rising from zero.
    heights *= np.linspace(1, 1 + 1e-9, heights.size)
    peaks, shape = signal.find_peaks(heights, prominence=0)
    rises = shape["prominences"]
    noise = np.sqrt(2 * heights[peaks] - rises)
    real_rises = np.where(rises > _MIN_SECOND_MODE_Z_SCORE * noise, rises, 0)
    second = np.delete(real_rises, rises.argmax()).max(initial=0) / heights.max()
    return check(
        "one_mode",
        second <= _MAX_SECOND_MODE,
        second,
        "The lengths have two separate peaks, which one gear fishing a steady stock does not "
        "produce. Assess gears or grounds apart, or pool years to even out strong year classes.",
    )
