"""The grid of every format whose rows are made one by one."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice

import polars as pl
import pyarrow as pa

from ...data_contracts._input_settings import InputLimits
from ._faults import check_columns
from ._grid import TOP_ROWS, Grid, Row

_BATCH_BYTES = 32 << 20
_BYTES_PER_CELL = 64


class RowGrid(Grid):
    """Typed rows, from a function that starts them anew for each pass.

    Cells have fixed places in these formats, so a short row is filled up with blanks.
    """

    is_typed = True

    def __init__(
        self, source: Callable[[], Iterable[Row]], limits: InputLimits, notes: Sequence[str] = ()
    ) -> None:
        self._source = source
        self._limits = limits
        self.notes = tuple(notes)

    def top(self) -> list[Row]:
        rows = list(islice(self._filled_rows(), TOP_ROWS))
        widths = [len(cells) for _, cells in rows if len(cells) <= self._limits.max_columns]
        return [(line, _padded(cells, max(widths, default=0))) for line, cells in rows]

    def rows(self, after_line: int, width: int) -> Iterator[pl.DataFrame]:
        check_columns(width, self._limits)
        rows = (
            (line, _padded(cells, width))
            for line, cells in self._filled_rows()
            if line > after_line
        )
        return row_frames(rows, self.delimiter)

    def _filled_rows(self) -> Iterator[Row]:
        return (row for row in self._source() if any(map(str.strip, row[1])))


def row_frames(rows: Iterable[Row], delimiter: str) -> Iterator[pl.DataFrame]:
    """The rows as Grid.rows gives them, in frames of bounded size however wide they are."""
    batch: list[Row] = []
    size_bytes = 0
    for row in rows:
        batch.append(row)
        size_bytes += sum(map(len, row[1])) + _BYTES_PER_CELL * len(row[1])
        if size_bytes > _BATCH_BYTES:
            yield _frame(batch, delimiter)
            batch, size_bytes = [], 0
    yield _frame(batch, delimiter)


def frame_of_cells(lines: pl.Series, cells: pl.Series, delimiter: str) -> pl.DataFrame:
    """Numbered lists of cells as Grid.rows gives them."""
    return (
        pl.DataFrame({"line": lines, "cells": cells})
        .select(
            "line", row_text=pl.col("cells").list.join(delimiter), cells="cells", bad_quotes=False
        )
        .filter(is_filled(pl.col("cells")))
    )


def is_filled(cells: pl.Expr) -> pl.Expr:
    """Whether any cell of a list holds more than white space."""
    return cells.list.join("").str.contains(r"\S")


def cell_lists(rows: Sequence[list[str]]) -> pl.Series:
    """By way of Arrow, which builds lists many times faster than Polars does."""
    return pl.Series(pa.array(rows, pa.large_list(pa.large_string())))


def _frame(rows: list[Row], delimiter: str) -> pl.DataFrame:
    lines = pl.Series([line for line, _ in rows], dtype=pl.Int64)
    return frame_of_cells(lines, cell_lists([cells for _, cells in rows]), delimiter)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))
