"""The ways in which a column may be headed."""

import re
from dataclasses import dataclass
from functools import cache

from ..data_contracts._header_units import header_units
from ..data_contracts._header_words import (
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
from ..data_contracts._schema import Column
from ..data_contracts._tidy import TIDY_TABLES
from ..data_contracts._units import UNIT_FACTORS

_WEIGHT_WORDS = ("berat", "weight")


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
