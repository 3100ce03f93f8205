"""Delimited text, tidy or I-Fish, to rows of text cells.

Lines are split here, not by a CSV library, because a fault must cost one row and name its exact
line: those libraries stop at, skip or renumber ragged rows, and a stray quote swallows the rest.
"""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from .content import Content, check_columns
from .grid import TOP_ROWS, Grid, Row
from .text import (
    BLOCK_CHARACTERS,
    MIXED_ENCODING,
    MIXED_ENCODING_NOTE,
    detect_encoding,
    line_blocks,
)

_DELIMITERS = (",", ";", "\t", "$", "|")
# The 2024 I-Fish export does not quote: a quotation mark in it is plain data.
_UNQUOTED_DELIMITER = "$"
# The 2019 one may write a quotation mark inside quotes as \".
_BACKSLASH_DELIMITER = "\t"
_DECLARED_DELIMITER = re.compile(r'"?sep=([,;\t$|:^~])"?[,;\s]*', re.IGNORECASE)
_MAX_LINES_PER_ROW = 100
_LINES_SCHEMA = {"line": pl.Int64, "row_text": pl.String}
_INSIDE_QUOTES = r'(?:[^"]|"")*'


def delimited_grids(
    content: Content, limits: InputLimits, named_encoding: str | None
) -> list[Grid]:
    """The text split at each possible delimiter. Its header will tell which is right."""
    encoding = detect_encoding(content, named_encoding)
    top = _top_lines(content, encoding, limits)
    delimiters: tuple[str, ...] = _DELIMITERS
    if len(top) and (declared := _DECLARED_DELIMITER.fullmatch(top["row_text"][0])):
        delimiters, top = (declared[1],), top[1:]
    filled = top.filter(pl.col("row_text").str.contains(r"\S"))
    if filled.is_empty():
        raise UnreadableFileError("it is empty")
    for delimiter in delimiters:
        # The header may be any of these rows, so only the narrowest can show it to be too wide.
        check_columns(min(_split_cells(filled, delimiter)["cells"].list.len()), limits)
    notes = (MIXED_ENCODING_NOTE,) if encoding == MIXED_ENCODING else ()
    return [_DelimitedGrid(content, encoding, top, limits, one, notes) for one in delimiters]


@dataclass(eq=False)
class _DelimitedGrid(Grid):
    """Text, split at one delimiter."""

    content: Content
    encoding: str
    top_lines: pl.DataFrame
    limits: InputLimits
    delimiter: str
    notes: tuple[str, ...]

    def top(self) -> list[Row]:
        return _split_cells(self.top_lines, self.delimiter).select("line", "cells").rows()

    def rows(self, after_line: int, width: int) -> Iterator[pl.DataFrame]:
        check_columns(width, self.limits)
        batches = self._batches(after_line, width)
        return _one_ahead(batches) if self.content.size_bytes > BLOCK_CHARACTERS else batches

    def _batches(self, after_line: int, width: int) -> Iterator[pl.DataFrame]:
        after_line = max(after_line, self.top_lines["line"][0] - 1)
        carried = pl.DataFrame(schema=_LINES_SCHEMA)
        for block in line_blocks(self.content, self.encoding, BLOCK_CHARACTERS, self.limits):
            lines = pl.concat([carried, block.filter(pl.col("line") > after_line)])
            lines, carried = self._join_quoted_lines(lines, width, more_may_follow=True)
            yield self._split(lines, width)
        if not carried.is_empty():
            lines, _ = self._join_quoted_lines(carried, width, more_may_follow=False)
            yield self._split(lines, width)

    def _split(self, lines: pl.DataFrame, width: int) -> pl.DataFrame:
        has_content = pl.col("row_text").str.contains(f'[^\\s"\x1a{re.escape(self.delimiter)}]')
        rows = _split_cells(lines.filter(has_content), self.delimiter)
        is_too_long = pl.col("cells").list.len() > width
        if self.delimiter == _UNQUOTED_DELIMITER and _any_has(rows.filter(is_too_long), "\\$"):
            # PostgreSQL escapes a $ in a note. A second try, as a cell may end in a backslash.
            cells = pl.col("row_text").str.replace_all("\\$", "", literal=True).str.split("$")
            return rows.with_columns(cells=pl.when(is_too_long).then(cells).otherwise("cells"))
        return rows

    def _join_quoted_lines(
        self, lines: pl.DataFrame, width: int, *, more_may_follow: bool
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Joins rows that have line breaks inside quotes; also returns any unfinished tail."""
        if self.delimiter == _UNQUOTED_DELIMITER:
            return lines, lines.clear()
        texts = lines["row_text"]
        joined: dict[int, str] = {}
        absorbed: list[int] = []
        end = len(lines)
        for start in texts.str.contains(_open_row_pattern(self.delimiter)).arg_true():
            if absorbed and start <= absorbed[-1]:
                continue
            following = texts[start : start + _MAX_LINES_PER_ROW].to_list()
            count = self._lines_in_row(following, width)
            if count is None and more_may_follow and len(following) < _MAX_LINES_PER_ROW:
                end = start
                break
            if count is not None:
                joined[start] = "\n".join(following[:count])
                absorbed += range(start + 1, start + count)
        whole = lines.with_columns(texts.clone().scatter(list(joined), list(joined.values())))
        return whole[:end].filter(~pl.int_range(pl.len()).is_in(absorbed)), lines[end:]

    def _lines_in_row(self, lines: list[str], width: int) -> int | None:
        """How many of the lines make one sound row; None if the opening quote is a stray one."""
        for count in range(2, len(lines) + 1):
            if '"' not in lines[count - 1]:
                continue
            text = "\n".join(lines[:count])
            if not re.match(_open_row_pattern(self.delimiter), text):
                row = _split_cells(pl.DataFrame({"row_text": [text]}), self.delimiter)
                sound = not row["bad_quotes"][0] and len(row["cells"][0]) == width
                return count if sound and not self._are_whole_rows(lines[:count], width) else None
        return None

    def _are_whole_rows(self, lines: list[str], width: int) -> bool:
        """Whether two ditto or inch marks only look like the quotes around a line break."""
        unquoted = [re.sub('"[^"]*"', "", line).split(self.delimiter) for line in lines if line]
        are_full = all(len(cells) == width for cells in unquoted)
        return are_full and (len(unquoted) > 2 or '"' in unquoted[0])


def _top_lines(content: Content, encoding: str, limits: InputLimits) -> pl.DataFrame:
    top = pl.DataFrame(schema=_LINES_SCHEMA)
    for block in line_blocks(content, encoding, 1 << 16, limits):
        top = pl.concat([top, block])
        if len(top) >= TOP_ROWS:
            break
    return top.head(TOP_ROWS)


def _cell_pattern(delimiter: str) -> str:
    other = f"[^{re.escape(delimiter)}]"
    return f'(?: *"{_INSIDE_QUOTES}" *| *(?:[^" {re.escape(delimiter)}]{other}*)?)'


def _open_row_pattern(delimiter: str) -> str:
    return f'^(?:{_cell_pattern(delimiter)}{re.escape(delimiter)})* *"{_INSIDE_QUOTES}$'


def _split_cells(lines: pl.DataFrame, delimiter: str) -> pl.DataFrame:
    text = pl.col("row_text")
    if delimiter == _UNQUOTED_DELIMITER or not _any_has(lines, '"'):
        return lines.with_columns(cells=text.str.split(delimiter), bad_quotes=False)
    ended_cell = _cell_pattern(delimiter) + re.escape(delimiter)
    sound_row = f"^(?:{ended_cell})*$"
    ended = text + delimiter
    if delimiter == _BACKSLASH_DELIMITER and _any_has(lines, '\\"'):
        # Only as a second try, since a cell may also end in a backslash.
        doubled = ended.str.replace_all('\\"', '""', literal=True)
        ended = pl.when(ended.str.contains(sound_row)).then(ended).otherwise(doubled)
    cell = _unquoted(pl.element().str.strip_suffix(delimiter).str.strip_chars(" "))
    if _any_has(lines, '="'):
        # Exports write ="007" so that Excel keeps the zeros.
        cell = cell.str.replace('^="([^"]*)"$', "${1}")
    is_sound = ended.str.contains(sound_row)
    return lines.with_columns(
        cells=pl.when(is_sound)
        .then(ended.str.extract_all(ended_cell).list.eval(cell))
        .otherwise(text.str.replace_all('"', "", literal=True).str.split(delimiter)),
        bad_quotes=~is_sound,
    )


def _unquoted(cell: pl.Expr) -> pl.Expr:
    inside = cell.str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"')
    return pl.when(cell.str.starts_with('"')).then(inside).otherwise(cell)


def _any_has(lines: pl.DataFrame, text: str) -> bool:
    return lines["row_text"].str.contains(text, literal=True).any()


def _one_ahead(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The same batches, each read while the caller works on the last. Errors come in turn."""
    reader = ThreadPoolExecutor(1)
    try:
        coming = reader.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = reader.submit(next, batches, None)
            yield batch
    finally:
        # The garbage collector may end an abandoned pass from any thread, where a wait could hang.
        reader.shutdown(wait=False)
