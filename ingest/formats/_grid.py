"""What every format is read into."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from .._errors import UnreadableFileError

TOP_ROWS = 100

Row = tuple[int, list[str]]
"""A line number and its cells."""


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
    member_time: tuple[int, ...] = ()
    """That file's date and time, as the archive has it."""
    sheet: str | None = None
    """The name of its sheet or table."""
    is_database_table: bool = False
