"""The faults of real exports. A row has at most one, named in its `fault` column."""

import math
from collections.abc import Mapping

import numpy as np
import polars as pl

from .grounds import AREAS

_TRIP_FAULT_SHARES = {
    "incomplete_trip": 0.02,
    "trip_without_pings": 0.03,
    "blank_declared_area": 0.03,
    "wrong_declared_area": 0.02,
    "draft_trip": 0.01,
    "cancelled_trip": 0.005,
    "other_fishery_trip": 0.005,
}
_PHOTO_DATE_FAULT_SHARES = {"missing_photo_date": 0.003, "future_photo_date": 0.001}
_EXTRA_FISH_SHARES = {
    "zero_length": 0.0003,
    "oversized_length": 0.0002,
    "unidentified_fish": 0.002,
    "poor_quality_fish": 0.003,
    "fish_without_trip": 0.0005,
}
_EXTRA_PING_SHARES = {"repeated_ping": 0.005, "no_fix_ping": 0.003, "ping_jump": 0.0001}

_FAULT = pl.Enum(
    [*_TRIP_FAULT_SHARES, *_PHOTO_DATE_FAULT_SHARES, *_EXTRA_FISH_SHARES, *_EXTRA_PING_SHARES]
)
# Every share is rounded up, which would otherwise leave a tiny fleet with no sound row.
_MOST_FAULTY_SHARE = 0.25
_UNKNOWN_TRIP_ID = 1_400_000_000_000
_NO_FIX = -99999.0
_JUMP_DEG = 3.0


def has_fault(*kinds: str) -> pl.Expr:
    return pl.col("fault").is_in(kinds).fill_null(False)


def soil_trips(trips: pl.DataFrame, dirt: bool, rng: np.random.Generator) -> pl.DataFrame:
    """Adds `declared_area`, and the flags that say what each trip is good for."""
    other_area = AREAS[(trips["area_index"].to_numpy() + 1) % len(AREAS)]
    return _mark(trips, _TRIP_FAULT_SHARES, dirt, rng).with_columns(
        declared_area=pl.when(has_fault("wrong_declared_area"))
        .then(pl.Series(other_area))
        .when(~has_fault("blank_declared_area"))
        .then("area"),
        accepted=~has_fault("draft_trip", "cancelled_trip", "other_fishery_trip"),
        complete=~has_fault("incomplete_trip"),
        tracked=~has_fault("trip_without_pings"),
    )


def soil_fish(
    fish: pl.DataFrame, species: pl.DataFrame, dirt: bool, rng: np.random.Generator
) -> pl.DataFrame:
    """Spoils some photo dates and adds fish that must be refused. Catch and effort stay as is."""
    fish = fish.with_row_index("row")
    spare_date = pl.col("accepted") & ~pl.col("opens_day")
    redated = _mark(fish, _PHOTO_DATE_FAULT_SHARES, dirt, rng, among=spare_date).with_columns(
        photo_time=pl.when(has_fault("future_photo_date"))
        .then(pl.col("photo_time") + pl.duration(days=60 * 365))
        .when(~has_fault("missing_photo_date"))
        .then("photo_time")
    )
    extra = _mark(fish, _EXTRA_FISH_SHARES, dirt, rng, among=pl.col("accepted")).drop_nulls("fault")
    lmax_cm = species["lmax_cm"].gather(extra["species_index"]).cast(pl.Int64)
    extra = extra.with_columns(
        length_cm=pl.when(has_fault("zero_length"))
        .then(0)
        .when(has_fault("oversized_length"))
        .then(pl.col("length_cm") + 3 * lmax_cm)
        .otherwise("length_cm"),
        trip_id=pl.when(has_fault("fish_without_trip")).then(_UNKNOWN_TRIP_ID).otherwise("trip_id"),
    )
    return redated.merge_sorted(extra, key="row", maintain_order=True)


def soil_pings(pings: pl.DataFrame, dirt: bool, rng: np.random.Generator) -> pl.DataFrame:
    """Follows some pings with a copy, or a minute later with no fix or one far away."""
    pings = pings.with_row_index("row")
    extra = _mark(pings, _EXTRA_PING_SHARES, dirt, rng).drop_nulls("fault")
    extra = extra.with_columns(
        pl.when(has_fault("repeated_ping"))
        .then("time_utc")
        .otherwise(pl.col("time_utc").dt.offset_by("1m")),
        *(
            pl.when(has_fault("no_fix_ping"))
            .then(_NO_FIX)
            .when(has_fault("ping_jump"))
            .then(pl.col(name) + pl.Series(rng.choice([-_JUMP_DEG, _JUMP_DEG], len(extra))))
            .otherwise(name)
            .alias(name)
            for name in ("latitude", "longitude")
        ),
    )
    sound = pings.with_columns(fault=pl.lit(None, _FAULT))
    return sound.merge_sorted(extra, key="row", maintain_order=True)


def count_faults(faults: list[pl.Series]) -> pl.DataFrame:
    """kind, rows."""
    counts = pl.concat(faults).drop_nulls().alias("kind").value_counts(name="rows").sort("kind")
    return counts.cast({"kind": pl.String, "rows": pl.Int64})


def _mark(
    rows: pl.DataFrame,
    shares: Mapping[str, float],
    dirt: bool,
    rng: np.random.Generator,
    among: pl.Expr | None = None,
) -> pl.DataFrame:
    """Adds the `fault` column, giving each kind to its share of the eligible rows."""
    fault = pl.repeat(None, len(rows), dtype=_FAULT, eager=True)
    if dirt:
        eligible = (
            np.arange(len(rows))
            if among is None
            else np.flatnonzero(rows.select(among).to_series())
        )
        kinds = [
            kind for kind, share in shares.items() for _ in range(math.ceil(share * len(eligible)))
        ][: int(_MOST_FAULTY_SHARE * len(eligible))]
        chosen = rng.choice(eligible, len(kinds), replace=False)
        fault = fault.scatter(chosen, pl.Series(kinds, dtype=_FAULT))
    return rows.with_columns(fault=fault)
