"""The rows of vessel_yield and vessel_yield_means."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..data_contracts.published.results import DIAGNOSTICS
from ..data_contracts.published.vessel_yield import ALL, VESSEL_YIELD, VESSEL_YIELD_MEANS
from ..data_contracts.reasons import counted
from ..data_contracts.schema import Table
from ..data_contracts.settings.cpue import (
    PAPER_SIZE_CLASSES,
    PAPER_SIZE_LIMITS_GT,
    VesselYieldSettings,
)
from ..data_contracts.vocabulary import UNKNOWN
from ..ingest.clean import gear_table
from ..models import Check
from ..models.results import check
from ..models.vessel_yield import (
    MIN_LANDING_DAYS,
    MIN_MONTHS_SEEN,
    means_over_years,
    with_year_shares,
    yearly_yields,
)
from ..sql.scripts import run_query
from .attempt import Refusal, Row, Store, attempt, check_rows, diagnostic_rows

_MINISTRY_SETTINGS = ("ministry_t_per_gt", "ministry_fishery_taxa_t_per_gt")
_GROUP = ("grouped_by", "gear", "size_class", "above_gt", "up_to_gt", *_MINISTRY_SETTINGS)
_COUNTS = ("annualized_vessels", "observed_vessels", "trips")

METHOD = "vessel_yield"
_FEW_TRIPS_PER_YEAR = 8
_FAULTS = {
    "no_vessel": "no vessel_id",
    "no_tonnage": "no gross tonnage",
    "catch_not_kg": "a catch that may not be in kg (see given_catches_are under [vessel_yield])",
    "incomplete_catch": "a catch marked as incomplete",
    "doubtful_catch": "a catch that rejected or replaced rows leave in doubt",
    "unweighed_fish": "too many fish without length-weight figures",
    "no_catch_record": "no record of a catch, not even of 0",
}


def store_vessel_yield(connection: DuckDBPyConnection, settings: Settings, store: Store) -> None:
    """Fills the tables of vessel yield."""
    results = attempt(lambda: _results(connection, settings))
    if isinstance(results, Refusal):
        results = [(DIAGNOSTICS, diagnostic_rows({"method": METHOD}, results))]
    for table, rows in results:
        store(table, rows)


def _results(connection: DuckDBPyConnection, settings: Settings) -> list[tuple[Table, list[Row]]]:
    own = settings.vessel_yield
    trips = run_query(
        connection,
        "results/yield_trips",
        unknown=UNKNOWN,
        given_catches_are=own.given_catches_are,
        max_unweighed_share=own.max_unweighed_share,
    )
    if trips.is_empty():
        return []
    has_vessel = pl.col("vessel_id").is_not_null()
    timed = pl.concat(
        [with_year_shares(trips.filter(has_vessel)), trips.filter(~has_vessel)], how="diagonal"
    )
    by_gear = _yields(timed, "gear", own).with_columns(size_class=pl.lit(ALL)).sort("gear", "year")
    checks = [unmatched_check(len(run_query(connection, "results/unmatched_catches")))]
    for name in _MINISTRY_SETTINGS:
        figures, doubts = _ministry_figures(name, settings, set(trips["gear"]))
        checks += doubts
        figure = pl.col("gear").replace_strict(figures, default=None, return_dtype=pl.Float64)
        by_gear = by_gear.with_columns(figure.alias(name))

    yearly = pl.concat([by_gear, _by_size_class(timed, own)], how="diagonal")
    rows = [{**row, "reason": reason(row, own.min_year_share)} for row in yearly.to_dicts()]
    return [
        (VESSEL_YIELD, rows),
        (VESSEL_YIELD_MEANS, means_over_years(yearly, *_GROUP).to_dicts()),
        (DIAGNOSTICS, check_rows({"method": METHOD}, checks)),
        (DIAGNOSTICS, [*trip_diagnostics(trips, own), *pace_diagnostics(timed)]),
    ]


def _yields(trips: pl.DataFrame, group: str, settings: VesselYieldSettings) -> pl.DataFrame:
    """A row for every year in which the group has trips, usable or not."""
    is_whole = pl.col("fault").is_null()
    # Part of a catch is nearer the truth than none, but parts alone make no yield.
    is_used = is_whole | (pl.col("is_partial") & is_whole.any().over(group, "year"))
    trips = trips.with_columns(pl.when(is_whole).then("year_share"), is_used=is_used)
    yields = yearly_yields(trips.filter("is_used"), group, settings.min_year_share)
    return (
        trips.group_by(group, "year")
        .agg(
            pl.col("seasons_known").any(),
            partial_trips=(pl.col("is_used") & ~is_whole).sum(),
            trips_left_out=(~pl.col("is_used")).sum(),
            faults=pl.col("fault").unique(),
        )
        .join(yields, on=[group, "year"], how="left")
        .with_columns(pl.col(_COUNTS).fill_null(0), grouped_by=pl.lit(group))
    )


def _by_size_class(trips: pl.DataFrame, settings: VesselYieldSettings) -> pl.DataFrame:
    limits = settings.size_limits_gt
    classes = pl.DataFrame(
        {
            "size_class": _size_class_names(limits),
            "above_gt": [0.0, *limits],
            "up_to_gt": [*limits, None],
        }
    )
    sized = trips.drop_nulls("gross_tonnage")
    rank = pl.Series(limits).search_sorted(sized["gross_tonnage"], side="left")
    sized = sized.with_columns(classes["size_class"].gather(rank))
    yields = _yields(sized, "size_class", settings).with_columns(gear=pl.lit(ALL))
    return yields.join(classes, on="size_class").sort("above_gt", "year")


def _size_class_names(limits_gt: tuple[float, ...]) -> tuple[str, ...]:
    """The paper's names go only with its limits."""
    if limits_gt == PAPER_SIZE_LIMITS_GT:
        return PAPER_SIZE_CLASSES
    edges = [f"{limit:.15g}" for limit in limits_gt]
    bounded = (f"{lower}-{upper} GT" for lower, upper in zip(["0", *edges], edges, strict=False))
    return (*bounded, f"over {edges[-1]} GT")


def _ministry_figures(
    setting: str, settings: Settings, gears: Collection[str]
) -> tuple[dict[str, float], list[Check]]:
    """The setting's figures under the gears' published names, and what is amiss with them."""
    written: Mapping[str, float] = getattr(settings.vessel_yield, setting)
    gear_of = dict(gear_table(written, settings.names.gears).select("written", "gear").rows())
    is_default = written == getattr(VesselYieldSettings(), setting)
    figures, doubts = {}, []
    for gear in sorted({gear_of[name] for name in written}):
        first, *others = {value for name, value in written.items() if gear_of[name] == gear}
        if others:
            doubts.append(f"{setting} has two figures for {gear}, so neither is shown.")
        elif gear in gears:
            figures[gear] = first
        elif not is_default:
            doubts.append(f"{setting} names the gear '{gear}', which no trip has.")
    return figures, [Check("ministry_figures", False, message=doubt) for doubt in doubts]


# What vessel yield says of the trips that it leaves out, and of its empty cells.


def reason(row: Mapping[str, Any], min_year_share: float) -> str | None:
    """Why a row of `vessel_yield` has empty figures."""
    if not row["observed_vessels"]:
        faults = " or ".join(text for name, text in _FAULTS.items() if name in row["faults"])
        return f"No yield, because every trip has {faults}."
    if row["annualized_vessels"] == 1:
        return "One vessel gives no standard error."
    if row["annualized_vessels"]:
        return None
    cause = (
        f"no vessel has both {MIN_LANDING_DAYS} landings and known catches that stand for "
        f"{min_year_share:.0%} of the year (a single trip must stand for all of it)"
        if row["seasons_known"]
        else f"the stretches between one vessel's landings cover under {MIN_MONTHS_SEEN} calendar "
        "months in all, so the gear's seasons are unknown"
    )
    alone = " One vessel gives no standard error." if row["observed_vessels"] == 1 else ""
    return f"Not annualized, because {cause}.{alone}"


def trip_diagnostics(trips: pl.DataFrame, settings: VesselYieldSettings) -> Iterator[Row]:
    """Per gear and year, the trips with each fault; per gear, an assumed unit."""
    counts = trips.with_columns(total=pl.len().over("gear", "year")).drop_nulls("fault")
    for gear, year, fault, total, count in sorted(
        counts.group_by("gear", "year", "fault", "total").len().rows()
    ):
        message = (
            f"Not counted in full, for {_FAULTS[fault]}: {count:,} of {counted(total, 'trip')}."
        )
        key: Row = {"method": METHOD, "gear": gear, "year": year}
        yield from check_rows(key, [Check(fault, False, count, message)])
    if settings.given_catches_are == "auto":
        given = trips.filter("is_given", pl.col("fault").is_null())
        for gear, count in sorted(given.group_by("gear").len().rows()):
            message = (
                "Given catches were taken to be in kg; given_catches_are confirms or denies it."
            )
            assumed = Check("catch_taken_as_kg", False, count, message)
            yield from check_rows({"method": METHOD, "gear": gear}, [assumed])


def pace_diagnostics(timed_trips: pl.DataFrame) -> Iterator[Row]:
    """Per gear, whether its vessels land often enough to show when they were monitored."""
    paces = (
        timed_trips.drop_nulls("year_share")
        .group_by("gear")
        .agg(pace=(pl.len() / pl.col("year_share").sum()).round(1))
    )
    for gear, pace in sorted(paces.rows()):
        message = f"At {pace:g} trips a vessel and year, the annualized yield tends to be too high."
        verdict = check("trips_per_year", pace >= _FEW_TRIPS_PER_YEAR, pace, message)
        yield from check_rows({"method": METHOD, "gear": gear}, [verdict])


def unmatched_check(species: int) -> Check:
    """Rows that could be of any trip cannot be left out with their trip."""
    message = "Catch rows without a readable trip id are in no yield; see unknown_catches."
    return check("catches_without_trip", species == 0, species, message)
