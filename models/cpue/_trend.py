"""The line through an index, with and without its most influential years.

The private functions take one series in each row, so that draws of an index meet the same rule.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtr

from ...data_contracts import TrendSettings
from .._results import NotAssessedError
from ._arrays import Floats, Integers, Mask

Verdict = Literal["increasing", "stable", "decreasing"]
VERDICTS: tuple[Verdict, ...] = ("decreasing", "stable", "increasing")

# Differences below this share of the largest value are rounding, not signal.
ROUNDING_SHARE = 1e-10
FEWEST_YEARS_TO_TEST = 3
DEFAULT_SETTINGS = TrendSettings()


@dataclass(frozen=True)
class Trend:
    """Change per year after the Cook filter; the `unfiltered_` fields use every year."""

    slope: float
    p_value: float
    verdict: Verdict
    dropped_years: tuple[int, ...]
    unfiltered_slope: float
    unfiltered_p_value: float
    unfiltered_verdict: Verdict

    @property
    def hangs_on_filter(self) -> bool:
        """Whether dropping years changed the verdict."""
        return self.verdict != self.unfiltered_verdict


@dataclass(frozen=True)
class Slopes:
    """The slope of each series, and its t test."""

    slope: Floats
    standard_error: Floats
    """0 where the series lies on its line."""
    residual_df: Integers | int

    @property
    def p_value(self) -> Floats:
        """Two-sided."""
        exact = np.where(self.slope == 0, 0.0, np.inf)
        t = np.divide(self.slope, self.standard_error, out=exact, where=self.standard_error > 0)
        return np.asarray(2 * stdtr(self.residual_df, -np.abs(t)))

    def verdicts(self, significance: float) -> Integers:
        """Positions in VERDICTS."""
        return 1 + np.where(self.p_value < significance, np.sign(self.slope), 0).astype(np.intp)


def fit_trend(
    years: Sequence[int], values: Sequence[float], settings: TrendSettings = DEFAULT_SETTINGS
) -> Trend:
    """Regress values on year, drop years with a large Cook's distance, and refit once.

    Leave out years without a value. Raises NotAssessedError if too few remain.
    """
    year, value = checked_series(years, values, settings)
    order = np.argsort(year)
    year, value = year[order], value[order]
    filtered, unfiltered, kept = filtered_lines(year, value[None], settings)
    return Trend(
        slope=filtered.slope.item(),
        p_value=filtered.p_value.item(),
        verdict=VERDICTS[filtered.verdicts(settings.significance).item()],
        dropped_years=tuple(int(each) for each in year[~kept[0]]),
        unfiltered_slope=unfiltered.slope.item(),
        unfiltered_p_value=unfiltered.p_value.item(),
        unfiltered_verdict=VERDICTS[unfiltered.verdicts(settings.significance).item()],
    )


def checked_series(
    years: Sequence[int], values: Sequence[float], settings: TrendSettings
) -> tuple[Floats, Floats]:
    """Years and values as arrays, if they can carry a trend."""
    year, value = np.asarray(years, dtype=float), np.asarray(values, dtype=float)
    if len(year) != len(value) or len(np.unique(year)) != len(year):
        raise ValueError("a trend needs exactly one value for each year")
    if not (np.isfinite(year).all() and np.isfinite(value).all()):
        raise ValueError("a trend needs finite values; leave out the years without one")
    if len(year) < settings.min_years:
        raise NotAssessedError(
            f"a trend needs {settings.min_years} years with an index, and the series has "
            f"{len(year)}"
        )
    return year, value


def filtered_lines(
    year: Floats, values: Floats, settings: TrendSettings
) -> tuple[Slopes, Slopes, Mask]:
    """The lines after the Cook filter, those before it, and the years that it kept."""
    unfiltered, distance = _fit_lines(year, values, np.ones(values.shape, dtype=bool))
    kept = distance <= settings.cook_multiple * distance.mean(axis=1, keepdims=True)
    kept[kept.sum(axis=1) < FEWEST_YEARS_TO_TEST] = True
    return _fit_lines(year, values, kept)[0], unfiltered, kept


def _fit_lines(year: Floats, values: Floats, kept: Mask) -> tuple[Slopes, Floats]:
    """Least squares through the kept years, and each year's Cook's distance."""
    count = kept.sum(axis=1)
    rounding = ROUNDING_SHARE * np.abs(values * kept).max(axis=1)
    year, values = (
        kept * (each - ((each * kept).sum(axis=1) / count)[:, None]) for each in (year, values)
    )
    spread = (year**2).sum(axis=1)
    slope = (year * values).sum(axis=1) / spread
    residual = values - slope[:, None] * year
    exact = np.abs(residual).max(axis=1) <= rounding
    residual[exact] = 0
    slope[exact & (np.abs(slope) * np.ptp(year, axis=1) <= 2 * rounding)] = 0

    variance = (residual**2).sum(axis=1) / (count - 2)
    leverage = 1 / count[:, None] + year**2 / spread[:, None]
    scale = 2 * np.where(exact, 1, variance)[:, None] * (1 - leverage) ** 2
    return Slopes(slope, np.sqrt(variance / spread), count - 2), residual**2 * leverage / scale
