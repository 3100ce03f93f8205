"""Recognises which table a header heads, and where it stands in its grid."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise

from ..data_contracts.catalog import INPUT_TABLES, INPUT_TABLES_BY_NAME
from ..data_contracts.errors import UnreadableFileError
from ..data_contracts.inputs.tidy import LENGTH_FREQUENCIES, LENGTHS, SPECIMENS, TIDY_TABLES
from ..data_contracts.inputs.units import UNIT_FACTORS, header_units
from ..data_contracts.settings.input import Layout
from .formats.grid import Grid, Row
from .headers import (
    READ_AS,
    Header,
    Match,
    column_name,
    header_key,
    headings_of,
    is_personal,
    length_kind,
    plain_key,
    spare_headings_of,
    spare_key,
)

_HEADER_SEARCH_ROWS = 50

_NUMBERS = {"n", "number", "num", "no", "nb"}
COUNT_LIKE = {*_NUMBERS, "numbers", "count", "counts", "freq", "frequency", "catch", "total"}
"""Words of a header that may count fish, or number or weigh them."""

_OF_ONE_FISH = {"length_cm", "weight_g", "gonad_weight_g", "specimen_id"}
_FEWEST_AGES = 5


# Recognises a table by its header.
#
# Spare columns and spellings, and specimens, never take a header or a column from the others.


def recognise(cells: Sequence[str], layout: Layout, *, with_spares: bool = False) -> Header | None:
    """The table that these cells are a complete header of. The most demanding one wins.

    Ask `with_spares` only once nothing fits without them.
    """
    # Every row near the top of a file is tried, several times over, and most are data.
    if not (layout.columns or layout.crs or any(map(_may_head_a_column, cells))):
        return None
    matches = [match for match in _attempts(cells, layout, with_spares) if not match.faults()]
    if not matches:
        return None
    best = max(matches, key=Match.rank)
    return _header(best, best.place_spares())


def explain_unrecognised(candidates: Sequence[Sequence[str]], layout: Layout) -> tuple[str, int]:
    """The nearest table with what it lacks, and how many of its columns are there.

    It quotes no cell, which could be personal.
    """
    attempts = [match for cells in candidates for match in _attempts(cells, layout, True)]
    nearest = max(attempts, key=Match.nearness, default=None)
    if nearest is None or not (nearest.positions or layout.table):
        return "no header of a known table was found", 0
    explanation = f"its header is nearest to {nearest.table.name}, but {nearest.faults()}"
    return explanation, len(nearest.positions)


@lru_cache(maxsize=4096)
def _may_head_a_column(cell: str) -> bool:
    key = header_key(cell)
    return not _known_keys().isdisjoint((key, plain_key(key), spare_key(key)))


@cache
def _known_keys() -> frozenset[str]:
    columns = (column for table in INPUT_TABLES for column in table.columns)
    return frozenset(
        heading.key for one in columns for heading in (*headings_of(one), *spare_headings_of(one))
    )


def _attempts(cells: Sequence[str], layout: Layout, with_spares: bool) -> Iterator[Match]:
    keys = [header_key(cell) for cell in cells]
    for table in [INPUT_TABLES_BY_NAME[layout.table]] if layout.table else INPUT_TABLES:
        if with_spares or layout.table or not table.marked_by:
            yield Match(
                table, cells, keys, layout, with_spares=with_spares or bool(table.marked_by)
            )


def _header(match: Match, spare_columns: set[str]) -> Header:
    used = set().union(*match.positions.values())
    withheld = {
        i
        for i, key in enumerate(match.keys)
        if match.table.other_columns == "withheld" or is_personal(key)
    }
    withheld = (withheld | match.withheld) - used
    names = {i: column_name(cell) for i, cell in enumerate(match.cells) if cell.strip()}
    others = {i: name for i, name in names.items() if name and i not in used | withheld}
    _refuse_repeats(match, others)
    return Header(
        table=match.table,
        width=len(match.cells),
        named_width=max([*names, *used]) + 1 if names else len(match.cells),
        positions=match.positions,
        values=_values(match),
        units=_units(match),
        other_positions={name: i for i, name in others.items()},
        withheld_positions=frozenset(withheld),
        headings={key: i for i, key in enumerate(match.keys)},
        unitless_lengths=tuple(_unitless_lengths(match)),
        spare_columns=frozenset(
            spare_columns | {column.name for column in match.table.columns if column.is_spare}
        ),
        notes=tuple(_notes(match)),
    )


def _refuse_repeats(match: Match, others: Mapping[int, str]) -> None:
    by_name = {one.key for name, one in match.spellings.items() if name not in match.layout.columns}
    repeated = [key for key, count in Counter(match.keys).items() if count > 1 and key in by_name]
    if match.table.other_columns == "covariates":
        repeated += [name for name, count in Counter(others.values()).items() if count > 1]
    if repeated:
        raise UnreadableFileError(f"its header has the column {repeated[0]} more than once")


def _values(match: Match) -> dict[str, str]:
    values = {}
    length = match.spellings.get("length_cm")
    if length and (kind := length_kind(length.key)) and kind != "TL":
        values["length_type"] = kind
    given = match.layout.values
    return values | {c.name: str(given[c.name]) for c in match.table.columns if c.name in given}


def _units(match: Match) -> dict[str, str]:
    units = {name: spelling.unit for name, spelling in match.spellings.items()}
    for column in match.table.columns:
        if told := match.layout.units.get(column.name):
            # A unit that the header spells out is surer than a setting made for many files.
            is_stated = units.get(column.name) not in (None, column.unit)
            if not is_stated:
                units[column.name] = header_units(column).get(told.lower())
    return {name: unit for name, unit in units.items() if unit}


def _unitless_lengths(match: Match) -> Iterator[str]:
    other_units = {word for word, cm in UNIT_FACTORS["cm"].items() if cm >= 1} - {"in"}
    for column in match.table.columns if match.table in TIDY_TABLES else ():
        name = column.name
        if column.unit == "cm" and name in match.positions:
            words = match.keys[match.positions[name][0]].split("_")
            is_stated = name in {*_units(match), *match.layout.units}
            if not (is_stated or other_units.intersection(words)):
                yield name


def _notes(match: Match) -> Iterator[str]:
    length = match.spellings.get("length_cm")
    if length and length.is_vague and "length_cm" not in match.layout.units:
        yield READ_AS.format("cm")
    for name in _unitless_lengths(match):
        key = match.keys[match.positions[name][0]]
        if "mm" in key.split("_"):
            yield f"the mm in its header {key} is not applied; give the unit in a layout"
    for name in ("weight_g", "gonad_weight_g"):
        weight = match.spellings.get(name)
        if weight and weight.is_vague and name not in _units(match):
            yield f"its column {weight.key} states no unit, and is read as g"


@dataclass(frozen=True)
class Reading:
    """One table of a grid. Most grids hold one."""

    grid: Grid
    header: Header
    header_line: int
    """0 if the rows start at once."""
    layout: Layout
    header_cells: tuple[str, ...] = ()
    end_line: int | None = None
    """Where the next table's header stands."""
    spare_cells: int = 0
    """Empty cells with which each row may end."""
    is_ragged: bool = False
    """Whether rows may stop short."""
    label: str | None = None
    """Tells it from the grid's other tables of its kind."""
    skips_blanks_of: int | None = None
    """A position without a value in which a row is not this table's."""


# Where a table stands in a grid, and how it is to be read.


def header_candidates(
    tops: dict[Grid, list[Row]], rows: int = _HEADER_SEARCH_ROWS
) -> Iterator[tuple[Grid, int, list[str]]]:
    """Each grid's rows from the top down, with their index, since a title may come first."""
    for index in range(rows):
        for grid, top in tops.items():
            if index < len(top) and any(top[index][1]):
                yield grid, index, top[index][1]


def merged_layouts(first: Layout, *later: Layout) -> Layout:
    """What a later one sets wins."""
    for layout in later:
        changes = layout.model_dump(exclude_defaults=True)
        for name in ("values", "units"):
            changes[name] = getattr(first, name) | getattr(layout, name)
        first = first.model_copy(update=changes | {"withhold": first.withhold + layout.withhold})
    return first


# What a header leaves open about specimens: whether it has any, and what counts them.


def unread_specimen_columns(header: Header) -> set[str]:
    """The columns of specimens that a table of lengths has, and does not use."""
    if header.table not in (LENGTHS, LENGTH_FREQUENCIES):
        return set()
    keys = {*map(header_key, header.other_positions)}
    names = (*SPECIMENS.marked_by, "weight_g")
    return {
        column.name
        for column in SPECIMENS.columns
        if column.name in names and keys & {one.key for one in headings_of(column)}
    }


def with_specimens_settled(header: Header, rows: Sequence[Sequence[str]]) -> Header:
    """Judges by the first rows. Raises UnreadableFileError if the count is in doubt."""
    if unread_specimen_columns(header) & {*SPECIMENS.marked_by}:
        return header.noting(
            f"it is read as {header.table.name}; for its ages, maturities or gonads, use "
            '`kakap ages` or a layout with table = "specimens"'
        )
    if header.table is not SPECIMENS or "count" in {*header.positions, *header.values}:
        return header
    whole = [cells for cells in rows if len(cells) >= header.named_width]
    is_tally = _is_tally(header, whole)
    doubtful = [
        name
        for name, i in header.other_positions.items()
        if _may_count([cells[i].strip() for cells in whole])
        and (_is_count_like(header_key(name), header) or (is_tally and len(whole) >= _FEWEST_AGES))
    ]
    if not doubtful:
        return header
    name, position = doubtful[0], header.other_positions[doubtful[0]]
    if is_tally and len(doubtful) == 1 and header_key(name) in _NUMBERS:
        header = header.without_others({position}).noting(f"its column {name} is read as count")
        return replace(header, positions={**header.positions, "count": (position,)})
    raise UnreadableFileError(
        f"its column {name} may count fish; if so rename it count, and if not remove it or "
        "list it under withhold in a layout"
    )


def _is_count_like(key: str, header: Header) -> bool:
    """Beside a fish's own measures, a header such as haul_no or total_score is no count."""
    if header.positions.keys() & _OF_ONE_FISH:
        return key in COUNT_LIKE - {"no"}
    return key == "no" or bool({*key.split("_")} & (COUNT_LIKE - {"no"}))


def _is_tally(header: Header, rows: Sequence[Sequence[str]]) -> bool:
    """Whether each whole age of a sample has one row, as in a table of numbers at age."""
    if header.positions.keys() & _OF_ONE_FISH or "age" not in header.positions:
        return False
    used = [i for cells in header.positions.values() for i in cells]
    classes = {tuple(cells[i] for i in used) for cells in rows}
    ages = (cells[header.positions["age"][0]].strip() for cells in rows)
    return len(classes) == len(rows) and all(re.fullmatch(r"\d*([.,][05])?\+?", a) for a in ages)


def _may_count(cells: Sequence[str]) -> bool:
    """Numbers that are not all 1, and do not simply number the rows."""
    numbers = [cell for cell in cells if re.fullmatch(r"\d[\d.,]*", cell)]
    serials = sorted(int(cell) for cell in numbers if cell.isdigit())
    is_serial = len(serials) == len(cells) > 2 and all(b == a + 1 for a, b in pairwise(serials))
    return 2 * len(numbers) > len([*filter(None, cells)]) and not is_serial and {*numbers} != {"1"}
