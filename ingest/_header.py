"""Recognises a table by its header."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ..data_contracts._catalog import INPUT_TABLES, INPUT_TABLES_BY_NAME
from ..data_contracts._header_units import header_units
from ..data_contracts._header_words import LENGTH_WORDS
from ..data_contracts._input_settings import Heading, Layout
from ..data_contracts._schema import Column, InputTable
from ._errors import UnreadableFileError
from ._headings import (
    ColumnHeading,
    column_name,
    header_key,
    headings_of,
    is_personal,
    length_kind,
    plain_key,
    sure_keys_of,
)

_PROJECTED_ALIASES = {"longitude": ("x", "easting"), "latitude": ("y", "northing")}
_NO_COUNTS = ("id", "sex", "kelamin", "weight", "berat", "notes", "catatan", "keterangan")


@dataclass(frozen=True, kw_only=True)
class Header:
    """Which table a header heads, and where each column stands in a row."""

    table: InputTable
    width: int
    named_width: int
    """Up to the last column that has a name."""
    positions: Mapping[str, tuple[int, ...]]
    """The contract's columns, by their declared names. Several cells are joined."""
    suffix_positions: Mapping[str, int] = field(default_factory=dict)
    """Where a column's unit, hemisphere or zone has a cell of its own."""
    values: Mapping[str, str] = field(default_factory=dict)
    """What stands in a column that is absent or blank."""
    units: Mapping[str, str] = field(default_factory=dict)
    """For a time, its zone."""
    other_positions: Mapping[str, int] = field(default_factory=dict)
    withheld_positions: frozenset[int] = frozenset()
    headings: Mapping[str, int] = field(default_factory=dict)
    """Every header cell by its key."""
    notes: tuple[str, ...] = ()

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    def joining(self, name: str, first_position: int) -> Self:
        """With another cell put before a column's own."""
        return replace(
            self.without_others({first_position}),
            positions={**self.positions, name: (first_position, *self.positions[name])},
            withheld_positions=self.withheld_positions - {first_position},
        )

    def with_suffix(self, name: str, position: int) -> Self:
        suffixes = {**self.suffix_positions, name: position}
        return replace(self.without_others({position}), suffix_positions=suffixes)

    def without_others(self, positions: Collection[int]) -> Self:
        others = {name: i for name, i in self.other_positions.items() if i not in positions}
        return replace(self, other_positions=others)

    def withholding_others(self) -> Self:
        unused = set(range(self.width)).difference(*self.positions.values())
        return replace(self, other_positions={}, withheld_positions=frozenset(unused))


def recognise(cells: Sequence[str], layout: Layout) -> Header | None:
    """The table that these cells are a complete header of. The most demanding one wins."""
    matches = [match for match in _attempts(cells, layout) if not match.faults()]
    return max(matches, key=_Match.rank).header() if matches else None


def explain_unrecognised(candidates: Sequence[Sequence[str]], layout: Layout) -> tuple[str, int]:
    """The nearest table with what it lacks, and how many of its columns are there.

    It quotes no cell, which could be personal.
    """
    attempts = [match for cells in candidates for match in _attempts(cells, layout)]
    nearest = max(attempts, key=_Match.nearness, default=None)
    if nearest is None or not (nearest.positions or layout.table):
        return "no header of a known table was found", 0
    explanation = f"its header is nearest to {nearest.table.name}, but {nearest.faults()}"
    return explanation, len(nearest.positions)


def _attempts(cells: Sequence[str], layout: Layout) -> Iterator["_Match"]:
    keys = [header_key(cell) for cell in cells]
    for table in [INPUT_TABLES_BY_NAME[layout.table]] if layout.table else INPUT_TABLES:
        yield _Match(table, cells, keys, layout)


class _Match:
    """A row of cells, taken as the header of one table."""

    def __init__(
        self, table: InputTable, cells: Sequence[str], keys: Sequence[str], layout: Layout
    ) -> None:
        self.table, self._cells, self._keys, self._layout = table, cells, keys, layout
        self._withheld = {
            i for i, key in enumerate(keys) if key in map(header_key, layout.withhold)
        }
        self._spellings: dict[str, ColumnHeading] = {}
        self._missing_headings: list[Heading] = []
        self.positions: dict[str, tuple[int, ...]] = {}
        own = [column for column in table.columns if column.name not in layout.values]
        for column in own:
            if column.name in layout.columns:
                self._place_as_told(column, layout.columns[column.name])
        taken = self._withheld.union(*self.positions.values())
        free = {key: i for i, key in reversed(list(enumerate(keys))) if i not in taken}
        free = {plain_key(key): i for key, i in free.items()} | free
        for column in own:
            if column.name not in layout.columns:
                self._place_by_name(column, free)

    def faults(self) -> str | None:
        """Why it is not that table's header."""
        if self._missing_headings:
            return f"lacks the column {self._missing_headings[0]} that its layout names"
        if lacking := self._lacking():
            return f"lacks {' and '.join(lacking)}"
        if foreign := self._foreign():
            return f"has the column {' or '.join(foreign)}; rename or remove it"
        return None

    def rank(self) -> tuple[bool, int, int]:
        needs = _needs(self.table)
        is_vague = any(
            spelling.is_vague and (name,) in needs for name, spelling in self._spellings.items()
        )
        return not is_vague, len(needs), len(self.positions)

    def nearness(self) -> float:
        return len(self.positions) - 0.5 * len(self._lacking()) - 0.4 * len(self._foreign())

    def header(self) -> Header:
        used = set().union(*self.positions.values())
        withheld = {
            i
            for i, key in enumerate(self._keys)
            if self.table.other_columns == "withheld" or is_personal(key)
        }
        withheld = (withheld | self._withheld) - used
        names = {i: column_name(cell) for i, cell in enumerate(self._cells) if cell.strip()}
        others = {i: name for i, name in names.items() if name and i not in used | withheld}
        self._refuse_repeats(others)
        return Header(
            table=self.table,
            width=len(self._cells),
            named_width=max([*names, *used]) + 1 if names else len(self._cells),
            positions=self.positions,
            values=self._values(),
            units=self._units(),
            other_positions={name: i for i, name in others.items()},
            withheld_positions=frozenset(withheld),
            headings={key: i for i, key in enumerate(self._keys)},
            notes=tuple(self._notes()),
        )

    def _place_as_told(self, column: Column, headings: Heading | tuple[Heading, ...]) -> None:
        found = []
        for heading in headings if isinstance(headings, tuple) else (headings,):
            position = self._position_of(heading)
            if position is None:
                self._missing_headings.append(heading)
                return
            found.append(position)
        self.positions[column.name] = tuple(found)
        key = plain_key(self._keys[found[0]])
        if spelling := next((one for one in headings_of(column) if one.key == key), None):
            self._spellings[column.name] = spelling

    def _position_of(self, heading: Heading) -> int | None:
        if isinstance(heading, int):
            return heading - 1 if heading <= len(self._cells) else None
        # The exact spelling first, since a file may have both id and ID.
        for wanted, spelt in ((heading, self._cells), (header_key(heading), self._keys)):
            if wanted in spelt:
                return spelt.index(wanted)
        return None

    def _place_by_name(self, column: Column, free: Mapping[str, int]) -> None:
        projected = _PROJECTED_ALIASES.get(column.name, ()) if self._layout.crs else ()
        for spelling in (*map(ColumnHeading, projected), *headings_of(column)):
            if spelling.key in free:
                self.positions[column.name] = (free[spelling.key],)
                self._spellings[column.name] = spelling
                return

    def _lacking(self) -> list[str]:
        present = {*self.positions, *self._layout.values}
        # Any other column might be the counts, under a name that is not known.
        could_be_counts = [
            key for key in self._unused_keys() if not set(key.split("_")) & set(_NO_COUNTS)
        ]
        if self._layout.table or not could_be_counts:
            present |= {one.name for one in self.table.columns if one.if_absent is not None}
        return [" or ".join(group) for group in _needs(self.table) if not present & set(group)]

    def _foreign(self) -> list[str]:
        if self._layout.table or self.table.unless_with in self.positions:
            return []
        keys = self._unused_keys()
        if (catch := self._spellings.get("catch")) and catch.is_vague:
            # Beside a length, a weight is one fish's.
            return [key for key in keys if set(key.split("_")) & set(LENGTH_WORDS)]
        return [key for name in self.table.not_with for key in keys if key in sure_keys_of(name)]

    def _unused_keys(self) -> list[str]:
        taken = self._withheld.union(*self.positions.values())
        return [key for i, key in enumerate(self._keys) if key and i not in taken]

    def _refuse_repeats(self, others: Mapping[int, str]) -> None:
        by_name = {
            one.key for name, one in self._spellings.items() if name not in self._layout.columns
        }
        repeated = [
            key for key, count in Counter(self._keys).items() if count > 1 and key in by_name
        ]
        if self.table.other_columns == "covariates":
            repeated += [name for name, count in Counter(others.values()).items() if count > 1]
        if repeated:
            raise UnreadableFileError(f"its header has the column {repeated[0]} more than once")

    def _values(self) -> dict[str, str]:
        values = {}
        if (length := self._spellings.get("length_cm")) and length_kind(length.key) in ("FL", "SL"):
            values["length_type"] = str(length_kind(length.key))
        given = self._layout.values
        return values | {c.name: str(given[c.name]) for c in self.table.columns if c.name in given}

    def _units(self) -> dict[str, str]:
        units = {name: spelling.unit for name, spelling in self._spellings.items()}
        for column in self.table.columns:
            if told := self._layout.units.get(column.name):
                # A unit that the header spells out is surer than a setting made for many files.
                is_stated = units.get(column.name) not in (None, column.unit)
                if not is_stated:
                    units[column.name] = header_units(column).get(told.lower())
        return {name: unit for name, unit in units.items() if unit}

    def _notes(self) -> Iterator[str]:
        length = self._spellings.get("length_cm")
        if length and length.is_vague and "length_cm" not in self._layout.units:
            yield "its lengths state no unit, and are read as cm"


def _needs(table: InputTable) -> list[tuple[str, ...]]:
    """Groups of columns, of each of which the header must have one."""
    single = [(column.name,) for column in table.columns if column.required or column.in_header]
    return [*single, table.one_of] if table.one_of else [*single]
