"""Both tests of an index's trend, and the verdict that the settings put in force."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ..data_contracts import TrendSettings
from ..data_contracts.vocabulary import Verdict
from ..models.cpue import CpueIndex, YearlyIndex
from ..models.cpue.trend import Trend, WeightedTrend, fit_trend, fit_weighted_trend, verdict_chances
from ..models.numerics import Floats
from .attempt import Refusal, attempt


@dataclass(frozen=True, eq=False)
class Trends:
    """What each test makes of one series."""

    verdict: Verdict
    """By the test in force."""
    paper: Trend
    weighted: WeightedTrend | Refusal
    hangs_on_filter: bool
    """Whether the verdict in force does."""
    chances: Callable[..., dict[str, float]]
    """Given `seed`, the chance of each verdict by the test in force."""

    @property
    def detectable_change(self) -> float | None:
        return None if isinstance(self.weighted, Refusal) else self.weighted.detectable_change

    @property
    def weighted_verdict(self) -> Verdict | None:
        return None if isinstance(self.weighted, Refusal) else self.weighted.verdict


def fit_trends(
    index: CpueIndex | YearlyIndex, settings: TrendSettings, last_year: int | None = None
) -> Trends | Refusal:
    """Over the years that have an index, or those of them up to `last_year`.

    statsmodels fits the whole series of a published index. The others take the quick way.
    """
    quick = isinstance(index, YearlyIndex) or last_year is not None
    years, values, log_covariance = _series(index, last_year)
    paper = attempt(lambda: fit_trend(years, values, settings, quick=quick))
    if isinstance(paper, Refusal):
        return paper
    weighted = attempt(
        lambda: fit_weighted_trend(years, values, log_covariance, settings, quick=quick)
    )
    in_force = paper if settings.test == "paper" else weighted
    if isinstance(in_force, Refusal):
        return in_force
    return Trends(
        verdict=in_force.verdict,
        paper=paper,
        weighted=weighted,
        hangs_on_filter=in_force is paper and paper.hangs_on_filter,
        chances=partial(verdict_chances, years, values, log_covariance, settings),
    )


def verdict_of(
    index: YearlyIndex,
    settings: TrendSettings,
    last_year: int | None,
    test: Literal["paper", "weighted"],
) -> Verdict | None:
    """By one test alone: the alternatives and areas of a series need over a hundred verdicts."""
    years, values, log_covariance = _series(index, last_year)
    trend = attempt(
        lambda: (
            fit_trend(years, values, settings, quick=True)
            if test == "paper"
            else fit_weighted_trend(years, values, log_covariance, settings, quick=True)
        )
    )
    return None if isinstance(trend, Refusal) else trend.verdict


def _series(
    index: CpueIndex | YearlyIndex, last_year: int | None
) -> tuple[list[int], list[float], Floats]:
    years, values = index.years["year"].to_numpy(), index.years["normalized"].to_numpy()
    kept = ~np.isnan(values) & (years <= (np.inf if last_year is None else last_year))
    count = kept.sum()
    return years[kept].tolist(), values[kept].tolist(), index.log_covariance[:count, :count]
