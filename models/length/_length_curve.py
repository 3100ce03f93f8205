"""Length distributions as continuous curves, so that no result hangs on a class boundary."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from ._arrays import Floats
from ._classes import LengthClasses, midpoints

_STEPS = 160
BW = [1.0, 0.9]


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

    def smoothed(self, bandwidth_cm: float) -> Floats:
        """The share in each step of the grid, after smoothing.

        A plain normal kernel drags a skewed peak towards its long tail. Adding back the smoothed
        residuals (Tukey's twicing) cancels the leading term of that bias.
        """
        centres_cm = midpoints(self.grid_cm)
        distance = (centres_cm[:, None] - centres_cm) / bandwidth_cm
        once = np.exp(-np.minimum(distance**2, 400) / 2)
        kernel = (2 * once - np.sqrt(once / 2)) * self.step_cm / (bandwidth_cm * np.sqrt(2 * np.pi))
        smooth: Floats = np.diff(self.below) @ kernel
        return smooth

    def mode_cm(self, bandwidth_cm: float) -> Floats:
        """The first peak that is about as high as any, since on a plateau the highest is chance."""
        density = self.smoothed(bandwidth_cm)
        is_high = density >= BW[1] * density.max(axis=1, keepdims=True)
        falls_next = np.diff(density, append=-np.inf) < 0
        return midpoints(self.grid_cm)[np.argmax(is_high & falls_next, axis=1)]


def length_curves(classes: LengthClasses, shares: Floats) -> LengthCurves:
    """Interpolates cumulative shares smoothly, which keeps the slope within a wide class."""
    below = np.cumsum(np.pad(shares, ((0, 0), (1, 0))), axis=1)
    grid_cm = np.linspace(classes.edges_cm[0], classes.edges_cm[-1], _STEPS + 1)
    return LengthCurves(grid_cm, PchipInterpolator(classes.edges_cm, below, axis=1)(grid_cm))


def mode_bandwidth_cm(classes: LengthClasses, fish: float) -> float:
    """Scaled to the rising limb, which sets how sharp the peak is, at the rate suited to a mode."""
    rise_cm = classes.quantile_cm(0.4) - classes.quantile_cm(0.02)
    step_cm = float(np.ptp(classes.edges_cm)) / _STEPS
    return max(BW[0] * rise_cm * float(max(fish, 1) ** (-1 / 7)), classes.width_cm / 3, step_cm)
