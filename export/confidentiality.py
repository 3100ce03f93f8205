"""What of the results may leave the warehouse. Briefs and exports both go through here."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.published.cpue_review import FISHING_GROUNDS
from ..data_contracts.published.results import DIAGNOSTICS
from ..data_contracts.published.vessel_yield import VESSEL_YIELD, VESSEL_YIELD_MEANS
from ..data_contracts.reasons import counted
from ..data_contracts.schema import Table
from ..sql.scripts import run_query
from .contents import Exported

YIELD_KINDS = ("annualized", "observed")
_OWN_SPOT_SHARE = 0.8
_YIELD_GROUP = ["grouped_by", "gear", "size_class"]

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

WITHHELD = "[withheld]"

# An error from a library can quote any value that it met.
_UNEXPECTED_ERROR = re.compile(r"(?<=failed unexpectedly )\(.*", re.DOTALL)
_EXAMPLE = re.compile(r"(?<=such as )'.*'", re.DOTALL)
# A shorter name or number, standing alone, cannot be told from a word or a count.
_DISTINCTIVE = re.compile(r"\d{7,}|(?=.*[^\W\d]).{4,}", re.DOTALL)
_IDS = ("vessel_id", "trip_id")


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
        pl.when(~is_withheld_yield(kind, min_vessels)).then(pl.col(f"{kind}_{figure}"))
        for kind in YIELD_KINDS
        for figure in ("t_per_gt", "se")
    )


def shown_yield_means(means: pl.DataFrame, yields: pl.DataFrame, min_vessels: int) -> pl.DataFrame:
    """Rows of vessel_yield_means, given all of vessel_yield as the warehouse has it.

    A mean is left empty if one of its years is, since the other years would give that one away.
    """
    flags = {kind: is_withheld_yield(kind, min_vessels) for kind in YIELD_KINDS}
    gaps = yields.with_columns(**flags).group_by(_YIELD_GROUP).agg(pl.col(YIELD_KINDS).any())
    return (
        means.join(gaps, on=_YIELD_GROUP, how="left", maintain_order="left")
        .with_columns(
            pl.when(~pl.col(kind)).then(pl.col(f"{kind}_{figure}"))
            for kind in YIELD_KINDS
            for figure in ("t_per_gt", "se")
        )
        .drop(YIELD_KINDS)
    )


def is_withheld_yield(kind: str, min_vessels: int) -> pl.Expr:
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


# Applies the rules of confidentiality to each table, and says what they took.


def is_private(table: Table) -> bool:
    """By its columns, so that a new table is withheld until it has a rule of its own."""
    names = {column.name for column in table.columns}
    return table is not FISHING_GROUNDS and bool(names & _PRIVATE_COLUMNS)


class PrivateNames:
    """The ids of vessels and trips, and the values of the trips' own columns, such as licence."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        names = run_query(connection, "reports/private_names")
        self._levels: Mapping[str, set[str]] = {
            term: set(values) for term, values in names.group_by("term").agg("value").rows()
        }
        ids = {value for term in _IDS for value in self._levels.get(term, ())}
        self._distinctive_ids = pl.Series(
            list(filter(_DISTINCTIVE.fullmatch, ids)), dtype=pl.String
        )

    def removed_from(self, messages: pl.Series) -> pl.Series:
        """The messages, with a mark in place of each name."""
        texts = messages.drop_nulls().unique()
        found = texts.str.extract_many(self._distinctive_ids.implode(), overlapping=True)
        changes = {
            text: safe
            for text, ids in zip(texts, found.to_list(), strict=True)
            if (safe := self._without_names(text, ids)) != text
        }
        return messages.replace(changes) if changes else messages

    def _without_names(self, text: str, ids: Iterable[str]) -> str:
        spans = [
            found.span() for one in (_UNEXPECTED_ERROR, _EXAMPLE) if (found := one.search(text))
        ]
        for term, levels in self._levels.items():
            # The models write "captain Ali, Budi", which also tells vessel 12 from 12 trips.
            for found in re.finditer(re.escape(f"{term} "), text):
                spans.append((found.end(), _end_of_list(text, found.end(), levels)))
        for name in ids:
            spans += [one.span() for one in re.finditer(rf"(?<!\w){re.escape(name)}(?!\w)", text)]
        kept, position = "", 0
        for start, end in sorted(span for span in spans if span[0] < span[1]):
            if start >= position:
                kept += text[position:start] + WITHHELD
            position = max(position, end)
        return kept + text[position:]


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


# Takes the names of vessels, trips and people out of the results' messages.


def _end_of_list(text: str, start: int, names: Collection[str]) -> int:
    """The furthest that a list of these names can reach. A name may itself hold a comma."""
    starts, furthest = {start}, start
    for end in range(start + 1, len(text) + 1):
        if not text[end : end + 1].isalnum() and any(text[one:end] in names for one in starts):
            furthest = end
            if text.startswith(", ", end):
                starts.add(end + len(", "))
    return furthest
