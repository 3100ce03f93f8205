"""Delimited text, tidy or I-Fish, to rows of text cells.

Lines are split here, not by a CSV library, because a fault must cost one row and name its exact
line: those libraries stop at, skip or renumber ragged rows, and a stray quote swallows the rest.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import mode

import polars as pl

from . import _text
from ._errors import UnreadableFileError
from ._header import Header, explain_unrecognised, recognise

_DELIMITERS = (",", ";", "\t", "$", "|")
# The 2024 I-Fish export does not quote: a quotation mark in it is plain data.
_UNQUOTED_DELIMITER = "$"
_HEADER_SEARCH_LINES = 50
_MAX_LINES_PER_ROW = 100
_INSIDE_QUOTES = r'(?:[^"]|"")*'


@dataclass(frozen=True)
class DelimitedFile:
    """A text file whose header has been recognised."""

    path: Path
    encoding: str
    delimiter: str
    header: Header
    header_line: int
    max_width: int

    def rows(self) -> Iterator[pl.DataFrame]:
        """Frames of line, row_text, cells (a list), bad_quotes, too_long and too_short."""
        carried = pl.DataFrame(schema={"line": pl.Int64, "row_text": pl.String})
        for block in _text.line_blocks(self.path, self.encoding, _text.BLOCK_CHARACTERS):
            lines = pl.concat([carried, block.filter(pl.col("line") > self.header_line)])
            lines, carried = self._join_quoted_lines(lines, more_may_follow=True)
            yield self._split(lines)
        if not carried.is_empty():
            yield self._split(self._join_quoted_lines(carried, more_may_follow=False)[0])

    def _split(self, lines: pl.DataFrame) -> pl.DataFrame:
        has_content = pl.col("row_text").str.contains(f'[^\\s"\x1a{re.escape(self.delimiter)}]')
        width = pl.col("cells").list.len()
        return _split_cells(lines.filter(has_content), self.delimiter).with_columns(
            too_long=(width > self.max_width) | self._overflows(),
            too_short=width < self.header.named_width,
        )

    def _overflows(self) -> pl.Expr:
        """Cells beyond the last named column may be there only if they are empty."""
        spare = range(self.header.named_width, self.max_width)
        filled = [pl.col("cells").list.get(i, null_on_oob=True).str.contains(r"\S") for i in spare]
        return pl.any_horizontal(False, *filled).fill_null(False)

    def _join_quoted_lines(
        self, lines: pl.DataFrame, *, more_may_follow: bool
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
            count = self._lines_in_row(following)
            if count is None and more_may_follow and len(following) < _MAX_LINES_PER_ROW:
                end = start
                break
            if count is not None:
                joined[start] = "\n".join(following[:count])
                absorbed += range(start + 1, start + count)
        whole = lines.with_columns(texts.clone().scatter(list(joined), list(joined.values())))
        return whole[:end].filter(~pl.int_range(pl.len()).is_in(absorbed)), lines[end:]

    def _lines_in_row(self, lines: list[str]) -> int | None:
        """How many of the lines make one sound row; None if the opening quote is a stray one."""
        for count in range(2, len(lines) + 1):
            if '"' not in lines[count - 1]:
                continue
            text = "\n".join(lines[:count])
            if not re.match(_open_row_pattern(self.delimiter), text):
                row = _split_cells(pl.DataFrame({"row_text": [text]}), self.delimiter)
                sound = not row["bad_quotes"][0] and len(row["cells"][0]) == self.header.width
                return count if sound and not self._are_whole_rows(lines[:count]) else None
        return None

    def _are_whole_rows(self, lines: list[str]) -> bool:
        """Whether two ditto or inch marks only look like the quotes around a line break."""
        unquoted = [re.sub('"[^"]*"', "", line).split(self.delimiter) for line in lines if line]
        are_full = all(len(cells) == self.header.width for cells in unquoted)
        return are_full and (len(unquoted) > 2 or '"' in unquoted[0])


def open_delimited(path: Path) -> DelimitedFile:
    """Finds the encoding, the delimiter and the header, which may follow a title."""
    encoding = _text.detect_encoding(path)
    start = next(_text.line_blocks(path, encoding, 1 << 16), None)
    if start is None or not start["row_text"].str.contains(r"\S").any():
        raise UnreadableFileError("it is empty")
    splits = {
        delimiter: _split_cells(start.head(2 * _HEADER_SEARCH_LINES), delimiter)["cells"].to_list()
        for delimiter in _DELIMITERS
    }
    for index in range(min(len(start), _HEADER_SEARCH_LINES)):
        for delimiter, rows in splits.items():
            if header := recognise(rows[index]):
                # Some programs end every row, but not the header, with a delimiter.
                usual_width = mode([*map(len, rows[index + 1 :]), header.width])
                max_width = header.width + (usual_width == header.width + 1)
                return DelimitedFile(path, encoding, delimiter, header, index + 1, max_width)
    raise UnreadableFileError(
        explain_unrecognised([row for rows in splits.values() for row in rows[:10]])
    )


def _cell_pattern(delimiter: str) -> str:
    other = f"[^{re.escape(delimiter)}]"
    return f'(?: *"{_INSIDE_QUOTES}" *| *(?:[^" {re.escape(delimiter)}]{other}*)?)'


def _open_row_pattern(delimiter: str) -> str:
    return f'^(?:{_cell_pattern(delimiter)}{re.escape(delimiter)})* *"{_INSIDE_QUOTES}$'


def _split_cells(lines: pl.DataFrame, delimiter: str) -> pl.DataFrame:
    text = pl.col("row_text")
    if (
        delimiter == _UNQUOTED_DELIMITER
        or not lines["row_text"].str.contains('"', literal=True).any()
    ):
        return lines.with_columns(cells=text.str.split(delimiter), bad_quotes=False)
    ended_cell = _cell_pattern(delimiter) + re.escape(delimiter)
    cell = pl.element().str.strip_suffix(delimiter).str.strip_chars(" ")
    unquoted = (
        pl.when(cell.str.starts_with('"'))
        .then(cell.str.strip_prefix('"').str.strip_suffix('"').str.replace_all('""', '"'))
        .otherwise(cell)
    )
    is_sound = (text + delimiter).str.contains(f"^(?:{ended_cell})*$")
    return lines.with_columns(
        cells=pl.when(is_sound)
        .then((text + delimiter).str.extract_all(ended_cell).list.eval(unquoted))
        .otherwise(text.str.replace_all('"', "", literal=True).str.split(delimiter)),
        bad_quotes=~is_sound,
    )
