"""A table's own rows out of its grid, with one cell for each of its columns."""

from collections.abc import Iterator
from functools import reduce

import polars as pl

from ._errors import UnreadableFileError
from ._headings import header_key
from ._reading import Reading
from .spellings._cells import cell_at, cell_text


class TableRows:
    """`positions` says which cell of a row holds each column."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._header = header = reading.header
        # A joined or filled column is read from a cell of its own, added after the row's.
        self._made = [
            column.name
            for column in header.table.columns
            if column.name in {*header.values, *header.suffix_positions}
            or len(header.positions.get(column.name, ())) > 1
        ]
        self.positions = {name: cells[0] for name, cells in header.positions.items()} | {
            name: header.width + i for i, name in enumerate(self._made)
        }

    def batches(self) -> Iterator[pl.DataFrame]:
        """Frames of line, row_text, cells, cell_count, bad_quotes, too_long and too_short."""
        reading, header = self._reading, self._header
        count = pl.col("cells").list.len()
        for rows in reading.grid.rows(reading.header_line, header.width):
            if reading.end_line:
                rows = rows.filter(pl.col("line") < reading.end_line)
            if reading.skips_blanks_of is not None:
                rows = rows.filter(cell_text(rows, reading.skips_blanks_of).is_not_null())
            rows = self._without_repeated_header(rows).with_columns(
                cell_count=count,
                too_long=(count > header.width + reading.spare_cells) | self._overflows(),
                too_short=count < header.named_width,
            )
            yield self._with_made_cells(rows) if self._made else rows

    def _without_repeated_header(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Files that were pasted together have it again, among their rows."""
        header = [key for key in map(header_key, self._reading.header_cells) if key]
        names = [cell.strip().lower() for cell in self._reading.header_cells if cell.strip()]
        if not header:
            return rows
        first = pl.col("cells").list.first().str.strip_chars(' "\ufeff').str.to_lowercase()
        repeats = []
        for line, cells in rows.filter(first.is_in(names)).select("line", "cells").rows():
            keys = [key for key in map(header_key, cells) if key]
            if keys == header:
                repeats.append(line)
            elif 2 * len(set(keys) & set(header)) > max(2, len(keys)):
                raise UnreadableFileError(
                    f"line {line} is a header with other columns; split the file there"
                )
        return rows.filter(~pl.col("line").is_in(repeats)) if repeats else rows

    def _overflows(self) -> pl.Expr:
        """Cells beyond the last named column may be there only if they are empty."""
        spare = range(self._header.named_width, self._header.width + self._reading.spare_cells)
        return pl.any_horizontal(False, *(cell_at(i).str.contains(r"\S") for i in spare)).fill_null(
            False
        )

    def _with_made_cells(self, rows: pl.DataFrame) -> pl.DataFrame:
        made = []
        for name in self._made:
            texts = [pl.lit(cell_text(rows, i)) for i in self._header.positions.get(name, ())]
            joined = [reduce(_joined, texts)] if texts else []
            if (position := self._header.suffix_positions.get(name)) is not None:
                joined.insert(0, joined[0] + " " + pl.lit(cell_text(rows, position)))
            made.append(pl.coalesce(*joined, pl.lit(self._header.values.get(name), pl.String)))
        own = [cell_at(i) for i in range(self._header.width)]
        return rows.with_columns(cells=pl.concat_list(*own, *made))


def _joined(first: pl.Expr, rest: pl.Expr) -> pl.Expr:
    """Blank if the rest is; and a name that has its genus already gets no second one."""
    first = first.str.replace(r"[ T]00:00:00$", "")
    is_whole = first.is_null() | rest.str.starts_with(first + " ")
    return pl.when(is_whole).then(rest).otherwise(first + " " + rest)
