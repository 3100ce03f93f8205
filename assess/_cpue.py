"""The CPUE index and trend of each species and gear."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from ..data_contracts import CpueSettings, TrendSettings
from ..data_contracts._published_results import NOT_ASSESSED, UNKNOWN
from ..models import NotAssessedError
from ..models.cpue import CpueIndex, Trend, fit_trend, standardize_cpue
from ._attempt import Refusal, Row, attempt, diagnostic_rows
from ._cpue_acceptance import doubtful_years, record_checks, require_usable
from ._cpue_data import GearData
from ._names import comparable

_NO_USABLE_TRIP = "no trip of that year can be used for CPUE"


@dataclass(frozen=True)
class Series:
    """One species and gear: its index, or why it has none."""

    species: str
    gear: str
    gap_reasons: dict[int, str]
    """For every year that the gear fished, what to say if the model never saw it."""
    index: CpueIndex | Refusal

    def trend(self, settings: TrendSettings, year: int | None = None) -> Trend | Refusal:
        """The trend over the whole series, or as it stood in a year that has an index."""
        if isinstance(self.index, Refusal):
            return self.index
        indexed = self.index.years.drop_nulls("normalized")
        if year is not None:
            if year not in indexed["year"]:
                reasons = {row["year"]: row["reason"] for row in self.index_rows()}
                return Refusal(f"{year} has no index: {reasons.get(year, 'the gear did not fish')}")
            indexed = indexed.filter(pl.col("year") <= year)
        years, values = indexed["year"].to_list(), indexed["normalized"].to_list()
        return attempt(lambda: fit_trend(years, values, settings))

    def index_rows(self) -> Iterator[Row]:
        """Rows of cpue_index."""
        if isinstance(self.index, Refusal):
            return
        by_year = {row["year"]: row for row in self.index.years.to_dicts()}
        for year, reason in self.gap_reasons.items():
            gap = {"year": year, "trips": 0, "reason": reason}
            yield {**self._key(), **by_year.get(year, gap)}

    def trend_row(self, settings: TrendSettings) -> Row:
        """The row of cpue_trend."""
        years = 0 if isinstance(self.index, Refusal) else self.index.years["normalized"].count()
        row = {**self._key(), "years": years}
        trend = self.trend(settings)
        if isinstance(trend, Refusal):
            return {**row, "trend": NOT_ASSESSED, "reason": trend.reason}
        return {
            **row,
            "trend": trend.verdict,
            "slope": trend.slope,
            "p_value": trend.p_value,
            "dropped_years": " ".join(map(str, trend.dropped_years)) or None,
            "unfiltered_slope": trend.unfiltered_slope,
            "unfiltered_p_value": trend.unfiltered_p_value,
            "hangs_on_filter": trend.hangs_on_filter,
        }

    def model_rows(self) -> Iterator[tuple[Row, list[Row]]]:
        """For each fitted part, its row of cpue_models and its rows of cpue_terms."""
        if isinstance(self.index, Refusal):
            return
        parts = {"binomial": self.index.binomial, "lognormal": self.index.lognormal}
        for component, model in parts.items():
            if model is None:
                continue
            key = {**self._key(), "component": component}
            fit = {"aic": model.aic, "d2": model.d2, "d2_adjusted": model.d2_adjusted}
            yield (
                {**key, "terms": " + ".join(model.terms), "trips": model.rows, **fit},
                [
                    {**key, "step": step, "term": term, "gvif": model.gvif.get(term)}
                    for step, term in enumerate(model.terms, start=1)
                ],
            )

    def diagnostic_rows(self) -> list[Row]:
        """Rows of diagnostics."""
        checks = self.index if isinstance(self.index, Refusal) else self.index.checks
        return diagnostic_rows({**self._key(), "method": "cpue"}, checks)

    def _key(self) -> Row:
        return {"species": self.species, "gear": self.gear}


def index_species(
    data: GearData, species: str, settings: CpueSettings, *, is_only_gear: bool
) -> Series:
    """The series of one species, if the settings want it and the data can carry it."""

    def fit() -> CpueIndex:
        if data.gear == UNKNOWN and not is_only_gear:
            raise NotAssessedError("these trips name no gear")
        if settings.gears and comparable(data.gear) not in map(comparable, settings.gears):
            raise NotAssessedError("the gear is not among those listed under [cpue]")
        if settings.species and comparable(species) not in map(comparable, settings.species):
            raise NotAssessedError("the species is not among those listed under [cpue]")
        require_usable(data, species, 1 if settings.species else settings.min_positive_trips)
        trips = data.trips.filter(~pl.col("year").is_in(list(doubtful)))
        if trips.is_empty():
            raise NotAssessedError("too many of its catches are unknown in every year")
        index = standardize_cpue(trips, data.catches, species, settings)
        return replace(index, checks=(*index.checks, *record_checks(data, species)))

    doubtful = doubtful_years(data, species)
    gaps = {year: doubtful.get(year, _NO_USABLE_TRIP) for year in data.years}
    return Series(species, data.gear, gaps, attempt(fit))
