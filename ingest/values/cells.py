"""Text cells to typed values, by the spelling that each column as a whole uses."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import polars as pl

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.inputs.units import UNIT_FACTORS
from ...data_contracts.schema import Column
from ...data_contracts.settings.input import DateOrder, DecimalMark
from ...sql.tables import offset_column_name
from .dates import TimeColumn, in_utc, mid_months, month_numbers
from .numbers import (
    HEMISPHERES,
    AmbiguousCommaError,
    DecimalMarks,
    DegreesColumn,
    converted,
    finite_numbers,
    whole_numbers,
)
from .spellings import DASHES, INVISIBLE, Describe, Survey, by_spelling, unread

_Meaning = TypeVar("_Meaning")

_PADDING = rf"^[\s{INVISIBLE}]+|[\s{INVISIBLE}]+$"
_BLANKS = ["", "\\N", "NA", "N/A", "n/a", "#N/A", "NULL", "null"]
_DASHES = ["-", "--", *DASHES]
_PLACEHOLDERS = [*_DASHES, "NaN", "nan", "None", "NaT", "<NA>"]
_ZERO = r"^0+(?:[.,]0*)?$"
# A float holds 15 digits exactly; a longer id that has been one is refused.
_ID_AS_EXACT_FLOAT = r"^([1-9]\d{0,14})\.0$"
_ID_MARKED_AS_TEXT = r"^'(\d[^']*)$"

_Meanings = dict[str, str | None]
"""Each word's plain spelling; None if it says that the value is not known."""

_TRUTH = {
    **dict.fromkeys(("true", "t", "yes", "y", "ya", "benar", "1", "1.0", "1,0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "tidak", "salah", "0", "0.0", "0,0"), False),
}
_UNKNOWN = (
    *("u", "?", "unk", "unknown", "undetermined", "indeterminate", "unidentified", "nd"),
    *("tidak diketahui", "tidak teridentifikasi"),
)
_UNSEXED = ("i", "imm", "immature", "juv", "juvenile", "juvenil", "unsexed", "anakan")
_OF_BOTH_SEXES = ("h", "hermaphrodite", "hermafrodit", "transitional", "transisi")
_MATURE = ("mature", "mat", "matang", "matang gonad", "sudah matang", "sudah")
_IMMATURE = (
    *("immature", "imm", "not mature", "juvenile", "belum"),
    *("belum matang", "tidak matang", "belum matang gonad", "tidak matang gonad"),
)
_LATER_STAGE = re.compile(r"(?:(?:tkg|stage) ?)?(?:[2-9](?:[.,]0)?|i{2,3}|iv|vi{0,3})[ab]?")
# Fewer than this are slips in a column of 0 and 1.
_LEAST_STAGE_SHARE = 0.02


@dataclass(frozen=True, kw_only=True)
class Spelling:
    """What is known of how a table is written, before its cells are looked at."""

    date_order: DateOrder = "auto"
    decimal_mark: DecimalMark = "auto"
    time_zone: str = "UTC"
    """Of a `utc_time` that states none."""
    delimiter: str = ","
    is_typed: bool = False


class CellParser:
    """Parses one table's columns. The table is surveyed only when a batch leaves doubt."""

    def __init__(
        self,
        all_rows: Callable[[], Iterable[pl.DataFrame]],
        number_positions: Collection[int],
        spelling: Spelling,
    ) -> None:
        self._all_rows = all_rows
        self._spelling = spelling
        self.notes: list[str] = []
        """What was decided about the table that its owner should know."""
        self._times: dict[int, TimeColumn] = {}
        self._degrees: dict[int, DegreesColumn] = {}
        self._meanings: dict[int, _Meanings] = {}
        self._marks = DecimalMarks(
            self._survey,
            number_positions,
            self.notes.append,
            None if spelling.decimal_mark == "auto" else spelling.decimal_mark,
            spelling.delimiter,
            spelling.is_typed,
        )

    def plain_words(self, column: Column, position: int, text: pl.Series) -> pl.Series:
        """A sex, maturity or month as `parse` takes it; null where it is said to be unknown."""
        if column.name == "month":
            return month_numbers(text)
        if column.name not in _MEANINGS:
            return text
        if position not in self._meanings:
            words = self._survey_one(position, lambda cells: _as_words(cells).to_frame("word"))
            written = Counter(dict(words.kinds.select("word", "cells").iter_rows()))
            self._meanings[position] = _MEANINGS[column.name](written)
        return _as_words(text).replace_strict(
            self._meanings[position], default=text, return_dtype=pl.String
        )

    def parse(
        self, column: Column, position: int, text: pl.Series, *, unit: str | None = None
    ) -> dict[str, pl.Series]:
        """The raw table's columns for this one; null where the text cannot be read.

        `unit` is the unit, or the hemisphere, of the numbers that state none.
        """
        if column.kind in ("date", "utc_time", "local_time"):
            return self._parse_time(column, position, text)
        if column.unit in HEMISPHERES:
            return {column.name: self._parse_degrees(column, position, text, unit)}
        if column.kind in ("number", "integer"):
            numbers = self._parse_numbers(column, position, text, unit)
            return {column.name: whole_numbers(numbers) if column.kind == "integer" else numbers}
        if column.kind == "boolean":
            truth = text.str.to_lowercase().replace_strict(
                _TRUTH, default=None, return_dtype=pl.Boolean
            )
            return {column.name: truth}
        if column.kind == "id":
            text = _ids(text)
        if column.choices:
            text = text.str.to_uppercase()
            if column.lenient:
                text = pl.select(pl.when(text.is_in(column.choices)).then(text)).to_series()
        return {column.name: text}

    def covariate(self, position: int, text: pl.Series) -> pl.Series:
        """The text as written, except that numbers are spelt plainly, with a decimal point."""
        try:
            cells = self._marks.respell(f"column {position + 1}", position, text, is_small=False)
        except AmbiguousCommaError:
            # It may be a list, such as 712,713, and with its comma it is never taken for a number.
            return text
        number = pl.when(pl.col("unit").is_null()).then("number")
        return cells.select(pl.coalesce(number, text)).to_series()

    def _parse_time(self, column: Column, position: int, text: pl.Series) -> dict[str, pl.Series]:
        if position not in self._times:
            survey, how = partial(self._survey_one, position), self._spelling
            self._times[position] = TimeColumn(
                column.name, column.kind, survey, self.notes.append, how.date_order, how.is_typed
            )
        if column.may_be_month and text.count():
            text = by_spelling(text, lambda cells: mid_months(cells).to_frame("day"))["day"]
        times = self._times[position].parse(text)
        if column.kind == "date":
            return {column.name: times["clock"].dt.date()}
        if column.kind == "local_time":
            offset_name = offset_column_name(column)
            return {column.name: times["clock"], offset_name: times["offset_minutes"]}
        return {column.name: in_utc(times, self._spelling.time_zone)}

    def _parse_degrees(
        self, column: Column, position: int, text: pl.Series, unit: str | None
    ) -> pl.Series:
        if position not in self._degrees:
            hemispheres = HEMISPHERES[str(column.unit)]
            sign = _meaning_of(unit, column, hemispheres)
            survey = partial(self._survey_one, position)
            self._degrees[position] = DegreesColumn(
                column.name, hemispheres, sign, survey, self.notes.append
            )
        return self._degrees[position].parse(text)

    def _parse_numbers(
        self, column: Column, position: int, text: pl.Series, unit: str | None
    ) -> pl.Series:
        factors = UNIT_FACTORS[column.unit] if column.unit else {}
        bare_factor = _meaning_of(unit, column, factors) or 1.0
        is_small = bare_factor == 1 and column.maximum is not None and column.maximum < 1000
        if bare_factor != 1 or not (is_small or self._marks.trusts_points(position, text)):
            cells = self._marks.respell(column.name, position, text, is_small=is_small)
            return converted(cells, factors, bare_factor)
        plain = finite_numbers(text)
        if plain.null_count() == text.null_count():
            return plain
        cells = self._marks.respell(column.name, position, unread(text, plain), is_small=is_small)
        return plain.fill_null(converted(cells, factors, bare_factor))

    def _survey(self, positions: Collection[int], traits: Describe) -> dict[int, Survey]:
        batches: dict[int, list[Survey]] = {position: [] for position in positions}
        for rows in self._all_rows():
            for position, surveys in batches.items():
                [text] = _texts(rows, [(position, _BLANKS + _PLACEHOLDERS, False)])
                surveys.append(Survey.of_batch(rows["line"], text, traits))
        return {position: Survey.merged(surveys) for position, surveys in batches.items()}

    def _survey_one(self, position: int, traits: Describe) -> Survey:
        return self._survey([position], traits)[position]


def cell_text(rows: pl.DataFrame, position: int) -> pl.Series:
    """One column's trimmed text, null where it is blank."""
    return _texts(rows, [(position, _BLANKS, False)])[0]


def column_texts(rows: pl.DataFrame, columns: Iterable[tuple[int, Column]]) -> list[pl.Series]:
    """As `cell_text` of each, with a dash or pandas' NaN blank too where a column can take that."""
    return _texts(rows, [(at, _blanks_of(one), one.zero_is_blank) for at, one in columns])


def cell_at(position: int) -> pl.Expr:
    return pl.col("cells").list.get(position, null_on_oob=True)


def _blanks_of(column: Column) -> list[str]:
    is_optional_measure = column.unit in ("cm", "g", "years") and not column.required
    if column.kind not in ("number", "integer") or is_optional_measure:
        return _BLANKS + _PLACEHOLDERS
    # A blank count or effort stands for a value, which an unknown one must not get.
    return _BLANKS + _DASHES if column.unit or column.zero_is_blank else _BLANKS


def _texts(rows: pl.DataFrame, wanted: Sequence[tuple[int, list[str], bool]]) -> list[pl.Series]:
    """Each is a position, its blanks, and whether 0 is one. Together they take fewer passes."""
    texts = rows.select(
        cell_at(position).str.strip_chars().alias(str(number))
        for number, (position, *_) in enumerate(wanted)
    )
    every = pl.all().str
    # The patterns are slow, and few columns need them.
    has_other_letters = texts.select((every.len_bytes() > every.len_chars()).any())
    if padded := [one.name for one in has_other_letters if one.item()]:
        texts = texts.with_columns(pl.col(padded).str.replace_all(_PADDING, ""))
    filled = []
    for text, (_, blanks, zero_is_blank) in zip(texts, wanted, strict=True):
        is_blank = pl.col(text.name).is_in(blanks)
        if zero_is_blank and text.str.starts_with("0").any():
            is_blank |= pl.col(text.name).str.contains(_ZERO)
        filled.append(pl.when(~is_blank).then(text.name))
    return texts.select(filled).get_columns()


def _meaning_of(unit: str | None, column: Column, known: Mapping[str, _Meaning]) -> _Meaning | None:
    if unit is None or unit == column.unit:
        return None
    if unit.lower() not in known:
        advice = f"; its units are {', '.join(known)}" if known else ""
        raise UnreadableFileError(f"{column.name} cannot be given in '{unit}'{advice}")
    return known[unit.lower()]


def _ids(text: pl.Series) -> pl.Series:
    if text.str.starts_with("'").any():
        text = text.str.replace(_ID_MARKED_AS_TEXT, "$1")
    if text.str.ends_with(".0").any():
        text = text.str.replace(_ID_AS_EXACT_FLOAT, "$1")
    return text


def _as_words(text: pl.Series) -> pl.Series:
    """Lower case and single-spaced."""
    return text.str.to_lowercase().str.replace_all(r"[\s_]+", " ").str.strip_chars(" .")


def _sexes(written: Counter[str]) -> _Meanings:
    meanings: _Meanings = {
        **dict.fromkeys(("f", "female", "fem", "betina", "♀"), "F"),
        **dict.fromkeys(("m", "male", "jantan", "♂"), "M"),
        **dict.fromkeys((*_UNKNOWN, *_UNSEXED, *_OF_BOTH_SEXES)),
    }
    # J is jantan beside B, and juvenile beside F and M.
    is_english = bool(written.keys() & {"f", "m", "female", "male"})
    is_indonesian = bool(written.keys() & {"b", "betina", "jantan"})
    if is_english:
        return meanings if is_indonesian else meanings | {"j": None}
    return meanings | {"b": "F", "j": "M"} if is_indonesian else meanings


def _maturities(written: Counter[str]) -> _Meanings:
    meanings: _Meanings = {
        **dict.fromkeys(_MATURE, "true"),
        **dict.fromkeys(_IMMATURE, "false"),
        **dict.fromkeys(_UNKNOWN),
    }
    stages = sum(cells for word, cells in written.items() if _LATER_STAGE.fullmatch(word))
    has_zeros = any(word.startswith("0") for word in written)
    if stages > has_zeros * _LEAST_STAGE_SHARE * written.total():
        # Stage 1 is immature, and scales differ in where maturity begins.
        return meanings | {word: f"stage {word}" for word in _TRUTH if word[0].isdigit()}
    # Beside F, an M is a male.
    return meanings if "f" in written else meanings | {"m": "true", "i": "false"}


_MEANINGS: dict[str, Callable[[Counter[str]], _Meanings]] = {"sex": _sexes, "mature": _maturities}
"""By column: what its words mean, given how many cells have each."""
