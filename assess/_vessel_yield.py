"""The rows of vessel_yield and vessel_yield_means."""

from collections.abc import Collection, Mapping

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..data_contracts._published_results import DIAGNOSTICS, UNKNOWN
from ..data_contracts._published_yield import ALL, VESSEL_YIELD, VESSEL_YIELD_MEANS
from ..data_contracts._schema import Table
from ..data_contracts._yield_settings import (
    PAPER_SIZE_CLASSES,
    PAPER_SIZE_LIMITS_GT,
    VesselYieldSettings,
)
from ..ingest._gears import gear_table
from ..models import Check
from ..models._monitored_time import with_year_shares
from ..models._vessel_yield import means_over_years, yearly_yields
from ..sql._scripts import run_query
from ._attempt import Refusal, Row, Store, attempt, check_rows, diagnostic_rows
from ._yield_notes import METHOD, pace_diagnostics, reason, trip_diagnostics, unmatched_check

_MINISTRY_SETTINGS = ("ministry_t_per_gt", "ministry_fishery_taxa_t_per_gt")
_GROUP = ("grouped_by", "gear", "size_class", "above_gt", "up_to_gt", *_MINISTRY_SETTINGS)
_COUNTS = ("annualized_vessels", "observed_vessels", "trips")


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
