"""The log index as a line in year, plus year-to-year noise, plus the index's own error."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import helmert

from ._arrays import Floats
from ._trend import ROUNDING_SHARE

# The noise variances that are tried, from far below the index's variances to far above them.
_NOISE_STEPS = 160
_NOISE_REACH = 1000.0
_LEAST_VARIANCE_SHARE = 1e-6


@dataclass(frozen=True)
class NoisyLine:
    """The model in contrasts between years, which have no intercept and independent errors."""

    rotation: Floats
    """Turns years (rows) into contrasts (columns)."""
    time: Floats
    error_variances: Floats
    noise_variances: Floats
    """The candidates, evenly spaced in their logarithm."""
    weights: Floats
    """Of each contrast (columns) under each candidate (rows)."""
    information: Floats
    """The inverse variance of the slope under each candidate."""

    @classmethod
    def of(cls, year: Floats, log_covariance: Floats) -> Self:
        contrasts = helmert(len(year))
        errors, axes = np.linalg.eigh(contrasts @ log_covariance @ contrasts.T)
        errors, rotation = np.maximum(errors, 0), contrasts.T @ axes
        time = (year - year.mean()) @ rotation
        largest = max(errors.max(), ROUNDING_SHARE**2)
        least = max(errors.min(), _LEAST_VARIANCE_SHARE * largest)
        # Without errors the years weigh the same, whatever the noise.
        steps = _NOISE_STEPS if errors.any() else 1
        noise = np.geomspace(least / _NOISE_REACH, largest * _NOISE_REACH, steps)
        weights = 1 / (errors + noise[:, None])
        return cls(rotation, time, errors, noise, weights, weights @ time**2)

    def slopes(self, contrasts: Floats) -> Floats:
        """By generalized least squares, under each candidate (last axis)."""
        return np.asarray(contrasts @ (self.weights * self.time).T / self.information)

    def support(self, contrasts: Floats) -> Floats:
        """For each candidate (last axis), the log of its restricted likelihood times its SD.

        Without that factor (Chung et al. 2013) short series often show no noise, trust their best
        years too far, and give false trends.
        """
        misfit = contrasts**2 @ self.weights.T - self.slopes(contrasts) ** 2 * self.information
        spread = np.log(self.weights).sum(axis=1) - np.log(self.information)
        return np.asarray((spread - misfit + np.log(self.noise_variances)) / 2)
