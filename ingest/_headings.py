"""The ways in which a column may be headed."""

import re
from dataclasses import dataclass
from functools import cache

from ..data_contracts._header_units import header_units
from ..data_contracts._header_words import (
    COUNT_WORDS,
    FILLER_WORDS,
    LENGTH_KINDS,
    LENGTH_STEMS,
    LENGTH_WORDS,
    PERSONAL_COLUMNS,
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
    units, kind = words & set(UNIT_FACTORS["cm"]), length_kind(key)
    names_length = words & set(LENGTH_STEMS)
    if names_length and len(units) <= 1 and words - units <= {*LENGTH_WORDS, *_words_for(kind)}:
        return "_".join((kind.lower() if kind else "length", *units))
    return key


def length_kind(key: str) -> str | None:
    """TL, FL or SL, if the words name just one."""
    kinds = {LENGTH_KINDS[word] for word in key.split("_") if word in LENGTH_KINDS}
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
def sure_keys_of(name: str) -> frozenset[str]:
    columns = [column for table in TIDY_TABLES for column in table.columns if column.name == name]
    return frozenset(
        (name, *(one.key for column in columns for one in headings_of(column) if not one.is_vague))
    )
