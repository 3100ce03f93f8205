"""Which species and gears get a CPUE index, from which trips, and the series that results."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import CpueSettings, GroundSettings, TrendSettings
from ..data_contracts.inputs.tidy import TRIPS
from ..data_contracts.reasons import Reason
from ..data_contracts.vocabulary import UNKNOWN, Verdict
from ..ingest.headers import column_name
from ..ingest.values.numbers import finite_numbers
from ..models import Check, NotAssessedError
from ..models.cpue import CpueIndex, CpueReview, YearlyIndex
from ..models.cpue.grounds import IndexedGrounds, index_grounds
from ..models.cpue.index import IndexFit, fit_index
from ..models.cpue.review import overall_influence, review_fit
from ..models.results import check, finding
from ..sql.scripts import run_query, run_script
from .attempt import Refusal, Row, attempt, check_rows, diagnostic_rows
from .names import as_published, comparable, find_name
from .status import no_index_in
from .trends import Trends, fit_trends, verdict_of

_NOT_ASKED = Refusal(Reason("not_asked"))

_PLACE_TERMS = ("area", "depth_m", "latitude", "longitude")
_BUILT_IN_TERMS = (*_PLACE_TERMS, "month", "gross_tonnage", "vessel_id", "effort")
_NOT_TERMS = ("trip_id", "year", "gear", "is_usable")
# Above this share of numbers, the other cells of a covariate are notes such as "n.a.".
_NUMERIC_SHARE = 0.9

_MAX_UNKNOWN_SHARE = 0.2
_MIN_UNKNOWN_TRIPS = 3


@dataclass(frozen=True)
class Series:
    """One species and gear: its index, or why it has none."""

    species: str
    gear: str
    gap_reasons: dict[int, Reason]
    """For every year that the gear fished, what to say if the model never saw it."""
    index: CpueIndex | Refusal
    review: CpueReview | Refusal = _NOT_ASKED
    grounds: IndexedGrounds | Refusal = _NOT_ASKED

    def trend(self, settings: TrendSettings, year: int | None = None) -> Trends | Refusal:
        """The trend over the whole series, or as it stood in a year that has an index."""
        if isinstance(self.index, Refusal):
            return self.index
        if year is not None and year not in self.index.years.drop_nulls("normalized")["year"]:
            return no_index_in(year, *(r["reason"] for r in self.index_rows() if r["year"] == year))
        return fit_trends(self.index, settings, year)

    def alternatives_agree(
        self, verdict: Verdict, settings: TrendSettings, year: int | None = None
    ) -> list[bool]:
        """For each distinct alternative that has a trend, whether it gives this verdict."""
        if isinstance(self.review, Refusal):
            return []
        others = [
            verdict_of(one, settings, year, settings.test)
            for one in self.review.alternatives.values()
            if isinstance(one, YearlyIndex) and not repeats(one, self.review.index)
        ]
        return [other == verdict for other in others if other]

    def index_rows(self) -> Iterator[Row]:
        """Rows of cpue_index."""
        if isinstance(self.index, Refusal):
            return
        by_year = {row["year"]: row for row in self.index.years.to_dicts()}
        for year, reason in self.gap_reasons.items():
            row = by_year.get(year)
            if row is None:
                yield {**self.key, "year": year, "trips": 0, "reason": reason}
            else:
                yield {**self.key, **row, "reason": Reason.from_row(row)}

    def model_rows(self) -> Iterator[tuple[Row, list[Row]]]:
        """For each fitted part, its row of cpue_models and its rows of cpue_terms."""
        if isinstance(self.index, Refusal):
            return
        influence = (
            {} if isinstance(self.review, Refusal) else overall_influence(self.review.influence)
        )
        for model in (self.index.binomial, self.index.lognormal):
            if model is None:
                continue
            key = {**self.key, "component": model.component}
            fit = {"aic": model.aic, "d2": model.d2, "d2_adjusted": model.d2_adjusted}
            terms = [
                {**key, "step": step, "term": term, "gvif": model.gvif.get(term)}
                | {"influence": influence.get((model.component, term))}
                for step, term in enumerate(model.terms, start=1)
            ]
            yield {**key, "terms": " + ".join(model.terms), "trips": model.rows, **fit}, terms

    def diagnostic_rows(self) -> list[Row]:
        """Rows of diagnostics."""
        checks = self.index if isinstance(self.index, Refusal) else self.index.checks
        key = {**self.key, "method": "cpue"}
        rows, review, grounds = diagnostic_rows(key, checks), self.review, self.grounds
        if not isinstance(review, Refusal):
            rows += check_rows(key, review.checks)
        elif review is not _NOT_ASKED:
            why = Reason("no_review", reason=review.reason)
            rows += check_rows(key, [finding("reviewed", False, 0, why)])
        if not isinstance(grounds, Refusal):
            count = grounds.grounds.height
            found = finding("fishing_grounds", True, count, Reason("grounds_found", grounds=count))
            rows += check_rows(key, [found, *grounds.checks])
        elif grounds is not _NOT_ASKED:
            why = Reason("no_grounds", reason=grounds.reason)
            rows += check_rows(key, [finding("fishing_grounds", False, 0, why)])
        return rows

    @property
    def key(self) -> Row:
        """What begins each of its rows."""
        return {"species": self.species, "gear": self.gear}


@dataclass(frozen=True)
class GearData:
    """One gear's usable trips and their catches."""

    gear: str
    trips: pl.DataFrame
    catches: pl.DataFrame
    years: list[int]
    """Every year that the gear fished, usable trips or not."""
    species: list[str]
    """Every species that it caught, usable trips or not."""
    unmatched_species: frozenset[str]
    """Those with a catch row that could be of any trip."""


def index_species(
    data: GearData,
    species: str,
    settings: CpueSettings,
    *,
    is_only_gear: bool,
    reviewed: bool = True,
    grounds: GroundSettings | None = None,
) -> Series:
    """The series of one species, if the settings want it and the data can carry it."""

    def fit() -> IndexFit:
        if data.gear == UNKNOWN and not is_only_gear:
            raise NotAssessedError(Reason("gear_unnamed"))
        if settings.gears and comparable(data.gear) not in map(comparable, settings.gears):
            raise NotAssessedError(Reason("gear_not_listed"))
        if settings.species and comparable(species) not in map(comparable, settings.species):
            raise NotAssessedError(Reason("cpue_species_not_listed"))
        _require_usable(data, species, 1 if settings.species else settings.min_positive_trips)
        trips = data.trips.filter(~pl.col("year").is_in(list(doubtful)))
        if trips.is_empty():
            raise NotAssessedError(Reason("catches_unknown_every_year"))
        return fit_index(trips, data.catches, species, settings)

    doubtful = _doubtful_years(data, species)
    gaps = {year: doubtful.get(year, Reason("year_without_usable_trips")) for year in data.years}
    fitted = attempt(fit)
    if isinstance(fitted, Refusal):
        return Series(species, data.gear, gaps, fitted)
    index = replace(fitted.index, checks=(*fitted.index.checks, *_record_checks(data, species)))
    review = attempt(lambda: review_fit(fitted)) if reviewed else _NOT_ASKED
    found = attempt(lambda: index_grounds(fitted, grounds)) if grounds else _NOT_ASKED
    return Series(species, data.gear, gaps, index, review, found)


def _require_usable(data: GearData, species: str, min_positive_trips: int) -> None:
    """Raises NotAssessedError if the gear's records cannot carry an index of the species."""
    if data.trips.is_empty():
        raise NotAssessedError(Reason("gear_without_usable_trips"))
    catch = data.catches.filter(species=species)["catch"]
    if len(catch) and not catch.count():
        raise NotAssessedError(Reason("no_catch_known"))
    if catch.count() < min_positive_trips:
        raise NotAssessedError(
            Reason("rarely_caught", least=min_positive_trips, trips=catch.count())
        )


def _doubtful_years(data: GearData, species: str) -> dict[int, Reason]:
    """Years to leave without an index, with the reason.

    Unknown catches drop out of the models while zeros stay, so many of them would fake a decline.
    """
    caught = data.catches.filter(species=species).join(
        data.trips.select("trip_id", "year"), on="trip_id"
    )
    years = caught.group_by("year").agg(unknown=pl.col("catch").null_count(), trips=pl.len())
    return {
        year: Reason("year_catches_unknown", unknown=unknown, trips=trips)
        for year, unknown, trips in years.rows()
        if unknown >= _MIN_UNKNOWN_TRIPS and unknown > _MAX_UNKNOWN_SHARE * trips
    }


def _record_checks(data: GearData, species: str) -> list[Check]:
    """Checks on the records behind an index, beside those on its fit."""
    sources = data.catches.filter(species=species).drop_nulls("catch")["source"].n_unique()
    matched = species not in data.unmatched_species
    return [
        check("mixed_catch_sources", sources <= 1, None, Reason("mixed_catch_sources")),
        check("unmatched_catches", matched, None, Reason("unmatched_catches")),
    ]


def read_gears(
    connection: DuckDBPyConnection, settings: CpueSettings, factors: Collection[str] = ()
) -> tuple[list[GearData], CpueSettings]:
    """The gears in order, and the settings with each name spelt as in the tables.

    `factors` are the headers of columns whose numbers are only labels.
    """
    trips = run_query(connection, "results/cpue_trips", unknown=UNKNOWN)
    if trips.is_empty():
        return [], settings
    catches = run_query(connection, "results/cpue_catches", unknown=UNKNOWN)
    covariates = connection.sql("FROM trip_covariates ORDER BY ALL").pl()
    unmatched = frozenset(run_query(connection, "results/unmatched_catches")["species"])
    offered = {*_BUILT_IN_TERMS, *covariates["name"].unique()} - set(_NOT_TERMS)
    fixed_terms = _find_terms(settings.fixed_terms, offered)
    terms = tuple(term for term in _find_terms(settings.terms, offered) if term not in fixed_terms)
    smooth_terms = _find_terms(settings.smooth_terms, offered)
    for name in dict.fromkeys((*fixed_terms, *terms, *smooth_terms)):
        if name not in _BUILT_IN_TERMS:
            is_label = name in map(column_name, factors) or name.endswith(("_id", "_code"))
            trips = trips.with_columns(_covariate(covariates, name, trips["trip_id"], is_label))
    gears = []
    for (gear,), of_gear in sorted(trips.partition_by("gear", as_dict=True).items()):
        caught = catches.filter(gear=gear)
        gears.append(
            GearData(
                gear=str(gear),
                trips=of_gear.filter("is_usable"),
                catches=caught.filter("is_usable").select("trip_id", "species", "catch", "source"),
                years=sorted(of_gear["year"].unique()),
                species=sorted(caught["species"].unique()),
                unmatched_species=unmatched,
            )
        )
    respelt = {
        "terms": terms,
        "fixed_terms": fixed_terms,
        "smooth_terms": smooth_terms,
        "area_weights": _area_weights(connection, settings.area_weights, trips["area"]),
        "species": tuple(as_published(connection, name, "species") for name in settings.species),
        "gears": tuple(as_published(connection, name, "gear") for name in settings.gears),
    }
    return gears, settings.model_copy(update=respelt)


def _area_weights(
    connection: DuckDBPyConnection, given: Mapping[str, float], areas: pl.Series
) -> dict[str, float]:
    """Under the names that the tables use: WPP 712 is 712."""
    if not given:
        return {}
    run_script(connection, "clean/020_macros")
    published = {comparable(area): area for area in areas.drop_nulls().unique().sort()}
    weights = {}
    for name, size in given.items():
        [(cleaned,)] = connection.execute("SELECT area_name(?)", [name]).fetchall()
        weights[published.get(comparable(cleaned), name)] = size
    return weights


def _find_terms(wanted: tuple[str, ...], offered: set[str]) -> tuple[str, ...]:
    by_alias = {
        alias: one.name for one in TRIPS.columns for alias in one.aliases if alias not in offered
    }
    names = [by_alias.get(name, name) for name in map(column_name, wanted) if name != "year"]
    return tuple(dict.fromkeys(find_name(name, offered, "CPUE term") for name in names))


def _covariate(
    covariates: pl.DataFrame, name: str, trip_ids: pl.Series, is_label: bool
) -> pl.Series:
    """Numbers enter linearly and text as a factor, as do numbers that are labels."""
    values = covariates.filter(name=name)
    text = trip_ids.to_frame().join(values, on="trip_id", how="left", maintain_order="left")[
        "value"
    ]
    numbers = finite_numbers(text)
    is_numeric = numbers.count() >= _NUMERIC_SHARE * text.count()
    if not is_numeric or is_label:
        return text.alias(name)
    # -9, -99 and -999 mean missing, unless the column has other negative values.
    is_code = numbers.is_in([1.0 - 10**digits for digits in range(1, 7)]).fill_null(False)
    has_real_negatives = (numbers.filter(~is_code) < 0).any()
    return numbers.set(
        is_code & ((numbers < -99).fill_null(False) | (not has_real_negatives)), None
    ).alias(name)


def repeats(alternative: YearlyIndex, index: CpueIndex) -> bool:
    """Whether it is the index itself, whose agreement would be support that is not earned."""
    one, other = (each.years["standardized"].to_numpy() for each in (alternative, index))
    return np.allclose(one, other, rtol=1e-9, atol=0, equal_nan=True)
