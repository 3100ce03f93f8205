"""The trips and catches of each gear, ready for the CPUE model."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import CpueSettings
from ..data_contracts._published_results import UNKNOWN
from ..data_contracts._tidy import TRIPS
from ..ingest._headings import column_name
from ..ingest.spellings._numbers import finite_numbers
from ..sql._scripts import run_query, run_script
from ._names import as_published, comparable, find_name

_BUILT_IN_TERMS = (
    "area",
    "month",
    "depth_m",
    "gross_tonnage",
    "vessel_id",
    "latitude",
    "longitude",
    "effort",
)
_NOT_TERMS = ("trip_id", "year", "gear", "is_usable")
# Above this share of numbers, the other cells of a covariate are notes such as "n.a.".
_NUMERIC_SHARE = 0.9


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


def read_gears(
    connection: DuckDBPyConnection, settings: CpueSettings
) -> tuple[list[GearData], CpueSettings]:
    """The gears in order, and the settings with each name spelt as in the tables."""
    trips = run_query(connection, "results/cpue_trips", unknown=UNKNOWN)
    if trips.is_empty():
        return [], settings
    catches = run_query(connection, "results/cpue_catches", unknown=UNKNOWN)
    covariates = run_query(connection, "results/covariates")
    unmatched = frozenset(run_query(connection, "results/unmatched_catches")["species"])
    offered = {*_BUILT_IN_TERMS, *covariates["name"].unique()} - set(_NOT_TERMS)
    fixed_terms = _find_terms(settings.fixed_terms, offered)
    terms = tuple(term for term in _find_terms(settings.terms, offered) if term not in fixed_terms)
    smooth_terms = _find_terms(settings.smooth_terms, offered)
    for name in dict.fromkeys((*fixed_terms, *terms, *smooth_terms)):
        if name not in _BUILT_IN_TERMS:
            trips = trips.with_columns(_covariate(covariates, name, trips["trip_id"]))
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
    run_script(connection, "clean/macros")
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


def _covariate(covariates: pl.DataFrame, name: str, trip_ids: pl.Series) -> pl.Series:
    """Numbers enter linearly and text as a factor, as do columns named ..._id or ..._code."""
    values = covariates.filter(name=name)
    text = trip_ids.to_frame().join(values, on="trip_id", how="left", maintain_order="left")[
        "value"
    ]
    numbers = finite_numbers(text)
    is_numeric = numbers.count() >= _NUMERIC_SHARE * text.count()
    if not is_numeric or name.endswith(("_id", "_code")):
        return text.alias(name)
    # -9, -99 and -999 mean missing, unless the column has other negative values.
    is_code = numbers.is_in([1.0 - 10**digits for digits in range(1, 7)]).fill_null(False)
    has_real_negatives = (numbers.filter(~is_code) < 0).any()
    return numbers.set(
        is_code & ((numbers < -99).fill_null(False) | (not has_real_negatives)), None
    ).alias(name)
