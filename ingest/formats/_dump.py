"""A plain PostgreSQL dump to one part for each table."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice

import polars as pl

from ...data_contracts._input_settings import InputLimits
from .._errors import UnneededFileError, UnreadableFileError
from . import _text
from ._archive import Allowance, spooled
from ._content import Content
from ._dump_index import DumpedTable, TablePath, dumped_tables
from ._dump_values import DUMP_AGAIN, copy_frames, inserted_rows
from ._faults import check_columns
from ._grid import TOP_ROWS, Grid, Part, Row
from ._labels import distinct_labels
from ._row_grid import row_frames
from ._sql_names import COLUMNS, TABLE

_COMMENTS = r"(?:\s++|--[^\n]*+|/\*.*?\*/|\\[a-z][^\n]*+)"
# Strict, as a CSV's title may well begin with Copy or Set.
_FIRST_STATEMENTS = (
    r"SET\s+\w+\s*(?:=|TO\b)[^;\n]+;\s*\n",
    r"(?:BEGIN|(?:BEGIN|START)\s+TRANSACTION);\s*\n",
    r"SELECT\s+pg_catalog\.",
    r"(?:CREATE|DROP)\s+(?:TABLE|SCHEMA|DATABASE|SEQUENCE|EXTENSION)\s[^;,\n]+(?:\(|;\s*\n)",
    r"INSERT\s+INTO\s+\S+\s*(?:\(|VALUES\b)",
    rf"COPY\s+{TABLE}\s*{COLUMNS}\s*FROM\s+stdin\b",
)
_START_OF_DUMP = re.compile(
    rf"{_COMMENTS}*+(?:{'|'.join(_FIRST_STATEMENTS)})",
    re.IGNORECASE | re.DOTALL,
)
_BANNER = re.compile(r"^-- PostgreSQL database (?:cluster )?dump\s*$", re.MULTILINE)


def is_dump(start: str) -> bool:
    """By the first characters of a text."""
    return bool(_START_OF_DUMP.match(start) or _BANNER.search(start[:1000]))


def dump_parts(content: Content, allowance: Allowance) -> Iterator[Part]:
    start = content.head(1024)
    wide = _text.wide_encoding(start)
    if wide is None:
        yield from _table_parts(content, allowance.limits, start.startswith(codecs.BOM_UTF8))
        return
    # PowerShell's > rewrites a dump as UTF-16, in which no statement can be found by its bytes.
    texts = iter(partial(_text.open_text(content, wide).read, 1 << 20), "")
    with spooled(map(str.encode, texts), allowance) as narrow:
        yield from _table_parts(narrow, allowance.limits, is_utf8=True)


class _TableGrid(Grid):
    """The column names stand on the line of the COPY, or on the line before the first INSERT."""

    delimiter = "\t"
    is_typed = True

    def __init__(self, table: DumpedTable, columns: list[str], limits: InputLimits) -> None:
        self._table = table
        self._limits = limits
        self._header = (table.blocks[0].first_line - 1, columns)
        unsure = (block for block in table.blocks if block.encoding == _text.MIXED_ENCODING)
        if not all(_text.is_valid(block.content, "utf-8") for block in unsure):
            self.notes = (_text.MIXED_ENCODING_NOTE,)

    def top(self) -> list[Row]:
        rows = [self._header]
        # A table of photos must be known by its header as unneeded, not refused for long lines.
        with suppress(UnreadableFileError):
            rows += islice(self._first_rows(), TOP_ROWS)
        return rows

    def rows(self, after_line: int, width: int) -> Iterator[pl.DataFrame]:
        is_empty = not any(block.content.size_bytes for block in self._table.blocks)
        header = [self._header] if after_line < self._header[0] else []
        if header or is_empty:
            yield from row_frames(header, self.delimiter)
        for frame in self._frames(_text.BLOCK_CHARACTERS):
            yield frame.filter(pl.col("line") > after_line)

    def _first_rows(self) -> Iterator[Row]:
        if not self._table.is_copy:
            return self._inserted_rows()
        frames = self._frames(1 << 14)
        return (row for frame in frames for row in frame.select("line", "cells").rows())

    def _frames(self, block_characters: int) -> Iterator[pl.DataFrame]:
        if self._table.is_copy:
            for block in self._table.blocks:
                yield from copy_frames(block, self._limits, block_characters)
        else:
            yield from row_frames(self._inserted_rows(), self.delimiter)

    def _inserted_rows(self) -> Iterator[Row]:
        previous = 0
        for block in self._table.blocks:
            for line, cells in inserted_rows(block, self._limits):
                # Rows that share a line, as pg_dump's never do, still need numbers of their own.
                previous = max(line, previous + 1)
                yield previous, cells


def _table_parts(content: Content, limits: InputLimits, is_utf8: bool) -> Iterator[Part]:
    tables = dumped_tables(content, limits, is_utf8=is_utf8)
    if not tables:
        raise UnneededFileError("it is an SQL script that holds no rows; dump the data too")
    labels = distinct_labels(_shortest_names([table.path for table in tables]))
    for table, label in zip(tables, labels, strict=True):
        try:
            yield Part(sheet=label, grids=[_grid(table, limits)], is_database_table=True)
        except UnreadableFileError as error:
            yield Part(sheet=label, error=error, is_database_table=True)


def _grid(table: DumpedTable, limits: InputLimits) -> Grid:
    if table.error:
        raise table.error
    if table.columns is None:
        raise UnreadableFileError(f"the dump does not name the table's columns; {DUMP_AGAIN}")
    if not table.columns:
        raise UnneededFileError("the table has no columns")
    check_columns(len(table.columns), limits)
    return _TableGrid(table, list(table.columns), limits)


def _shortest_names(paths: list[TablePath]) -> list[str]:
    """With the schema, and then the database, only where those tell two tables apart."""
    namesakes: defaultdict[tuple[str, ...], set[TablePath]] = defaultdict(set)
    for path in paths:
        for start in range(len(path)):
            namesakes[path[start:]].add(path)
    return [
        ".".join(next(path[start:] for start in (2, 1, 0) if len(namesakes[path[start:]]) == 1))
        for path in paths
    ]
