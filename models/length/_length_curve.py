"""Length distributions as continuous curves, so that no result hangs on a class boundary."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from .._arrays import Floats
from ._classes import LengthClasses, midpoints

_STEPS = 160
_BANDWIDTH_RISES = 0.75
_ORIGIN_RISES_BELOW_FOOT = 0.15


@dataclass(frozen=True, eq=False)
class LengthCurves:
    """The share of fish below each length of an even grid, with a row per resample."""

    grid_cm: Floats
    below: Floats

    @property
    def step_cm(self) -> float:
        return float(self.grid_cm[1] - self.grid_cm[0])

    def quantile_cm(self, share: float) -> Floats:
        rows = np.arange(len(self.below))
        end = np.argmax(self.below >= share, axis=1)
        before, after = self.below[rows, end - 1], self.below[rows, end]
        lengths_cm: Floats = self.grid_cm[end] - self.step_cm * (after - share) / (after - before)
        return lengths_cm

    def between(self, lower_cm: Floats, upper_cm: Floats) -> tuple[Floats, Floats]:
        """The share of the fish in a range, and their mean length (0 if there are none)."""
        edges_cm = np.clip(self.grid_cm, lower_cm[:, None], upper_cm[:, None])
        inside = np.diff(self.below) * np.diff(edges_cm) / self.step_cm
        share = inside.sum(axis=1)
        total_cm = np.sum(inside * midpoints(edges_cm.T).T, axis=1)
        return share, total_cm / np.maximum(share, np.finfo(float).tiny)


def length_curves(classes: LengthClasses, shares: Floats) -> LengthCurves:
    """Interpolates cumulative shares smoothly, which keeps the slope within a wide class."""
    below = np.cumsum(np.pad(shares, ((0, 0), (1, 0))), axis=1)
    grid_cm = np.linspace(classes.edges_cm[0], classes.edges_cm[-1], _STEPS + 1)
    return LengthCurves(grid_cm, PchipInterpolator(classes.edges_cm, below, axis=1)(grid_cm))


def modal_length_cm(curves: LengthCurves, classes: LengthClasses, effective_fish: float) -> Floats:
    """The peak of each curve after smoothing.

    One bandwidth for all lengths would drag the peak of a skewed catch towards its long tail.
    Here it grows with distance from the foot of the rising limb, as on a logarithmic scale.
    """
    lengths_cm = midpoints(curves.grid_cm)
    foot_cm = classes.quantile_cm(0.02)
    rise_cm = classes.quantile_cm(0.4) - foot_cm
    # The seventh root is the rate at which a bandwidth for finding a mode should shrink.
    bandwidth_cm = _BANDWIDTH_RISES * rise_cm * max(effective_fish, 1) ** (-1 / 7)
    bandwidth_cm = max(bandwidth_cm, classes.width_cm / 3, curves.step_cm)
    # The floor keeps a few fish at the foot from passing for a peak.
    rises = np.maximum((lengths_cm - foot_cm) / rise_cm + _ORIGIN_RISES_BELOW_FOOT, 1 / 3)
    local_cm = bandwidth_cm * rises / (1 + _ORIGIN_RISES_BELOW_FOOT)
    position = np.cumsum(curves.step_cm / local_cm)
    kernel = np.exp(-np.minimum((position[:, None] - position) ** 2, 400) / 2) / local_cm
    modes_cm: Floats = lengths_cm[np.argmax(np.diff(curves.below) @ kernel, axis=1)]
    return modes_cm
