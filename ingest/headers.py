"""Finds a table's columns in a header, by all the ways in which they may be headed."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Self

from ..data_contracts.inputs.columns import (
    BODY_MEASURES,
    CLASS_HEADERS,
    COUNT_WORDS,
    FILLER_WORDS,
    LENGTH_KINDS,
    LENGTH_STEMS,
    LENGTH_WORDS,
    PERSONAL_COLUMNS,
    SPARE_FILLER_WORDS,
)
from ..data_contracts.inputs.tidy import TIDY_TABLES
from ..data_contracts.inputs.units import UNIT_FACTORS, header_units
from ..data_contracts.schema import Column, InputTable
from ..data_contracts.settings.input import Heading, Layout

READ_AS = "its lengths state no unit, and are read as {}"

_WEIGHT_WORDS = ("berat", "weight")

_PROJECTED_ALIASES = {"longitude": ("x", "easting"), "latitude": ("y", "northing")}
_NO_COUNTS = ("id", "sex", "kelamin", "weight", "berat", "notes", "catatan", "keterangan")

_TIME_OF_DAY = r"\d{1,2}[:.]\d\d([:.]\d\d(\.\d+)?)?(\s*[A-Za-z]+)?"
_WITHOUT_LETTERS = r"[^A-Za-z+]+(T[^A-Za-z+]+)?"

# Per column: the headers of its first half, and how its own cells look if it is the second.
_PREFIXES = {
    "species": (("genus", "marga"), r"\S+"),
    "time": (("date", "tanggal", "tgl"), _TIME_OF_DAY),
}
# Per column: the headers of a cell that qualifies it, and how some of those cells then look.
_SUFFIXES = {
    "latitude": (("ns", "n_s", "lu_ls", "ls_lu"), r".+"),
    "longitude": (("ew", "e_w", "bt_bb", "bb_bt"), r".+"),
    "time": (("time_zone", "timezone", "zona_waktu"), r".+"),
    "catch": (("unit", "units", "satuan"), "|".join(UNIT_FACTORS["kg"])),
    "length_cm": (("unit", "units", "satuan"), "|".join(UNIT_FACTORS["cm"])),
}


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
    unitless_lengths: tuple[str, ...] = ()
    """The lengths whose unit neither their header nor a layout states."""
    spare_columns: frozenset[str] = frozenset()
    """Those that the table can do without: a bad value in one is left blank."""
    day_position: int | None = None
    """Where the day of the month stands, beside a year and a month."""
    notes: tuple[str, ...] = ()

    def with_length_unit(self, unit: str) -> Self:
        if unit == "cm" or not self.unitless_lengths:
            return self
        notes = [note for note in self.notes if note != READ_AS.format("cm")]
        units = {**self.units, **dict.fromkeys(self.unitless_lengths, unit)}
        return replace(self, units=units, notes=(*notes, READ_AS.format(unit)))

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


@dataclass(frozen=True)
class ColumnHeading:
    """One way to head a column."""

    key: str
    unit: str | None = None
    is_vague: bool = False


# The ways in which a column may be headed.


def column_name(text: str) -> str:
    """A header cell without the differences that do not matter: "Length (cm)" is length_cm."""
    return re.sub(r"[\s_()\[\]\"-]+", "_", text.casefold()).strip("_")


def header_key(text: str) -> str:
    """The same without any punctuation, which R and spreadsheets each treat in their own way."""
    return re.sub(r"[\W_º]+", "_", text.casefold()).strip("_")


def is_personal(key: str) -> bool:
    """Whether the values under this header must never be stored."""
    return bool(re.search(PERSONAL_COLUMNS, key))


def plain_key(key: str) -> str:
    """A length's or a count's header in its shortest words: panjang_cagak_ikan_mm is fl_mm."""
    words = set(key.split("_")) - set(FILLER_WORDS)
    if (words and words <= set(COUNT_WORDS)) or key in ("number_of_fish", "no_of_fish"):
        return "count"
    return _fish_length_key(words, length_kind(key)) or key


def spare_key(key: str) -> str:
    """The same for the headers of classes and invertebrates: lebar_karapas_mm is cw_mm."""
    words = set(key.split("_")) - {*FILLER_WORDS, *SPARE_FILLER_WORDS}
    units, kind = words & set(UNIT_FACTORS["cm"]), length_kind(key)
    if key in CLASS_HEADERS:
        return "length"
    if kind not in BODY_MEASURES:
        return _fish_length_key(words, kind) or key
    part, extent = BODY_MEASURES[kind]
    # A shell alone may be its condition, and a shell's SL is no standard length.
    is_measure = units or words - set(part)
    if is_measure and len(units) <= 1 and words - units <= {*part, *extent, kind.lower(), "sl"}:
        return "_".join((kind.lower(), *units))
    return key


def _fish_length_key(words: set[str], kind: str | None) -> str | None:
    units = words & set(UNIT_FACTORS["cm"])
    names_length = words & set(LENGTH_STEMS)
    if names_length and len(units) <= 1 and words - units <= {*LENGTH_WORDS, *_words_for(kind)}:
        return "_".join((kind.lower() if kind else "length", *units))
    return None


def length_kind(key: str) -> str | None:
    """Such as TL, FL or CL, if the words name just one."""
    words = set(key.split("_"))
    for kind, (part, extent) in BODY_MEASURES.items():
        is_extent = extent == LENGTH_WORDS or words & set(extent)
        if kind.lower() in words or (words & set(part) and is_extent):
            return kind
    kinds = {LENGTH_KINDS[word] for word in words if word in LENGTH_KINDS}
    return kinds.pop() if len(kinds) == 1 else None


def _words_for(kind: str | None) -> list[str]:
    return [word for word, meant in LENGTH_KINDS.items() if meant == kind]


@cache
def headings_of(column: Column) -> tuple[ColumnHeading, ...]:
    """In order of preference."""
    with_units = [
        # The weight in a table of fish is no catch.
        ColumnHeading(f"{stem}_{word}", unit, is_vague=stem in _WEIGHT_WORDS)
        for stem in column.stems
        for word, unit in header_units(column).items()
    ]
    return (
        *map(ColumnHeading, (column.name, *column.aliases)),
        *with_units,
        *(ColumnHeading(alias, is_vague=True) for alias in column.vague_aliases),
    )


@cache
def spare_headings_of(column: Column) -> tuple[ColumnHeading, ...]:
    """No metres, since linf_m and cl_m are those of males."""
    units = [word for word, cm in UNIT_FACTORS["cm"].items() if cm <= 1]
    return (
        *(ColumnHeading(f"{stem}_{unit}", unit) for stem in column.spare_stems for unit in units),
        *(ColumnHeading(stem, is_vague=True) for stem in column.spare_stems),
    )


@cache
def sure_keys_of(name: str, *, with_spares: bool) -> frozenset[str]:
    """The headers that can mean nothing but this column."""
    tables = [table for table in TIDY_TABLES if with_spares or not table.marked_by]
    headings = [
        heading
        for table in tables
        for column in table.columns
        if column.name == name
        for heading in (*headings_of(column), *(spare_headings_of(column) if with_spares else ()))
    ]
    return frozenset((name, *(one.key for one in headings if not one.is_vague)))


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


# Finds the columns of one table in a row of cells.


def _needs(table: InputTable) -> list[tuple[str, ...]]:
    """Groups of columns, of each of which the header must have one."""
    single = [(column.name,) for column in table.columns if column.required or column.in_header]
    return [*single, table.one_of] if table.one_of else [*single]


# Finds the columns that only make a value together, such as a genus and its epithet.


def with_split_columns(header: Header, rows: Sequence[Sequence[str]]) -> Header:
    """Judges by the first rows."""

    def share_like(pattern: str, position: int) -> float:
        texts = [cells[position].strip() for cells in rows if len(cells) > position]
        matches = [bool(re.fullmatch(pattern, text, re.IGNORECASE)) for text in texts if text]
        return sum(matches) / max(1, len(matches))

    for name, (keys, pattern) in _SUFFIXES.items():
        position = _partner(header, name, keys)
        if (
            position is not None
            and share_like(pattern, position) > 0
            and share_like(_WITHOUT_LETTERS, header.positions[name][0]) > 0.5
        ):
            header = header.with_suffix(name, position)
    for name, (keys, pattern) in _PREFIXES.items():
        position = _partner(header, name, keys)
        if position is not None and share_like(pattern, header.positions[name][0]) > 0.5:
            header = header.joining(name, position)
    return _with_day(header, share_like) if {"year", "month"} <= {*header.positions} else header


def _with_day(header: Header, share_like: Callable[[str, int], float]) -> Header:
    """Beside a month, the date's column may hold only the day."""
    positions = dict(header.positions)
    days = positions["date"] if "date" in positions else (header.headings.get("day"),)
    day = days[0]
    if day is None or len(days) > 1 or day in header.withheld_positions:
        return header
    if share_like(r"\d\d?", day) <= 0.5:
        return header
    positions.pop("date", None)
    return replace(header.without_others({day}), positions=positions, day_position=day)


def _partner(header: Header, name: str, keys: Sequence[str]) -> int | None:
    if len(header.positions.get(name, ())) != 1:
        return None
    return next((header.headings[key] for key in keys if key in header.headings), None)
