"""Recognises which table a header heads, and where it stands in its grid.

Spare columns and spellings, and specimens, never take a header or a column from the others.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import pairwise

from ..data_contracts.catalog import INPUT_TABLES, INPUT_TABLES_BY_NAME
from ..data_contracts.errors import UnreadableFileError
from ..data_contracts.inputs.columns import LENGTH_WORDS
from ..data_contracts.inputs.tidy import LENGTH_FREQUENCIES, LENGTHS, SPECIMENS, TIDY_TABLES
from ..data_contracts.inputs.units import UNIT_FACTORS, header_units
from ..data_contracts.schema import Column, InputTable
from ..data_contracts.settings.input import Heading, Layout
from .formats.grid import Grid, Row
from .headers import (
    ColumnHeading,
    Header,
    column_name,
    header_key,
    headings_of,
    is_personal,
    length_kind,
    plain_key,
    spare_headings_of,
    spare_key,
    sure_keys_of,
    with_split_columns,
)

_HEADER_SEARCH_ROWS = 50

_NUMBERS = {"n", "number", "num", "no", "nb"}
COUNT_LIKE = {*_NUMBERS, "numbers", "count", "counts", "freq", "frequency", "catch", "total"}
"""Words of a header that may count fish, or number or weigh them."""

_PROJECTED_ALIASES = {"longitude": ("x", "easting"), "latitude": ("y", "northing")}
_NO_COUNTS = ("id", "sex", "kelamin", "weight", "berat", "notes", "catatan", "keterangan")

_OF_ONE_FISH = {"length_cm", "weight_g", "gonad_weight_g", "specimen_id"}
_FEWEST_AGES = 5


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
    best = max(matches, key=_Match.rank)
    return _header(best, best.place_spares())


def explain_unrecognised(candidates: Sequence[Sequence[str]], layout: Layout) -> tuple[str, int]:
    """The nearest table with what it lacks, and how many of its columns are there.

    It quotes no cell, which could be personal.
    """
    attempts = [match for cells in candidates for match in _attempts(cells, layout, True)]
    nearest = max(attempts, key=_Match.nearness, default=None)
    if nearest is None or not (nearest.positions or layout.table):
        return "no header of a known table was found", 0
    explanation = f"its header is nearest to {nearest.table.name}, but {nearest.faults()}"
    return explanation, len(nearest.positions)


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


def settled(header: Header, below: Sequence[Row]) -> Header:
    """With what only its first rows can show: columns in halves, and what counts specimens."""
    rows = [cells for _, cells in below if any(cells)]
    return _with_specimens_settled(with_split_columns(header, rows), rows)


class _Match:
    """A row of cells, taken as the header of one table."""

    def __init__(
        self,
        table: InputTable,
        cells: Sequence[str],
        keys: Sequence[str],
        layout: Layout,
        *,
        with_spares: bool,
    ) -> None:
        self.table, self.cells, self.keys, self.layout = table, cells, keys, layout
        self._with_spares = with_spares
        self.withheld = {i for i, key in enumerate(keys) if key in map(header_key, layout.withhold)}
        self.spellings: dict[str, ColumnHeading] = {}
        self._missing_headings: list[Heading] = []
        self.positions: dict[str, tuple[int, ...]] = {}
        for column in self._unplaced():
            if column.name in layout.columns:
                self._place_as_told(column, layout.columns[column.name])
        free = self._free(plain_key)
        for column in self._unplaced():
            if column.name not in layout.columns and not column.is_spare:
                projected = _PROJECTED_ALIASES.get(column.name, ()) if layout.crs else ()
                self._place(column, (*map(ColumnHeading, projected), *headings_of(column)), free)
        if with_spares:
            self.place_spares()

    def place_spares(self) -> set[str]:
        """Fills in from the cells that are left, and names the columns so found."""
        before = {*self.positions}
        free = {key: i for key, i in self._free(spare_key).items() if self.keys.count(key) < 2}
        for column in self._unplaced():
            if column.name not in self.layout.columns:
                self._place(column, (*headings_of(column), *spare_headings_of(column)), free)
        return self.positions.keys() - before

    def faults(self) -> str | None:
        """Why it is not that table's header."""
        if self._missing_headings:
            return f"lacks the column {self._missing_headings[0]} that its layout names"
        if lacking := self._lacking():
            return f"lacks {' and '.join(lacking)}"
        if foreign := self._foreign():
            return f"has the column {' or '.join(foreign)}; rename or remove it"
        return None

    def rank(self) -> tuple[bool, bool, int, int]:
        needs = _needs(self.table)
        is_vague = any(
            spelling.is_vague and (name,) in needs for name, spelling in self.spellings.items()
        )
        return not self.table.marked_by, not is_vague, len(needs), len(self.positions)

    def nearness(self) -> float:
        faults = 0.5 * len(self._lacking()) + 0.4 * len(self._foreign())
        is_unmarked = self.table.marked_by and not self.positions.keys() & {*self.table.marked_by}
        return 0 if is_unmarked else len(self.positions) - faults

    def _place_as_told(self, column: Column, headings: Heading | tuple[Heading, ...]) -> None:
        found = []
        for heading in headings if isinstance(headings, tuple) else (headings,):
            position = self._position_of(heading)
            if position is None:
                self._missing_headings.append(heading)
                return
            found.append(position)
        self.positions[column.name] = tuple(found)
        key, spellings = plain_key(self.keys[found[0]]), headings_of(column)
        if self._with_spares:
            key, spellings = spare_key(key), (*spellings, *spare_headings_of(column))
        if spelling := next((one for one in spellings if one.key == key), None):
            self.spellings[column.name] = spelling

    def _position_of(self, heading: Heading) -> int | None:
        if isinstance(heading, int):
            return heading - 1 if heading <= len(self.cells) else None
        # The exact spelling first, since a file may have both id and ID.
        for wanted, spelt in ((heading, self.cells), (header_key(heading), self.keys)):
            if wanted in spelt:
                return spelt.index(wanted)
        return None

    def _unplaced(self) -> list[Column]:
        placed = {*self.positions, *self.layout.values}
        return [column for column in self.table.columns if column.name not in placed]

    def _free(self, shortened: Callable[[str], str]) -> dict[str, int]:
        taken = self.withheld.union(*self.positions.values())
        free = {key: i for i, key in reversed(list(enumerate(self.keys))) if i not in taken}
        return {shortened(key): i for key, i in free.items()} | free

    def _place(
        self, column: Column, spellings: Sequence[ColumnHeading], free: Mapping[str, int]
    ) -> None:
        for spelling in spellings:
            if spelling.key in free:
                self.positions[column.name] = (free[spelling.key],)
                self.spellings[column.name] = spelling
                return

    def _lacking(self) -> list[str]:
        present = {*self.positions, *self.layout.values}
        # Any other column might be the counts, under a name that is not known.
        could_be_counts = [
            key for key in self._unused_keys() if not set(key.split("_")) & set(_NO_COUNTS)
        ]
        if self.layout.table or not could_be_counts:
            present |= {one.name for one in self.table.columns if one.if_absent is not None}
        needs = _needs(self.table)
        if self.table.marked_by and not self.layout.table:
            needs.append(self.table.marked_by)
        return [" or ".join(group) for group in needs if not present & set(group)]

    def _foreign(self) -> list[str]:
        if self.layout.table or self.table.unless_with in self.positions:
            return []
        keys = self._unused_keys()
        if (catch := self.spellings.get("catch")) and catch.is_vague:
            # Beside a length, a weight is one fish's.
            return [key for key in keys if set(key.split("_")) & set(LENGTH_WORDS)]
        return [
            key
            for name in self.table.not_with
            for key in keys
            if key in sure_keys_of(name, with_spares=self._with_spares)
        ]

    def _unused_keys(self) -> list[str]:
        taken = self.withheld.union(*self.positions.values())
        return [key for i, key in enumerate(self.keys) if key and i not in taken]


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


def _attempts(cells: Sequence[str], layout: Layout, with_spares: bool) -> Iterator[_Match]:
    keys = [header_key(cell) for cell in cells]
    for table in [INPUT_TABLES_BY_NAME[layout.table]] if layout.table else INPUT_TABLES:
        if with_spares or layout.table or not table.marked_by:
            yield _Match(
                table, cells, keys, layout, with_spares=with_spares or bool(table.marked_by)
            )


def _needs(table: InputTable) -> list[tuple[str, ...]]:
    """Groups of columns, of each of which the header must have one."""
    single = [(column.name,) for column in table.columns if column.required or column.in_header]
    return [*single, table.one_of] if table.one_of else [*single]


def _header(match: _Match, spare_columns: set[str]) -> Header:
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
    length = match.spellings.get("length_cm")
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
        assumes_cm=bool(length and length.is_vague and "length_cm" not in match.layout.units),
    )


def _refuse_repeats(match: _Match, others: Mapping[int, str]) -> None:
    by_name = {one.key for name, one in match.spellings.items() if name not in match.layout.columns}
    repeated = [key for key, count in Counter(match.keys).items() if count > 1 and key in by_name]
    if match.table.other_columns == "covariates":
        repeated += [name for name, count in Counter(others.values()).items() if count > 1]
    if repeated:
        raise UnreadableFileError(f"its header has the column {repeated[0]} more than once")


def _values(match: _Match) -> dict[str, str]:
    values = {}
    length = match.spellings.get("length_cm")
    if length and (kind := length_kind(length.key)) and kind != "TL":
        values["length_type"] = kind
    given = match.layout.values
    return values | {c.name: str(given[c.name]) for c in match.table.columns if c.name in given}


def _units(match: _Match) -> dict[str, str]:
    units = {name: spelling.unit for name, spelling in match.spellings.items()}
    for column in match.table.columns:
        if told := match.layout.units.get(column.name):
            # A unit that the header spells out is surer than a setting made for many files.
            is_stated = units.get(column.name) not in (None, column.unit)
            if not is_stated:
                units[column.name] = header_units(column).get(told.lower())
    return {name: unit for name, unit in units.items() if unit}


def _unitless_lengths(match: _Match) -> Iterator[str]:
    other_units = {word for word, cm in UNIT_FACTORS["cm"].items() if cm >= 1} - {"in"}
    for column in match.table.columns if match.table in TIDY_TABLES else ():
        name = column.name
        if column.unit == "cm" and name in match.positions:
            words = match.keys[match.positions[name][0]].split("_")
            is_stated = name in {*_units(match), *match.layout.units}
            if not (is_stated or other_units.intersection(words)):
                yield name


def _notes(match: _Match) -> Iterator[str]:
    for name in _unitless_lengths(match):
        key = match.keys[match.positions[name][0]]
        if "mm" in key.split("_"):
            yield f"the mm in its header {key} is not applied; give the unit in a layout"
    for name in ("weight_g", "gonad_weight_g"):
        weight = match.spellings.get(name)
        if weight and weight.is_vague and name not in _units(match):
            yield f"its column {weight.key} states no unit, and is read as g"


def _with_specimens_settled(header: Header, rows: Sequence[Sequence[str]]) -> Header:
    """Raises UnreadableFileError if the count is in doubt."""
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
