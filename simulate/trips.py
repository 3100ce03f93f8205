"""The vessels, who sails when and where, and the pings that they send."""

import math
from datetime import date, timedelta

import numpy as np
import polars as pl

from .grounds import (
    ALONGSHORE,
    AREAS,
    HABITAT_EDGES_M,
    HABITATS,
    HALF_WIDTH_DEG,
    LOG_RICHNESS,
    PORTS,
    position_at,
)
from .spec import FleetSpec, expand

GEARS = ("dropline", "longline")
_STEAMING_DAYS = 2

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

_SECONDS_PER_DAY = 86_400
_LOCAL_AHEAD_OF_UTC_S = 8 * 3600
_KM_PER_DEG = 111.2
_STEAMING_KM_PER_DAY = 24 * 12.0
_DAILY_DEPTH_SD_M = 10.0
_DAILY_ALONGSHORE_SD_DEG = 0.04
_SEARCH_SWING_DEG = 0.03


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
    spare_days = _turn_days(spec) - days_on_ground - _STEAMING_DAYS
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
    return 1 + most_fishing_days + _STEAMING_DAYS


def _turns_per_year(spec: FleetSpec) -> int:
    return 365 // _turn_days(spec)


def draw_days(trips: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """A row per trip and day at sea: a leg from one local midnight's position to the next.

    Day 0 leaves port and the last day returns. On the days between, `latitude`, `longitude` and
    `depth_m` are those of the leg's middle, which is also the mean of its pings.
    """
    days_on_ground = trips["days_on_ground"].to_numpy()
    trip, day = expand(days_on_ground + _STEAMING_DAYS)
    area_index = trips["area_index"].to_numpy()[trip]
    habitat_index = trips["habitat_index"].to_numpy()
    top_m, bottom_m = HABITAT_EDGES_M[habitat_index], HABITAT_EDGES_M[habitat_index + 1]

    end_depth_m = rng.normal(rng.uniform(top_m, bottom_m)[trip], _DAILY_DEPTH_SD_M)
    end_depth_m = end_depth_m.clip(top_m[trip], bottom_m[trip])
    spot_deg = rng.uniform(-HALF_WIDTH_DEG, HALF_WIDTH_DEG, len(trips))
    alongshore_deg = rng.normal(spot_deg[trip], _DAILY_ALONGSHORE_SD_DEG)
    end = position_at(area_index, end_depth_m, alongshore_deg.clip(-HALF_WIDTH_DEG, HALF_WIDTH_DEG))

    outbound, homebound = day == 0, day > days_on_ground[trip]
    end[homebound] = PORTS[area_index[homebound]]
    start = np.roll(end, 1, axis=0)
    start[outbound] = PORTS[area_index[outbound]]
    middle, step = (start + end) / 2, end - start
    return (
        trips.select("trip", "vessel_id", "area_index", "departure_date")[trip]
        .with_columns(
            day=day,
            on_ground=~outbound & ~homebound,
            latitude=middle[:, 0],
            longitude=middle[:, 1],
            depth_m=(np.roll(end_depth_m, 1) + end_depth_m) / 2,
            north_deg=step[:, 0],
            east_deg=step[:, 1],
        )
        .with_columns(date=pl.col("departure_date") + pl.duration(days="day"))
    )


def mean_positions(days: pl.DataFrame, counted_days: pl.Series) -> pl.DataFrame:
    """Each trip's mean position and depth over that many of its first days on the ground."""
    trip, day = days["trip"].to_numpy(), days["day"].to_numpy()
    counts = counted_days.to_numpy()
    counted = (day >= 1) & (day <= counts[trip])
    return pl.DataFrame(
        {
            name: np.bincount(trip, days[name].to_numpy() * counted) / counts
            for name in ("latitude", "longitude", "depth_m")
        }
    )


def pings_along(days: pl.DataFrame, pings_per_day: int) -> pl.DataFrame:
    """vessel_id, time_utc, latitude, longitude; evenly spaced, and symmetric about local noon."""
    day_share = (np.arange(pings_per_day) + 0.5) / pings_per_day
    middle = days.select("latitude", "longitude").to_numpy()
    step = days.select("north_deg", "east_deg").to_numpy()
    on_ground = days["on_ground"].to_numpy()[:, None]

    # A passage is made at cruising speed around noon; the rest of that day is spent at anchor.
    passage_days = np.linalg.norm(step, axis=1, keepdims=True) * _KM_PER_DEG / _STEAMING_KM_PER_DAY
    leg_share = ((day_share - 0.5) / np.where(on_ground, 1, passage_days)).clip(-0.5, 0.5)
    swing_deg = on_ground * _SEARCH_SWING_DEG * np.sin(4 * np.pi * day_share)
    alongshore = ALONGSHORE[days["area_index"].to_numpy()]
    latitude, longitude = (
        middle[:, [axis]] + step[:, [axis]] * leg_share + alongshore[:, [axis]] * swing_deg
        for axis in (0, 1)
    )

    midnight_s = days["date"].dt.epoch("s").to_numpy()[:, None] - _LOCAL_AHEAD_OF_UTC_S
    time_s = midnight_s + (day_share * _SECONDS_PER_DAY).round().astype(np.int64)
    return pl.DataFrame(
        {
            "vessel_id": np.repeat(days["vessel_id"].to_numpy(), pings_per_day),
            "time_utc": pl.Series(time_s.ravel() * 1000).cast(pl.Datetime("ms")),
            "latitude": latitude.ravel().round(5),
            "longitude": longitude.ravel().round(5),
        }
    )
