"""A trend test that drops no year, and weighs each by how well its index is known.

The log index is a line in year, plus the index's own error, plus year-to-year noise of one
variance. The slope is by generalized least squares, with Knapp and Hartung's t test.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import chdtri, ndtr, stdtrit

from ...data_contracts import TrendSettings
from .._limits import LIMITS
from .._results import Estimate, NotAssessedError
from ._arrays import Floats
from ._noisy_line import NoisyLine
from ._trend import DEFAULT_SETTINGS, ROUNDING_SHARE, VERDICTS, Slopes, Verdict, checked_series

POWER = 0.8
_POWER_STEPS = 2000
_COVARIANCE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class WeightedTrend:
    """Changes are fractions per year: -0.1 is a fall of 10% a year."""

    yearly_change: Estimate
    p_value: float
    verdict: Verdict
    detectable_change: float
    """The slowest yearly fall that the test would find four times in five in such a series."""


@dataclass(frozen=True)
class LogLines(Slopes):
    """Slopes of the log index."""

    sampling_error: Floats
    """The standard error that the index's covariance alone gives the slope."""


def fit_weighted_trend(
    years: Sequence[int],
    values: Sequence[float],
    log_covariance: ArrayLike,
    settings: TrendSettings = DEFAULT_SETTINGS,
) -> WeightedTrend:
    """Test a steady rate of change. `log_covariance` is that of log(values), in the same order.

    It may be singular; all zeros gives ordinary least squares. Leave out years without a value.
    Raises NotAssessedError if too few remain, or a value is not above zero.
    """
    year, value = checked_series(years, values, settings)
    if (value <= 0).any():
        raise NotAssessedError("a rate of change needs an index above zero in every year")
    lines = weighted_lines(year, np.log(value)[None], checked_covariance(log_covariance, len(year)))
    slope, error, df = lines.slope.item(), lines.standard_error.item(), len(year) - 2
    margin = stdtrit(df, LIMITS[1]) * error
    with np.errstate(over="ignore"):
        change = np.expm1(slope + margin * np.array([0, -1, 1]))
    # A few years may line up by luck, which must not pass for a precise index.
    detectable = _noncentrality(df, settings.significance) * max(error, lines.sampling_error.item())
    return WeightedTrend(
        yearly_change=Estimate(*change.tolist()),
        p_value=lines.p_value.item(),
        verdict=VERDICTS[lines.verdicts(settings.significance).item()],
        detectable_change=float(-np.expm1(-detectable)),
    )


def checked_covariance(log_covariance: ArrayLike, years: int) -> Floats:
    """The matrix as an array, if it is a covariance of that many years."""
    covariance = np.asarray(log_covariance, dtype=float)
    if covariance.shape != (years, years):
        raise ValueError("the covariance needs one row and one column for each year")
    if not np.isfinite(covariance).all():
        raise NotAssessedError("the uncertainty of the index is unknown")
    tolerance = _COVARIANCE_TOLERANCE * np.abs(covariance).max()
    asymmetry = np.abs(covariance - covariance.T).max()
    if max(asymmetry, -np.linalg.eigvalsh(covariance)[0]) > tolerance:
        raise ValueError("the covariance must be symmetric, with no negative variance")
    return covariance


def weighted_lines(year: Floats, log_values: Floats, covariance: Floats) -> LogLines:
    """The line through each row of `log_values`."""
    model = NoisyLine.of(year, covariance)
    x, y = model.time, log_values @ model.rotation
    best = model.support(y).argmax(axis=1)
    weights, information = model.weights[best], model.information[best]
    pull = weights * x / information[:, None]
    slope = (pull * y).sum(axis=1)
    residual = y - slope[:, None] * x
    exact = np.abs(residual).max(axis=1) <= ROUNDING_SHARE
    residual[exact] = 0
    slope[exact & (np.abs(slope) <= ROUNDING_SHARE)] = 0
    df = len(year) - 2
    error = np.sqrt((weights * residual**2).sum(axis=1) / df / information)
    return LogLines(slope, error, df, np.sqrt(pull**2 @ model.error_variances))


@cache
def _noncentrality(df: int, significance: float) -> float:
    """By how many standard errors a true slope must differ from zero to be found with POWER."""
    # SciPy's inverse of the noncentral t can run for minutes at a small significance.
    error = np.sqrt(chdtri(df, (np.arange(_POWER_STEPS) + 0.5) / _POWER_STEPS) / df)
    critical = -stdtrit(df, significance / 2) * error
    return float(brentq(lambda shift: ndtr(shift - critical).mean() - POWER, 0, critical.max() + 1))
