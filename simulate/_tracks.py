"""Where each vessel is on each day at sea, and the pings it sends."""

import numpy as np
import polars as pl

from ._arrays import expand
from ._grounds import ALONGSHORE, HABITAT_EDGES_M, HALF_WIDTH_DEG, PORTS, position_at
from ._trips import STEAMING_DAYS

_SECONDS_PER_DAY = 86_400
_LOCAL_AHEAD_OF_UTC_S = 8 * 3600
_KM_PER_DEG = 111.2
_STEAMING_KM_PER_DAY = 24 * 12.0
_DAILY_DEPTH_SD_M = 10.0
_DAILY_ALONGSHORE_SD_DEG = 0.04
_SEARCH_SWING_DEG = 0.03


def draw_days(trips: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    """A row per trip and day at sea: a leg from one local midnight's position to the next.

    Day 0 leaves port and the last day returns. On the days between, `latitude`, `longitude` and
    `depth_m` are those of the leg's middle, which is also the mean of its pings.
    """
    days_on_ground = trips["days_on_ground"].to_numpy()
    trip, day = expand(days_on_ground + STEAMING_DAYS)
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
