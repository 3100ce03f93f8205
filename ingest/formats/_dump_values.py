"""The rows of a PostgreSQL dump, from COPY blocks or INSERT statements, to cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import polars as pl

from ...data_contracts._input_settings import InputLimits
from .._errors import UnreadableFileError
from . import _text
from ._content import Content
from ._faults import long_line
from ._grid import Row
from ._row_grid import cell_lists, is_filled
from ._sql_names import COLUMNS, TABLE
from ._sql_scanner import Scanner

DUMP_AGAIN = "restore it and dump it again with pg_dump's defaults"
INSERT_HEAD = (
    rf"INSERT\s+INTO\s+{TABLE}\s*{COLUMNS}\s*(?:OVERRIDING\s+\w+\s+VALUE\s+)?"
    r"(?P<values>VALUES\b)?"
)

_CONTROLS = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t", "v": "\v"}
# PostgreSQL's text cannot hold NUL, so that can stand between cells while tabs are restored.
_COMMON_ESCAPES = {"\t": "\0", r"\N": "", "\\\\": "\\"} | {
    f"\\{k}": v for k, v in _CONTROLS.items()
}
_COMMON_CELL = r"(?:\\N|(?:[^\\\t\x00]|\\[\\bfnrtv])*)"
_COMMON_ROW = rf"^{_COMMON_CELL}(?:\t{_COMMON_CELL})*$"
_COPY_CELL = re.compile(r"((?:\\.|[^\t])*+)\t")
_BYTE_ESCAPE = r"\\(?:[0-7]{1,3}|x[0-9A-Fa-f]{1,2})"
_COPY_ESCAPE = re.compile(rf"(?P<bytes>(?:{_BYTE_ESCAPE})+)|\\(?P<character>.)", re.DOTALL)
_STRING_ESCAPE = re.compile(
    rf"\\(?P<code>u[0-9A-Fa-f]{{4}}|U00(?:0[0-9A-Fa-f]|10)[0-9A-Fa-f]{{4}})|{_COPY_ESCAPE.pattern}|''",
    re.DOTALL,
)

_GAP = r"(?:\s++|--[^\n]*+|/\*(?:(?!/\*).)*?\*/)*+"
_CAST = r"(?:\s*::\s*[\w.\" ]++(?:\([\d, ]*\))?[\w \[\]]*+)*+"
_FLAGS = re.IGNORECASE | re.DOTALL
_HEAD = re.compile((_GAP + INSERT_HEAD).encode(), _FLAGS)
_ROW_START = re.compile(rf"{_GAP}(?=\()".encode(), _FLAGS)
_MAX_BYTES_PER_CHARACTER = 4


@dataclass(frozen=True)
class Block:
    """The lines of one COPY, or a run of INSERT statements, and the settings then in force."""

    content: Content
    first_line: int
    encoding: str
    backslash_escapes: bool


def copy_frames(block: Block, limits: InputLimits, block_characters: int) -> Iterator[pl.DataFrame]:
    """As Grid.rows gives them."""
    text = pl.col("row_text")
    for lines in _text.line_blocks(
        block.content, block.encoding, block_characters, limits, block.first_line
    ):
        rows = lines.with_columns(
            cells=text.str.replace_many(_COMMON_ESCAPES).str.split("\0"), bad_quotes=False
        )
        is_common = lines["row_text"].str.contains(_COMMON_ROW)
        if not is_common.all():
            rare = rows.filter(~is_common)
            cells = cell_lists([_copy_cells(row, block.encoding) for row in rare["row_text"]])
            rows = pl.concat([rows.filter(is_common), rare.with_columns(cells=cells)]).sort("line")
        yield rows.filter(is_filled(pl.col("cells")))


def inserted_rows(block: Block, limits: InputLimits) -> Iterator[Row]:
    """Each with the line of its opening bracket, which several may share."""
    scanner = Scanner(block.content, block.first_line)
    value_pattern, row_pattern = _value_and_row_patterns(block.backslash_escapes)
    within_bytes = limits.max_line_characters * _MAX_BYTES_PER_CHARACTER
    starts_statement = True
    while scanner.offset < block.content.size_bytes:
        if starts_statement:
            scanner.take(_HEAD, within_bytes)
        scanner.take(_ROW_START, within_bytes)
        line = scanner.line
        row = scanner.take(row_pattern, within_bytes)
        if row is None:
            raise _unread_row(scanner, block, limits)
        text = _text.decode(row["row"], block.encoding).replace("\r\n", "\n")
        if len(text) > limits.max_line_characters:
            raise long_line(line, limits)
        yield line, [_cell(value, block) for value in value_pattern.findall(text + ",")]
        starts_statement = row["next"] == b";"


def _unread_row(scanner: Scanner, block: Block, limits: InputLimits) -> UnreadableFileError:
    line, start = scanner.line, scanner.offset
    scanner.skip_statement(backslash_escapes=block.backslash_escapes)
    if scanner.offset - start > limits.max_line_characters:
        return long_line(line, limits)
    return UnreadableFileError(f"the INSERT on line {line} is not of plain values; {DUMP_AGAIN}")


@cache
def _value_and_row_patterns(backslash_escapes: bool) -> tuple[re.Pattern[str], re.Pattern[bytes]]:
    escaped = r"'(?:[^'\\]++|\\.|'')*+'"
    plain = escaped if backslash_escapes else r"'(?:[^']++|'')*+'"
    number = r"[+-]?(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?"
    literal = rf"{number}|[BNX]?{plain}|NULL|E{escaped}|true|false|DEFAULT"
    # Before version 9.6, pg_dump put negative numbers in brackets.
    literal += rf"|\({number}\)"
    value = rf"{_GAP}(?:{literal}){_CAST}{_GAP}"
    ending = r"(?:ON\s+CONFLICT\s*(?:\([^)]*\)\s*)?DO\s+NOTHING\s*)?(?P<next>[,;])"
    row = rf"\((?P<row>{value}(?:,{value})*+)\){_GAP}{ending}"
    return re.compile(rf"{_GAP}({literal}){_CAST}{_GAP},", _FLAGS), re.compile(row.encode(), _FLAGS)


def _cell(literal: str, block: Block) -> str:
    if literal[-1] != "'":
        return "" if literal.upper() in ("NULL", "DEFAULT") else literal.strip("()")
    prefix, _, text = literal[:-1].partition("'")
    if block.backslash_escapes or prefix in ("E", "e"):
        return _unescaped(text, _STRING_ESCAPE, block.encoding)
    return text.replace("''", "'")


def _copy_cells(row: str, encoding: str) -> list[str]:
    return [
        "" if cell == r"\N" else _unescaped(cell, _COPY_ESCAPE, encoding)
        for cell in _COPY_CELL.findall(row + "\t")
    ]


def _unescaped(text: str, escapes: re.Pattern[str], encoding: str) -> str:
    def meaning(escape: re.Match[str]) -> str:
        if escape.lastgroup == "character":
            return _CONTROLS.get(escape["character"], escape["character"])
        if escape.lastgroup == "bytes":
            codes = escape["bytes"].split("\\")[1:]
            values = (int(code[1:], 16) if code[0] == "x" else int(code, 8) for code in codes)
            return _text.decode(bytes(value % 256 for value in values), encoding)
        return chr(int(escape["code"][1:], 16)) if escape.lastgroup == "code" else "'"

    return _text.whole_characters(escapes.sub(meaning, text))
