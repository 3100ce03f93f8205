"""What vessel yield says of the trips that it leaves out, and of its empty cells."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from ..data_contracts._yield_settings import VesselYieldSettings
from ..models import Check
from ..models._monitored_time import MIN_LANDING_DAYS, MIN_MONTHS_SEEN
from ..models._phrases import counted
from ..models._results import check
from ._attempt import Row, check_rows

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
