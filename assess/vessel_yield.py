"""The rows of vessel_yield and vessel_yield_means, with why a trip or a figure is missing."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any, get_args

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..data_contracts.published.results import DIAGNOSTICS
from ..data_contracts.published.vessel_yield import ALL, VESSEL_YIELD, VESSEL_YIELD_MEANS
from ..data_contracts.reasons import Reason, sentences
from ..data_contracts.schema import Table
from ..data_contracts.settings.cpue import (
    PAPER_SIZE_CLASSES,
    PAPER_SIZE_LIMITS_GT,
    VesselYieldSettings,
)
from ..data_contracts.vocabulary import UNKNOWN, YieldFault
from ..ingest.clean import gear_table
from ..models import Check
from ..models.results import at_least, check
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

_KEY: Row = {"method": "vessel_yield"}
_FEW_TRIPS_PER_YEAR = 8


def store_vessel_yield(connection: DuckDBPyConnection, settings: Settings, store: Store) -> None:
    """Fills the tables of vessel yield."""
    results = attempt(lambda: _results(connection, settings))
    if isinstance(results, Refusal):
        results = [(DIAGNOSTICS, diagnostic_rows(_KEY, results))]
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
    # Rows that could be of any trip cannot be left out with their trip.
    species = len(run_query(connection, "results/unmatched_catches"))
    checks = [check("catches_without_trip", species == 0, species, Reason("catches_in_no_yield"))]
    for name in _MINISTRY_SETTINGS:
        figures, doubts = _ministry_figures(name, settings, set(trips["gear"]))
        checks += doubts
        figure = pl.col("gear").replace_strict(figures, default=None, return_dtype=pl.Float64)
        by_gear = by_gear.with_columns(figure.alias(name))

    yearly = pl.concat([by_gear, _by_size_class(timed, own)], how="diagonal")
    rows = [{**row, "reason": _why_empty(row, own.min_year_share)} for row in yearly.to_dicts()]
    return [
        (VESSEL_YIELD, rows),
        (VESSEL_YIELD_MEANS, means_over_years(yearly, *_GROUP).to_dicts()),
        (DIAGNOSTICS, check_rows(_KEY, checks)),
        (DIAGNOSTICS, [*_trip_diagnostics(trips, own), *_pace_diagnostics(timed)]),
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
            doubts.append(Reason("two_ministry_figures", setting=setting, gear=gear))
        elif gear in gears:
            figures[gear] = first
        elif not is_default:
            doubts.append(Reason("ministry_gear_unknown", setting=setting, gear=gear))
    return figures, [check("ministry_figures", False, None, doubt) for doubt in doubts]


def _why_empty(row: Mapping[str, Any], min_year_share: float) -> Reason | None:
    if not row["observed_vessels"]:
        faults = [Reason(fault) for fault in get_args(YieldFault) if fault in row["faults"]]
        return Reason("no_yield", faults=faults)
    alone = Reason("one_vessel_gives_no_error")
    if row["annualized_vessels"]:
        return alone if row["annualized_vessels"] == 1 else None
    cause = (
        Reason("no_vessel_well_seen", landings=MIN_LANDING_DAYS, share=min_year_share)
        if row["seasons_known"]
        else Reason("seasons_unknown", months=MIN_MONTHS_SEEN)
    )
    return sentences(cause, alone) if row["observed_vessels"] == 1 else cause


def _trip_diagnostics(trips: pl.DataFrame, settings: VesselYieldSettings) -> Iterator[Row]:
    """Per gear and year, the trips with each fault; per gear, an assumed unit."""
    counts = trips.with_columns(total=pl.len().over("gear", "year")).drop_nulls("fault")
    for gear, year, fault, total, count in sorted(
        counts.group_by("gear", "year", "fault", "total").len().rows()
    ):
        why = Reason("trips_not_counted_in_full", fault=Reason(fault), trips=count, total=total)
        yield from check_rows(
            _KEY | {"gear": gear, "year": year}, [check(fault, False, count, why)]
        )
    if settings.given_catches_are == "auto":
        given = trips.filter("is_given", pl.col("fault").is_null())
        for gear, count in sorted(given.group_by("gear").len().rows()):
            assumed = check("catch_taken_as_kg", False, count, Reason("catches_taken_as_kg"))
            yield from check_rows(_KEY | {"gear": gear}, [assumed])


def _pace_diagnostics(timed_trips: pl.DataFrame) -> Iterator[Row]:
    """Per gear, whether its vessels land often enough to show when they were monitored."""
    paces = (
        timed_trips.drop_nulls("year_share")
        .group_by("gear")
        .agg(pace=(pl.len() / pl.col("year_share").sum()).round(1))
    )
    for gear, pace in sorted(paces.rows()):
        why = Reason("few_trips_per_year", trips=pace)
        verdict = at_least("trips_per_year", pace, _FEW_TRIPS_PER_YEAR, why)
        yield from check_rows(_KEY | {"gear": gear}, [verdict])
