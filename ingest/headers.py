"""A table's header, and all the ways in which a column may be headed."""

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

_READ_AS = "its lengths state no unit, and are read as {}"
_WEIGHT_WORDS = ("berat", "weight")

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
    assumes_cm: bool = False
    """Whether its owner should be told that its lengths are taken for cm."""

    def all_notes(self) -> list[str]:
        return [_READ_AS.format("cm")] * self.assumes_cm + [*self.notes]

    def with_length_unit(self, unit: str) -> Self:
        if unit == "cm" or not self.unitless_lengths:
            return self
        units = {**self.units, **dict.fromkeys(self.unitless_lengths, unit)}
        return replace(self, units=units, assumes_cm=False).noting(_READ_AS.format(unit))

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
    of_kind = [word for word, meant in LENGTH_KINDS.items() if meant == kind]
    if names_length and len(units) <= 1 and words - units <= {*LENGTH_WORDS, *of_kind}:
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


def with_split_columns(header: Header, rows: Sequence[Sequence[str]]) -> Header:
    """Joins the columns that only make a value together, such as a genus and its epithet."""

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
