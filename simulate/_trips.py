"""The vessels, and who sails when and to which habitat."""

import math
from datetime import date, timedelta

import numpy as np
import polars as pl

from ._grounds import AREAS, HABITATS, LOG_RICHNESS
from ._spec import FleetSpec

GEARS = ("dropline", "longline")
STEAMING_DAYS = 2

# I-Fish ids have 13 or 18 digits. The long ones are neighbours that floating point would merge.
_FIRST_VESSEL_ID = 504404580790867304
_FIRST_TRIP_IDS = np.array([1535446533334, 504404580791866804])

_SMALLEST_GT, _LARGEST_GT = 3, 60
_SHARE_OF_TURNS_SAILED = 0.2
# Changes in the log odds of sailing, or of choosing a habitat, from the first year to the last.
_DRIFT_PER_LOG_RICHNESS = 4.0
_DRIFT_PER_SIZE = 4.0
_DRIFT_BY_HABITAT = np.array([-0.6, 0.0, 0.6])
_HABITAT_SHARES_BY_GEAR = np.array([[0.30, 0.36, 0.34], [0.40, 0.34, 0.26]])


def draw_vessels(spec: FleetSpec, rng: np.random.Generator) -> pl.DataFrame:
    """A row per vessel. Every port has both gears in all sizes, so their effects can be parted."""
    fleets = spec.areas * len(GEARS)
    turns_needed = spec.trips / spec.years / _SHARE_OF_TURNS_SAILED
    per_fleet = math.ceil(turns_needed / _turns_per_year(spec) / fleets)
    vessel = np.arange(fleets * per_fleet)
    size = (vessel // fleets + rng.random(len(vessel))) / per_fleet
    return pl.DataFrame(
        {
            "vessel_id": _FIRST_VESSEL_ID + vessel,
            "area_index": vessel % spec.areas,
            "area": AREAS[vessel % spec.areas],
            "gear_index": vessel % fleets // spec.areas,
            "gear": np.array(GEARS)[vessel % fleets // spec.areas],
            "size": size - 0.5,
            "gross_tonnage": (_SMALLEST_GT * (_LARGEST_GT / _SMALLEST_GT) ** size).round(1),
        }
    )


def draw_trips(spec: FleetSpec, vessels: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """A row per trip in order of landing, with its vessel's columns.

    A year is cut into turns that hold the longest trip, and a vessel sails at most once in a turn,
    so its trips cannot overlap.
    """
    turns = _draw_turns(spec, vessels, rng)
    trips = vessels[turns["vessel"]].hstack(turns)
    year_index, gear_index = trips["year_index"].to_numpy(), trips["gear_index"].to_numpy()

    longer_with_size = 0.5 + 0.3 * trips["size"].to_numpy()
    days_on_ground = 1 + rng.binomial(2 * (spec.fishing_days_per_trip - 1), longer_with_size)
    spare_days = _turn_days(spec) - days_on_ground - STEAMING_DAYS
    departure_day = trips["turn"].to_numpy() * _turn_days(spec) + rng.integers(1, spare_days + 1)

    habitat_log_odds = np.log(_HABITAT_SHARES_BY_GEAR[gear_index]) + np.outer(
        spec.effort_drift * spec.progress[year_index], _DRIFT_BY_HABITAT
    )
    habitat_index = rng.gumbel(habitat_log_odds).argmax(axis=1)

    return (
        trips.with_columns(
            year=spec.first_year + pl.col("year_index"),
            days_on_ground=days_on_ground,
            departure_day=departure_day,
            habitat_index=habitat_index,
            habitat=np.array(HABITATS)[habitat_index],
        )
        .with_columns(departure_date=pl.date("year", 1, 1) + pl.duration(days="departure_day"))
        .with_columns(
            landing_date=pl.col("departure_date") + pl.duration(days=pl.col("days_on_ground") + 1)
        )
        .sort("landing_date", "vessel_id")
        .with_columns(trip=np.arange(spec.trips))
        .with_columns(trip_id=pl.col("trip") + _FIRST_TRIP_IDS[rng.integers(2, size=spec.trips)])
    )


def midway_day_in_port(spec: FleetSpec) -> date:
    """A day about halfway through the series on which no vessel is at sea."""
    year_index, turn = divmod(spec.years * _turns_per_year(spec) // 2, _turns_per_year(spec))
    return date(spec.first_year + year_index, 1, 1) + timedelta(days=turn * _turn_days(spec))


def _draw_turns(spec: FleetSpec, vessels: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    drift = spec.effort_drift * (
        _DRIFT_PER_LOG_RICHNESS * LOG_RICHNESS[vessels["area_index"].to_numpy()]
        + _DRIFT_PER_SIZE * vessels["size"].to_numpy()
    )
    trips_by_year = np.bincount(np.arange(spec.trips) % spec.years, minlength=spec.years)
    chosen = []
    for progress, trips in zip(spec.progress, trips_by_year, strict=True):
        # The largest keys are a weighted sample without replacement.
        keys = rng.gumbel(np.repeat(drift * progress, _turns_per_year(spec)))
        chosen.append(np.argsort(-keys, kind="stable")[:trips])
    vessel, turn = np.divmod(np.concatenate(chosen), _turns_per_year(spec))
    year_index = np.repeat(np.arange(spec.years), trips_by_year)
    return pl.DataFrame({"vessel": vessel, "turn": turn, "year_index": year_index})


def _turn_days(spec: FleetSpec) -> int:
    """The longest trip, after a day in port."""
    most_fishing_days = 2 * spec.fishing_days_per_trip - 1
    return 1 + most_fishing_days + STEAMING_DAYS


def _turns_per_year(spec: FleetSpec) -> int:
    return 365 // _turn_days(spec)
