"""The points of a catch curve, the choice of its falling limb, and selection from the rising one.

Time is in units of 1/K, so that slopes are Z/K.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Integers
from .._logistic import LOGIT_95
from .._results import NotAssessedError
from ._classes import LengthClasses

_FEWEST_POINTS = 3
_ENOUGH_POINTS = 4
_START_PAST_PEAK_RISES = 0.3
_SMOOTHING_SHARE_OF_SPREAD = 0.04
_MIN_CLASS_FISH = 5
_MIN_CLASS_SHARE_OF_FULLEST = 0.01
# The second applies only when the first leaves too few classes.
_END_LINF_RATIOS = (0.8, 0.9)
_READABLE_SELECTION = (0.02, 0.95)


@dataclass(frozen=True, eq=False)
class Limb:
    """The classes that hold fish and end below Linf. `edges_cm` is a lower and an upper row."""

    classes: Integers
    edges_cm: Floats
    counts: Floats
    used: NDArray[np.bool]

    @property
    def points(self) -> int:
        return int(self.used.sum())


def rates_at_age(
    edges_cm: Floats, counts: Floats, linf_cm: Floats | float
) -> tuple[Floats, Floats]:
    """The age at each midpoint, and the logarithm of the count over the time in the class."""
    lower_cm, upper_cm = edges_cm
    ages = -np.log1p(-(lower_cm + upper_cm) / 2 / linf_cm)
    time_in_class = np.log1p((upper_cm - lower_cm) / (linf_cm - upper_cm))
    return ages, np.log(counts) - np.log(time_in_class)


def regress(ages: Floats, log_rates: Floats) -> tuple[Floats, Floats, Floats]:
    """Minus the slope, its standard error and the intercept, along the last axis."""
    mean_age, mean_rate = ages.mean(axis=-1), log_rates.mean(axis=-1)
    x, y = ages - mean_age[..., None], log_rates - mean_rate[..., None]
    spread = np.sum(x**2, axis=-1)
    fall = -np.sum(x * y, axis=-1) / spread
    variance = np.sum((y + fall[..., None] * x) ** 2, axis=-1) / (x.shape[-1] - 2)
    return fall, np.sqrt(variance / spread), mean_rate + fall * mean_age


def choose_limb(
    classes: LengthClasses,
    linf_cm: float,
    first_length_cm: float | None,
    last_length_cm: float | None,
) -> Limb:
    """Either end that is not given is chosen from the counts."""
    midpoints_cm, slack_cm = classes.midpoints_cm, 1e-6 * classes.width_cm
    aged = classes.edges_cm[1:] < min(linf_cm - slack_cm, classes.longest_cm + slack_cm)
    # A share too small to square is no fish at all.
    has_point = aged & (classes.shares > 1e-100)
    start_cm = _past_peak_cm(classes, linf_cm) if first_length_cm is None else first_length_cm
    used = has_point & (midpoints_cm >= start_cm - slack_cm)
    if last_length_cm is None:
        used &= _before_sparse_classes(classes, midpoints_cm >= start_cm - slack_cm)
        clear, near = (
            used & (classes.edges_cm[1:] <= ratio * linf_cm + slack_cm)
            for ratio in _END_LINF_RATIOS
        )
        used = clear | (near & (np.cumsum(near) <= _ENOUGH_POINTS))
    else:
        used &= midpoints_cm <= last_length_cm + slack_cm
    if used.sum() < _FEWEST_POINTS:
        start = "the peak of the catch" if first_length_cm is None else f"{first_length_cm:g} cm"
        end = (
            "the classes that are sparse or near Linf"
            if last_length_cm is None
            else f"{last_length_cm:g} cm"
        )
        raise NotAssessedError(
            f"fewer than {_FEWEST_POINTS} length classes with fish lie between {start} and {end} "
            f"(Linf is {linf_cm:.4g} cm)"
        )
    edges_cm = np.array([classes.edges_cm[:-1], classes.edges_cm[1:]])[:, has_point]
    return Limb(np.flatnonzero(has_point), edges_cm, classes.counts[has_point], used[has_point])


def _smoothed(classes: LengthClasses, values: Floats) -> Floats:
    spread_cm = classes.quantile_cm(0.99) - classes.quantile_cm(0.01)
    bandwidth_cm = _SMOOTHING_SHARE_OF_SPREAD * spread_cm
    apart = (classes.midpoints_cm[:, None] - classes.midpoints_cm) / bandwidth_cm
    kernel = np.exp(-np.minimum(apart**2, 1000) / 2)
    smoothed: Floats = kernel @ values / kernel.sum(axis=1)
    return smoothed


def _past_peak_cm(classes: LengthClasses, linf_cm: float) -> float:
    """At the peak, selection is still rising as fast as fish die; a slow rise lasts longer."""
    midpoints_cm = classes.midpoints_cm
    rates = _smoothed(classes, classes.shares * np.maximum(linf_cm - midpoints_cm, 0))
    peak_cm = float(midpoints_cm[rates.argmax()])
    rise_cm = peak_cm - classes.quantile_cm(0.01)
    return peak_cm + max(
        _START_PAST_PEAK_RISES * rise_cm - classes.width_cm / 2, classes.width_cm / 2
    )


def _before_sparse_classes(classes: LengthClasses, started: NDArray[np.bool]) -> NDArray[np.bool]:
    """Judged on smoothed counts: stopping at the first low count would keep only lucky classes."""
    counts = _smoothed(classes, classes.counts)
    filled = counts >= max(_MIN_CLASS_FISH, _MIN_CLASS_SHARE_OF_FULLEST * counts.max())
    reached = np.cumsum(filled & started) > 0
    before: NDArray[np.bool] = (np.cumsum(reached & ~filled) == 0) & reached.any()
    return before


def read_selection(
    limb: Limb, ages: Floats, log_shortfall: Floats, f_k: float
) -> tuple[float, float] | None:
    """SL50 and SL95 from how far the rising limb lies below the line, if it shows them."""
    first = int(limb.used.argmax())
    selection, spared = np.ones(first + 1), 0.0
    for point in reversed(range(first)):
        # The line has fish dying at the full rate before the gear takes them, so it runs too high.
        exposure = f_k * (ages[point + 1] - ages[point])
        for _ in range(3):
            step = exposure * (1 - (selection[point] + selection[point + 1]) / 2)
            selection[point] = math.exp(min(log_shortfall[point] + spared + step, 0))
        spared += step
    lowest, highest = _READABLE_SELECTION
    readable = np.flatnonzero((selection > lowest) & (np.maximum.accumulate(selection) < highest))
    if readable.size < 2 or selection[readable].min() > 0.5:
        return None
    shares, lengths_cm = selection[readable], limb.edges_cm.mean(axis=0)[readable]
    weights = np.sqrt(shares) * (1 - shares)
    slope, offset = np.polyfit(
        lengths_cm - lengths_cm[0], np.log(shares / (1 - shares)), 1, w=weights
    )
    if slope <= 0:
        return None
    sl50_cm, sl95_cm = (float(lengths_cm[0] + (odds - offset) / slope) for odds in (0, LOGIT_95))
    return (sl50_cm, sl95_cm) if sl50_cm > 0 and sl95_cm < limb.edges_cm[1, -1] else None
