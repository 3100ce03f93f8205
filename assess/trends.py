"""Both tests of an index's trend, and the verdict that the settings put in force."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import polars as pl

from ..data_contracts import TrendSettings
from ..data_contracts.vocabulary import Verdict
from ..models.cpue import CpueIndex, YearlyIndex
from ..models.cpue.trend import Trend, WeightedTrend, fit_trend, fit_weighted_trend, verdict_chances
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

    statsmodels fits the whole series of a published index. Its earlier years, alternatives and
    areas have over a hundred trends between them, which take the quick way to the same figures.
    """
    quick = isinstance(index, YearlyIndex) or last_year is not None
    indexed = index.years.select("year", "normalized").drop_nulls()
    if last_year is not None:
        indexed = indexed.filter(pl.col("year") <= last_year)
    log_covariance = index.log_covariance[: len(indexed), : len(indexed)]
    series = indexed["year"].to_list(), indexed["normalized"].to_list()
    paper = attempt(lambda: fit_trend(*series, settings, quick=quick))
    if isinstance(paper, Refusal):
        return paper
    weighted = attempt(lambda: fit_weighted_trend(*series, log_covariance, settings, quick=quick))
    in_force = paper if settings.test == "paper" else weighted
    if isinstance(in_force, Refusal):
        return in_force
    return Trends(
        verdict=in_force.verdict,
        paper=paper,
        weighted=weighted,
        hangs_on_filter=in_force is paper and paper.hangs_on_filter,
        chances=partial(verdict_chances, *series, log_covariance, settings),
    )
