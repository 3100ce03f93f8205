"""Finds the columns of one table in a row of cells."""

from collections.abc import Callable, Mapping, Sequence

from ..data_contracts._header_words import LENGTH_WORDS
from ..data_contracts._input_settings import Heading, Layout
from ..data_contracts._schema import Column, InputTable
from ._headings import (
    ColumnHeading,
    header_key,
    headings_of,
    plain_key,
    spare_headings_of,
    spare_key,
    sure_keys_of,
)

_PROJECTED_ALIASES = {"longitude": ("x", "easting"), "latitude": ("y", "northing")}
_NO_COUNTS = ("id", "sex", "kelamin", "weight", "berat", "notes", "catatan", "keterangan")


class Match:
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


def _needs(table: InputTable) -> list[tuple[str, ...]]:
    """Groups of columns, of each of which the header must have one."""
    single = [(column.name,) for column in table.columns if column.required or column.in_header]
    return [*single, table.one_of] if table.one_of else [*single]
