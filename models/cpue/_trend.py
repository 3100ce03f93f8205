"""The line through an index, with and without its most influential years."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtr

from ...data_contracts import TrendSettings
from .._results import NotAssessedError
from ._arrays import Floats

Verdict = Literal["increasing", "stable", "decreasing"]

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
class _Line:
    slope: float
    p_value: float
    cooks_distance: Floats

    def verdict(self, significance: float) -> Verdict:
        if self.p_value >= significance:
            return "stable"
        return "increasing" if self.slope > 0 else "decreasing"


def fit_trend(
    years: Sequence[int], values: Sequence[float], settings: TrendSettings = DEFAULT_SETTINGS
) -> Trend:
    """Regress values on year, drop years with a large Cook's distance, and refit once.

    Leave out years without a value. Raises NotAssessedError if too few remain.
    """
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
    order = np.argsort(year)
    year, value = year[order], value[order]

    unfiltered = _fit_line(year, value)
    dropped = unfiltered.cooks_distance > settings.cook_multiple * unfiltered.cooks_distance.mean()
    if (~dropped).sum() < FEWEST_YEARS_TO_TEST:
        dropped[:] = False
    filtered = _fit_line(year[~dropped], value[~dropped]) if dropped.any() else unfiltered
    return Trend(
        slope=filtered.slope,
        p_value=filtered.p_value,
        verdict=filtered.verdict(settings.significance),
        dropped_years=tuple(int(each) for each in year[dropped]),
        unfiltered_slope=unfiltered.slope,
        unfiltered_p_value=unfiltered.p_value,
        unfiltered_verdict=unfiltered.verdict(settings.significance),
    )


def _fit_line(year: Floats, value: Floats) -> _Line:
    count = len(year)
    rounding = ROUNDING_SHARE * np.abs(value).max()
    year, value = year - year.mean(), value - value.mean()
    spread = year @ year
    slope = float(year @ value / spread)
    residual = value - slope * year
    if np.abs(residual).max() <= rounding:
        flat = abs(slope) * np.ptp(year) <= 2 * rounding
        return _Line(0.0 if flat else slope, 1.0 if flat else 0.0, np.zeros(count))

    variance = residual @ residual / (count - 2)
    leverage = 1 / count + year**2 / spread
    return _Line(
        slope=slope,
        p_value=float(2 * stdtr(count - 2, -abs(slope) / np.sqrt(variance / spread))),
        cooks_distance=residual**2 * leverage / (2 * variance * (1 - leverage) ** 2),
    )
