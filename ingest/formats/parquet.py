"""Parquet, a batch at a time."""

from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pyarrow import types

from ...data_contracts.errors import UnneededFileError
from .archive import Allowance
from .content import Content, check_columns, damaged, refusing_damage
from .grid import POINT_GROUP, TOP_ROWS, Grid, Row, frame_of_cells, row_frames, spell_number

_NOUN = "Parquet file"
_HEADER_LINE = 1
_BATCH_CELLS = 1_000_000
_BATCH_BYTES = 64 << 20
_SIGNIFICAND_BITS = {16: 11, 32: 24}
# pandas stores its row numbers under this name; they would pass for a covariate.
_PANDAS_INDEX = "__index_level_"


class ParquetGrid(Grid):
    """The column names on line 1, then the rows."""

    is_typed = True

    def __init__(self, content: Content, allowance: Allowance) -> None:
        self._content = content
        with refusing_damage(_NOUN):
            file = pq.ParquetFile(content.open())
            self._fields = {
                position: field
                for position, field in enumerate(file.schema_arrow)
                if not field.name.startswith(_PANDAS_INDEX)
            }
            self._header = [field.name for field in self._fields.values()]
            self._metadata = file.metadata
            groups = map(self._metadata.row_group, range(self._metadata.num_row_groups))
            size_bytes = sum(group.total_byte_size for group in groups)
        if not self._header:
            raise UnneededFileError("it has no columns")
        check_columns(len(self._header), allowance.limits)
        # Runs of one value take no room even unpacked, but each cell will.
        allowance.check(max(size_bytes, self._metadata.num_rows * len(self._header)))
        by_size = _BATCH_BYTES * self._metadata.num_rows // max(size_bytes, 1)
        self._batch_rows = max(1, min(by_size, _BATCH_CELLS // len(self._header)))
        if blank := [field.name for field in self._fields.values() if not _is_spelt(field.type)]:
            self.notes = (f"nested or binary columns were read as blank: {', '.join(blank)}",)

    def top(self) -> list[Row]:
        first = next(self._frames(min(TOP_ROWS, self._batch_rows)), None)
        rows = [] if first is None else first.select("line", "cells").rows()
        return [(_HEADER_LINE, self._header), *rows]

    def rows(self, after_line: int, width: int) -> Iterator[pl.DataFrame]:
        header = [(_HEADER_LINE, self._header)] if after_line < _HEADER_LINE else []
        if header or self._metadata.num_rows == 0:
            yield from row_frames(header, self.delimiter)
        for frame in self._frames(self._batch_rows):
            yield frame.filter(pl.col("line") > after_line)

    def _frames(self, batch_rows: int) -> Iterator[pl.DataFrame]:
        line = _HEADER_LINE + 1
        with refusing_damage(_NOUN):
            for batch in self._batches(batch_rows):
                texts = pl.DataFrame({str(i): _spell(batch.column(i)) for i in self._fields})
                for rows in texts.iter_slices(_rows_that_fit(texts)):
                    cells = rows.select(pl.concat_arr(pl.all()).arr.to_list()).to_series()
                    lines = pl.int_range(line, line + len(rows), eager=True)
                    yield frame_of_cells(lines, cells, self.delimiter)
                    line += len(rows)

    def _batches(self, batch_rows: int) -> Iterator[pa.RecordBatch]:
        file = pq.ParquetFile(
            self._content.open(),
            # Else a long text that is stored once is copied for every row.
            read_dictionary=list(range(self._metadata.num_columns)),
            buffer_size=1 << 20,
            pre_buffer=False,
            coerce_int96_timestamp_unit="us",
            page_checksum_verification=True,
        )
        count = 0
        # No threads: all passes share the position of one open file.
        for batch in file.iter_batches(batch_rows, use_threads=False):
            count += batch.num_rows
            yield batch
        if count != self._metadata.num_rows:
            raise damaged(_NOUN)


def _rows_that_fit(texts: pl.DataFrame) -> int:
    longest_row_bytes = sum(texts.select(pl.all().str.len_bytes().max().fill_null(0)).row(0))
    return max(1, _BATCH_BYTES // max(int(longest_row_bytes), 1))


def _is_spelt(kind: pa.DataType) -> bool:
    if types.is_dictionary(kind):
        return _is_spelt(kind.value_type)
    tests = (
        *(types.is_string, types.is_large_string, types.is_string_view, types.is_null),
        *(types.is_integer, types.is_floating, types.is_decimal, types.is_boolean),
        *(types.is_timestamp, types.is_date, types.is_time, types.is_duration),
    )
    return kind == pa.uuid() or any(test(kind) for test in tests)


def _spell(column: pa.Array) -> pl.Series:
    kind = column.type
    if not _is_spelt(kind):
        return pl.repeat("", len(column), eager=True)
    column.validate(full=True)
    if types.is_dictionary(kind):
        texts = _spell(column.dictionary).gather(pl.Series(column.indices))
    elif types.is_floating(kind):
        texts = _spell_floats(column)
    elif types.is_decimal(kind):
        texts = _spell_each(column, _spell_decimal)
    elif types.is_timestamp(kind) or types.is_time(kind):
        texts = _spell_times(column)
    elif types.is_duration(kind):
        texts = pl.Series(column.cast(pa.string())) + f" {kind.unit}"
    elif kind == pa.uuid():
        texts = _spell_each(column, str)
    else:
        texts = pl.Series(column.cast(pa.large_string())).str.replace(POINT_GROUP, "'$1")
    return texts.fill_null("")


def _spell_floats(column: pa.Array) -> pl.Series:
    spell: Callable[[float], str] = spell_number
    distinct = pc.dictionary_encode(column if column.type.bit_width > 16 else column.cast("f4"))
    values = distinct.dictionary
    if bits := _SIGNIFICAND_BITS.get(column.type.bit_width):
        # By way of the shortest text, since widening 45.3 directly gives 45.29999923706055.
        values = values.cast(pa.string()).cast(pa.float64())
        spell = partial(spell_number, exact_below=2**bits)
    return _spell_each(values, spell).gather(pl.Series(distinct.indices))


def _spell_decimal(number: Decimal) -> str:
    text = f"{number:f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def _spell_times(column: pa.Array) -> pl.Series:
    """A zoned time is spelt in its zone, with the offset, so that its date stays the local one."""
    texts = pl.Series(column.cast(pa.string()))
    return texts.str.replace(r"(?:\.0+|(\.\d*[1-9])0+)(Z|[+-]\d{4})?$", "${1}${2}")


def _spell_each(column: pa.Array, spell: Callable[[Any], str]) -> pl.Series:
    texts = ["" if value is None else spell(value) for value in column.to_pylist()]
    return pl.Series(texts, dtype=pl.String)
