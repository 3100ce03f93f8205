"""What of the results may leave the warehouse. Briefs and exports both go through here.

Four things are withheld: tables of single trips or vessels, grounds and yields that rest on too
few vessels, and the values that a reason marks as private.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.published.cpue_review import FISHING_GROUNDS
from ..data_contracts.published.results import DIAGNOSTICS
from ..data_contracts.published.vessel_yield import VESSEL_YIELD, VESSEL_YIELD_MEANS
from ..data_contracts.reasons import WITHHELD, Reason, counted, english_texts, sentences
from ..data_contracts.schema import Table
from ..sql.scripts import run_query

_Tables = dict[str, pl.DataFrame]

_PROSE_COLUMNS = ("message", "reason")
_PRIVATE_COLUMNS = {"trip_id", "vessel_id", "latitude", "longitude"}
_YIELD_KINDS = ("annualized", "observed")
_YIELD_GROUP = ["grouped_by", "gear", "size_class"]
_OWN_SPOT_SHARE = 0.8
_SERIES = ["species", "gear"]
_NEAREST_TRIP_STEP_KM, _DEPTH_STEP_M = 10, 25
_GROUND_MEANINGS = {
    "rank": "1 is the densest of the series' grounds that are shown.",
    "depth_m": f"Of the nearest trip that has one, rounded up to {_DEPTH_STEP_M} metres.",
    "nearest_trip_km": f"Distance to the nearest trip, rounded up to {_NEAREST_TRIP_STEP_KM} km. "
    "If large, the peak lies between spots or on land.",
}
SHOWN_GROUNDS = replace(
    FISHING_GROUNDS,
    description="Where the selected trips of each index cluster, all years together, with one "
    "year's CPUE and SPR. Grounds of too few vessels are withheld.",
    columns=tuple(
        replace(column, description=_GROUND_MEANINGS.get(column.name, column.description))
        for column in FISHING_GROUNDS.columns
    ),
)

AWAITS_REFRESH = Reason("awaits_refresh")
"""Stands for a text that has no code, and holds a name."""


def is_private(table: Table) -> bool:
    """By its columns, so that a new table is withheld until it has a rule of its own."""
    names = {column.name for column in table.columns}
    return table is not FISHING_GROUNDS and bool(names & _PRIVATE_COLUMNS)


def withhold(tables: _Tables, min_vessels: int) -> tuple[_Tables, list[str]]:
    """The rows of each table as anyone may see them, and a sentence on each change."""
    shown, notes = {name: without_names(rows) for name, rows in tables.items()}, []
    for name, rows in shown.items():
        for column in rows.select(pl.selectors.by_name(_PROSE_COLUMNS, require_all=False)):
            is_uncoded = rows[f"{column.name}_code"] == AWAITS_REFRESH.code
            if count := is_uncoded.sum():
                notes.append(
                    f"{name}: {counted(int(count), column.name)} from an earlier version of Kakap, "
                    "with a name in them. A refresh brings them back, without the name."
                )
            if count := ((column != tables[name][column.name]) & ~is_uncoded).sum():
                notes.append(
                    f"{name}: words that could name a vessel, trip or person, in "
                    f"{counted(int(count), 'message')}. They read {WITHHELD}."
                )
    notes[:0] = [*_withhold_grounds(shown, min_vessels), *_withhold_yields(shown, min_vessels)]
    return shown, notes


def with_codes(connection: DuckDBPyConnection, rows: pl.DataFrame) -> pl.DataFrame:
    """An earlier version stored only English. It is kept whole, unless a private name is in it."""
    for column in (name for name in _PROSE_COLUMNS if name in rows.columns):
        text, is_uncoded = pl.col(column), pl.col(f"{column}_code").is_null()
        if rows.filter(is_uncoded, text.is_not_null()).is_empty():
            continue
        names = run_query(connection, "reports/private_names")["name"]
        is_plain = is_uncoded & ~text.str.contains_any(names.to_list())
        rows = rows.with_columns(
            pl.when(is_plain).then(cell).otherwise(name).alias(name)
            for name, cell in (
                (f"{column}_code", pl.lit("uncoded")),
                (f"{column}_values", pl.struct(text=text).struct.json_encode()),
            )
        )
    return rows


def without_names(rows: pl.DataFrame) -> pl.DataFrame:
    """Rows of any published table, with what is private taken from its reasons and their values."""
    for column in (name for name in _PROSE_COLUMNS if name in rows.columns):
        rows = _reworded(rows, column, pl.col(column).is_not_null(), Reason.withheld)
    return rows


def _reworded(
    rows: pl.DataFrame, column: str, where: pl.Expr, change: Callable[[Reason], Reason]
) -> pl.DataFrame:
    """Changes some rows' reasons: the text, the code and the values together."""
    names = list(AWAITS_REFRESH.cells(column))

    @cache
    def changed(*cells: str | None) -> tuple[str | None, ...]:
        old = Reason.from_row(dict(zip(names, cells, strict=True)), column) or sentences()
        is_known = cells[0] is None or cells[1] in english_texts()
        new = change(old if is_known else AWAITS_REFRESH)
        return cells if new == old else tuple(new.cells(column).values())

    cells = [
        changed(*own) if is_due else own
        for is_due, *own in rows.select(where.alias("is_due"), *names).rows()
    ]
    return rows.with_columns(pl.DataFrame(cells, dict.fromkeys(names, pl.String), orient="row"))


def shown_grounds(grounds: pl.DataFrame, min_vessels: int) -> pl.DataFrame:
    """Rows of fishing_grounds. Trips that name no vessel may all be one's, and count for none.

    One vessel's spot is still its own after two others have passed by.
    """
    is_shared = pl.col("top_vessel_share").fill_null(0) < _OWN_SPOT_SHARE
    return grounds.filter(pl.col("vessels") >= min_vessels, is_shared | (min_vessels <= 1))


def shown_yields(yields: pl.DataFrame, min_vessels: int) -> pl.DataFrame:
    """Rows of vessel_yield, with the figures of too few vessels left empty.

    Gears and size classes divide the same trips, so a lone gap could be found by subtraction.
    Further size classes are emptied to prevent that: pass the whole table, and filter afterwards.
    """
    return yields.with_columns(
        pl.when(~_is_withheld_yield(kind, min_vessels)).then(pl.col(f"{kind}_{figure}"))
        for kind in _YIELD_KINDS
        for figure in ("t_per_gt", "se")
    )


def shown_yield_means(means: pl.DataFrame, yields: pl.DataFrame, min_vessels: int) -> pl.DataFrame:
    """Rows of vessel_yield_means, given all of vessel_yield as the warehouse has it.

    A mean is left empty if one of its years is, since the other years would give that one away.
    """
    flags = {kind: _is_withheld_yield(kind, min_vessels) for kind in _YIELD_KINDS}
    gaps = yields.with_columns(**flags).group_by(_YIELD_GROUP).agg(pl.col(_YIELD_KINDS).any())
    return (
        means.join(gaps, on=_YIELD_GROUP, how="left", maintain_order="left")
        .with_columns(
            pl.when(~pl.col(kind)).then(pl.col(f"{kind}_{figure}"))
            for kind in _YIELD_KINDS
            for figure in ("t_per_gt", "se")
        )
        .drop(_YIELD_KINDS)
    )


def _is_withheld_yield(kind: str, min_vessels: int) -> pl.Expr:
    """For each row of vessel_yield, whether it has a yield of this kind that may not be shown."""
    has_figure = pl.col(f"{kind}_t_per_gt").is_not_null()
    vessels = pl.col(f"{kind}_vessels").fill_null(0) * has_figure
    is_few = vessels < min_vessels
    is_class = pl.col("grouped_by") == "size_class"
    # Subtraction yields the withheld classes less the withheld gears. The smallest classes go,
    # until that difference too rests on enough vessels.
    of_gears = (vessels * (is_few & ~is_class)).sum().over("year")
    of_smaller_classes = (vessels * is_class).cum_sum().over(
        "year", order_by=[vessels, "size_class"]
    ) - vessels
    has_gap = (has_figure & is_few).any().over("year")
    is_cover = is_class & has_gap & (of_smaller_classes - of_gears < min_vessels)
    return has_figure & (is_few | is_cover)


def _withhold_grounds(tables: _Tables, min_vessels: int) -> list[str]:
    grounds = tables[FISHING_GROUNDS.name]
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
    tables[FISHING_GROUNDS.name] = shown
    if hidden.is_empty():
        return []
    is_count = (pl.col("check_name") == "fishing_grounds") & pl.col("passed")
    is_hint = is_count & pl.struct(_SERIES).is_in(hidden.select(_SERIES).to_struct().implode())
    checks = _reworded(
        tables[DIAGNOSTICS.name], "message", is_hint, lambda _: Reason("grounds_withheld")
    )
    tables[DIAGNOSTICS.name] = checks.with_columns(
        value=pl.when(~is_hint.fill_null(False)).then("value")
    )
    return [
        f"fishing_grounds: {hidden.height:,} of {counted(grounds.height, 'ground')}, for resting "
        f"on fewer than {counted(min_vessels, 'named vessel')}, or mostly on one "
        "(min_vessels under "
        f"[confidentiality]).{' The rest are ranked afresh.' if len(shown) else ''}"
    ]


def _withhold_yields(tables: _Tables, min_vessels: int) -> list[str]:
    yields, means = tables[VESSEL_YIELD.name], tables[VESSEL_YIELD_MEANS.name]
    is_withheld = pl.any_horizontal(_is_withheld_yield(kind, min_vessels) for kind in _YIELD_KINDS)
    why = Reason("yield_withheld", least=min_vessels)
    explained = _reworded(yields, "reason", is_withheld, lambda own: sentences(why, own))
    tables[VESSEL_YIELD.name] = shown_yields(explained, min_vessels)
    tables[VESSEL_YIELD_MEANS.name] = shown_means = shown_yield_means(means, yields, min_vessels)
    notes = []
    if count := yields.filter(is_withheld).height:
        notes.append(
            f"vessel_yield: yields in {count:,} of {counted(yields.height, 'row')}, which rest on "
            f"fewer than {counted(min_vessels, 'vessel')} or would give such a yield away by "
            "subtraction."
        )
    if count := int((means.to_struct() != shown_means.to_struct()).sum()):
        notes.append(
            f"vessel_yield_means: means in {count:,} of {counted(means.height, 'row')}, which "
            "include a withheld year."
        )
    return notes
