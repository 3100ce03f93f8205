"""The grid of text cells that every format becomes, and how parts and numbers are spelt."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

import polars as pl
import pyarrow as pa

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from .content import check_columns

TOP_ROWS = 100

Row = tuple[int, list[str]]
"""A line number and its cells."""

IS_FILLED = pl.col("cells").list.join("").str.contains(r"\S")
"""Whether any cell of a row holds more than white space."""

_BATCH_BYTES = 32 << 20
_BYTES_PER_CELL = 64

_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")

POINT_GROUP = r"^\s*([1-9]\d{0,2}\.\d{3})\s*$"
"""As text, 1.250 may be over a thousand. It gets Excel's apostrophe, to tell it from the number."""
_SMALLEST_PLAIN = 1e-20


class Grid(ABC):
    """Rows of text cells, the header among them. Line numbers strictly increase."""

    delimiter = ","
    """Joins the cells in `row_text`."""
    is_typed = False
    """Whether the format stores numbers and dates as such. They are spelt 1234.5 and as in ISO."""
    notes: tuple[str, ...] = ()

    @abstractmethod
    def top(self) -> list[Row]:
        """The first TOP_ROWS rows or so, in which to look for a header."""

    @abstractmethod
    def rows(self, after_line: int, width: int) -> Iterator[pl.DataFrame]:
        """The rows that are not empty, as line, row_text, cells (a list) and bad_quotes.

        `width` is the number of cells that a whole row has. Several passes may run at once.
        """


@dataclass(frozen=True, kw_only=True)
class Part:
    """One grid of a file: all of it, a sheet, a dump's table, or such a one within an archive."""

    grids: Sequence[Grid] = ()
    """The ways to split it into cells; only delimited text has more than one."""
    error: UnreadableFileError | None = None
    """Why there are none."""
    member: str | None = None
    """Its file's path within an archive."""
    sheet: str | None = None
    """The name of its sheet or table."""
    is_database_table: bool = False


@dataclass(eq=False)
class RowGrid(Grid):
    """Typed rows, from a function that starts them anew for each pass.

    Cells have fixed places in these formats, so a short row is filled up with blanks.
    """

    source: Callable[[], Iterable[Row]]
    limits: InputLimits
    notes: tuple[str, ...] = ()
    is_typed = True

    def top(self) -> list[Row]:
        rows = list(islice(self._filled_rows(), TOP_ROWS))
        widths = [len(cells) for _, cells in rows if len(cells) <= self.limits.max_columns]
        return [(line, _padded(cells, max(widths, default=0))) for line, cells in rows]

    def rows(self, after_line: int, width: int) -> Iterator[pl.DataFrame]:
        check_columns(width, self.limits)
        later = (row for row in self._filled_rows() if row[0] > after_line)
        return row_frames(((line, _padded(cells, width)) for line, cells in later), self.delimiter)

    def _filled_rows(self) -> Iterator[Row]:
        return (row for row in self.source() if any(map(str.strip, row[1])))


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
    rows = pl.DataFrame({"line": lines, "row_text": cells.list.join(delimiter), "cells": cells})
    return rows.with_columns(bad_quotes=False).filter(IS_FILLED)


def cell_lists(rows: Sequence[list[str]]) -> pl.Series:
    """By way of Arrow, which builds lists many times faster than Polars does."""
    return pl.Series(pa.array(rows, pa.large_list(pa.large_string())))


def _frame(rows: list[Row], delimiter: str) -> pl.DataFrame:
    lines = pl.Series([line for line, _ in rows], dtype=pl.Int64)
    return frame_of_cells(lines, cell_lists([cells for _, cells in rows]), delimiter)


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def is_clutter(name: str) -> bool:
    """Hidden files, the lock files of Excel, and what operating systems leave in folders."""
    is_hidden = name.startswith((".", "~$")) and name not in (".", "..")
    return is_hidden or name.lower() in _SYSTEM_FILES


def distinct_labels(names: Sequence[str]) -> list[str]:
    """The names, with (2), (3) and so on after those that repeat."""
    taken = set(names)
    uses: Counter[str] = Counter()
    labels = []
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        labels.append(name if uses[name] == 1 else f"{name} ({uses[name]})")
    return labels


def spell_number(number: float, exact_below: float = 1e15) -> str:
    """To 15 digits, as Excel shows it. An exponent marks a whole number that has lost digits."""
    if math.isnan(number):
        return ""
    text = f"{number + 0.0:.15g}"  # Adding zero drops the sign of -0.
    if math.isinf(number) or ("e" not in text and abs(number) < exact_below):
        return text
    if _SMALLEST_PLAIN <= abs(number) < 1:
        return f"{Decimal(text):f}"
    return f"{number:.14E}"
