"""Text cells to typed values, by the spelling that the file as a whole uses."""

from functools import cached_property

import polars as pl

from ..data_contracts._schema import Column
from ..data_contracts._settings import InputSettings
from ..sql._tables import offset_column_name
from . import _numbers, _times
from ._delimited import DelimitedFile

_BLANKS = ["", "\\N", "NA", "N/A", "n/a", "#N/A", "NULL", "null"]
_ZERO = r"^0+(?:[.,]0*)?$"
_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "1", "ya"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "tidak"), False
)
# A float holds 15 digits exactly; a longer id that has been one is refused.
_ID_AS_EXACT_FLOAT = r"^([1-9]\d{0,14})\.0$"
_LARGEST_EXACT_INTEGER = 2**53


def cell_text(rows: pl.DataFrame, position: int, *, zero_is_blank: bool = False) -> pl.Series:
    """One column's trimmed text, null where it is blank."""
    text = rows["cells"].list.get(position, null_on_oob=True).str.strip_chars()
    is_blank = text.is_in(_BLANKS)
    if zero_is_blank:
        is_blank |= text.str.contains(_ZERO)
    return pl.select(pl.when(~is_blank).then(text)).to_series()


class CellParser:
    """Parses one file's columns. The file is surveyed only when a batch leaves doubt."""

    def __init__(self, file: DelimitedFile, settings: InputSettings) -> None:
        self._file = file
        self._settings = settings
        self._date_orders: dict[str, _times.DateOrder] = {}

    def parse(self, column: Column, text: pl.Series) -> dict[str, pl.Series]:
        """The raw table's columns for this one; null where the text cannot be read."""
        if column.kind in ("date", "utc_time", "local_time"):
            return self._parse_time(column, text)
        if column.kind in ("number", "integer"):
            mark = self._decimal_mark(self._file.header.positions[column.name], text)
            numbers = _numbers.parse_numbers(text, mark)
            return {column.name: _whole(numbers) if column.kind == "integer" else numbers}
        if column.kind == "boolean":
            truth = text.str.to_lowercase().replace_strict(
                _TRUTH, default=None, return_dtype=pl.Boolean
            )
            return {column.name: truth}
        if column.kind == "id" and text.str.ends_with(".0").any():
            return {column.name: text.str.replace(_ID_AS_EXACT_FLOAT, "$1")}
        return {column.name: text.str.to_uppercase() if column.choices else text}

    def covariate(self, position: int, text: pl.Series) -> pl.Series:
        """The text as written, except that numbers get a decimal point."""
        respelt = _numbers.with_decimal_point(text, self._decimal_mark(position, text))
        return respelt.zip_with(respelt.cast(pl.Float64, strict=False).is_not_null(), text)

    def _parse_time(self, column: Column, text: pl.Series) -> dict[str, pl.Series]:
        times = _times.parse_times(text, self._date_order(column.name, text))
        if column.kind == "date":
            return {column.name: times["clock"].dt.date()}
        if column.kind == "local_time":
            return {
                column.name: times["clock"],
                offset_column_name(column): times["offset_minutes"],
            }
        offset = pl.duration(minutes=pl.col("offset_minutes").fill_null(0))
        return {column.name: times.select(pl.col("clock") - offset).to_series()}

    def _date_order(self, name: str, text: pl.Series) -> _times.DateOrder | None:
        if self._settings.date_order != "auto":
            return self._settings.date_order
        if name not in self._date_orders and _times.has_year_last(text):
            position = self._file.header.positions[name]
            batches = (
                rows.select("line", cell_text(rows, position).alias(name))
                for rows in self._file.rows()
            )
            self._date_orders[name] = _times.decide_date_order(batches, name)
        return self._date_orders.get(name)

    def _decimal_mark(self, position: int, text: pl.Series) -> _numbers.DecimalMark:
        if self._settings.decimal_mark != "auto":
            return self._settings.decimal_mark
        # Semicolons suggest a locale where 1.234 may be over a thousand, even with no comma here.
        if self._file.delimiter == ";" or _numbers.has_comma(text):
            return self._surveyed_marks[str(position)]
        return "point"

    @cached_property
    def _surveyed_marks(self) -> dict[str, _numbers.DecimalMark]:
        header = self._file.header
        positions = [*header.other_positions.values()] + [
            header.positions[column.name]
            for column in header.table.columns
            if column.kind in ("number", "integer") and column.name in header.positions
        ]
        # Named by position, since polars would take some headers for patterns.
        batches = (
            pl.DataFrame({str(i): cell_text(rows, i) for i in positions})
            for rows in self._file.rows()
        )
        return _numbers.decide_decimal_marks(batches, self._file.delimiter)


def _whole(numbers: pl.Series) -> pl.Series:
    is_whole = (numbers == numbers.round()) & (numbers.abs() < _LARGEST_EXACT_INTEGER)
    return pl.select(pl.when(is_whole).then(numbers)).to_series().cast(pl.Int64)
