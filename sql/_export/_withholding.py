"""Applies the rules of confidentiality to each table, and says what they took."""

from dataclasses import replace

import polars as pl

from ...data_contracts._published_grounds import FISHING_GROUNDS
from ...data_contracts._published_results import DIAGNOSTICS
from ...data_contracts._published_yield import VESSEL_YIELD, VESSEL_YIELD_MEANS
from ...data_contracts._schema import Table
from ...models._phrases import counted
from .._confidential import (
    YIELD_KINDS,
    is_withheld_yield,
    shown_grounds,
    shown_yield_means,
    shown_yields,
)
from .._private_names import WITHHELD, PrivateNames
from ._contents import Exported

PROSE_COLUMNS = ("message", "reason")

_PRIVATE_COLUMNS = {"trip_id", "vessel_id", "latitude", "longitude"}
_SERIES = ["species", "gear"]
_NEAREST_TRIP_STEP_KM, _DEPTH_STEP_M = 10, 25
_GROUND_MEANINGS = {
    "rank": "1 is the densest of the series' grounds that are shown.",
    "depth_m": f"Of the nearest trip that has one, rounded up to {_DEPTH_STEP_M} metres.",
    "nearest_trip_km": f"Distance to the nearest trip, rounded up to {_NEAREST_TRIP_STEP_KM} km. "
    "If large, the peak lies between spots or on land.",
}
_SHOWN_GROUNDS = replace(
    FISHING_GROUNDS,
    description="Where the selected trips of each index cluster, all years together, with one "
    "year's CPUE and SPR. Grounds of too few vessels are withheld.",
    columns=tuple(
        replace(column, description=_GROUND_MEANINGS.get(column.name, column.description))
        for column in FISHING_GROUNDS.columns
    ),
)


def is_private(table: Table) -> bool:
    """By its columns, so that a new table is withheld until it has a rule of its own."""
    names = {column.name for column in table.columns}
    return table is not FISHING_GROUNDS and bool(names & _PRIVATE_COLUMNS)


def withhold(
    tables: dict[str, Exported], names: PrivateNames, min_vessels: int
) -> tuple[dict[str, Exported], list[str]]:
    """The tables as anyone may see them, and a sentence on each change."""
    shown = dict(tables)
    notes = [
        *_withhold_grounds(shown, min_vessels),
        *_withhold_yields(shown, min_vessels),
        *_withhold_names(shown, names),
    ]
    return shown, notes


def _withhold_grounds(tables: dict[str, Exported], min_vessels: int) -> list[str]:
    grounds = tables[FISHING_GROUNDS.name].rows
    shown = shown_grounds(grounds, min_vessels)
    hidden = grounds.join(shown, on=FISHING_GROUNDS.key, how="anti")
    # A gap in the ranks would tell of a richer spot, and exact figures would place single trips.
    density, step_km = pl.col("relative_density"), _NEAREST_TRIP_STEP_KM
    shown = shown.with_columns(
        pl.col("rank").rank("ordinal").over(_SERIES).cast(pl.Int64),
        density / density.max().over(_SERIES),
        (pl.col("nearest_trip_km") / step_km).ceil().clip(1) * step_km,
        (pl.col("depth_m") / _DEPTH_STEP_M).ceil() * _DEPTH_STEP_M,
    )
    tables[FISHING_GROUNDS.name] = Exported(_SHOWN_GROUNDS, shown)
    if hidden.is_empty():
        return []
    is_count = (pl.col("check_name") == "fishing_grounds") & pl.col("passed")
    is_hint = is_count & pl.struct(_SERIES).is_in(hidden.select(_SERIES).to_struct().implode())
    checks = tables[DIAGNOSTICS.name].rows.with_columns(
        value=pl.when(is_hint).then(None).otherwise("value"),
        message=pl.when(is_hint).then(pl.lit(f"Found {WITHHELD} grounds.")).otherwise("message"),
    )
    tables[DIAGNOSTICS.name] = Exported(DIAGNOSTICS, checks)
    return [
        f"fishing_grounds: {hidden.height:,} of {counted(grounds.height, 'ground')}, for resting "
        f"on fewer than {counted(min_vessels, 'named vessel')}, or mostly on one "
        "(min_vessels under "
        f"[confidentiality]).{' The rest are ranked afresh.' if len(shown) else ''}"
    ]


def _withhold_yields(tables: dict[str, Exported], min_vessels: int) -> list[str]:
    yields, means = tables[VESSEL_YIELD.name].rows, tables[VESSEL_YIELD_MEANS.name].rows
    is_withheld = yields.select(
        pl.any_horizontal(is_withheld_yield(kind, min_vessels) for kind in YIELD_KINDS)
    ).to_series()
    why = f"fewer than {counted(min_vessels, 'vessel')}"
    reason = pl.lit(f"Withheld, so as not to give away the yield of {why}.")
    explained = pl.concat_str(reason, "reason", separator=" ", ignore_nulls=True)
    shown = shown_yields(yields, min_vessels).with_columns(
        reason=pl.when(is_withheld).then(explained).otherwise("reason")
    )
    shown_means = shown_yield_means(means, yields, min_vessels)
    tables[VESSEL_YIELD.name] = Exported(VESSEL_YIELD, shown)
    tables[VESSEL_YIELD_MEANS.name] = Exported(VESSEL_YIELD_MEANS, shown_means)
    notes = []
    if count := is_withheld.sum():
        notes.append(
            f"vessel_yield: yields in {count:,} of {counted(yields.height, 'row')}, which rest on "
            f"{why} or would give such a yield away by subtraction."
        )
    if count := (means.to_struct() != shown_means.to_struct()).sum():
        notes.append(
            f"vessel_yield_means: means in {count:,} of {counted(means.height, 'row')}, which "
            "include a withheld year."
        )
    return notes


def _withhold_names(tables: dict[str, Exported], names: PrivateNames) -> list[str]:
    notes = []
    for name, one in tables.items():
        prose = [one.rows[column] for column in PROSE_COLUMNS if column in one.rows.columns]
        safe = [names.removed_from(column) for column in prose]
        tables[name] = replace(one, rows=one.rows.with_columns(safe))
        if count := sum(int((old != new).sum()) for old, new in zip(prose, safe, strict=True)):
            notes.append(
                f"{name}: words that could name a vessel, trip or person, in "
                f"{counted(count, 'message')}. They read {WITHHELD}."
            )
    return notes
