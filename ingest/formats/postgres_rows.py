"""The rows of a PostgreSQL dump, from COPY blocks or INSERT statements, to cells."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import polars as pl

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from .content import Content, long_line
from .grid import IS_FILLED, Row, cell_lists
from .text import decode, line_blocks, whole_characters

DUMP_AGAIN = "restore it and dump it again with pg_dump's defaults"

NAME = r'(?:"(?:[^"]|"")++"|[^\s"\'`.,;()\[\]]++)'
TABLE = rf"(?P<table>{NAME}(?:\s*\.\s*{NAME}){{0,2}})"
COLUMNS = rf"(?:\(\s*(?P<columns>{NAME}(?:\s*,\s*{NAME})*+)\s*\))?"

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

_BLOCK_BYTES = 1 << 20
# Longer than any token, so that none is matched while the buffer holds only part of it.
_MARGIN_BYTES = 256

_WORD_START = rb"(?<![\w$\x80-\xff])"
_TOKEN = re.compile(
    rb"""[;()'"]|--|/\*|""" + _WORD_START + rb"(?:E'|\$(?:[a-z_\x80-\xff][\w\x80-\xff]{0,62})?\$"
    rb"|(?:BEGIN\s{1,80}ATOMIC|CASE|END)(?![\w$\x80-\xff]))",
    re.IGNORECASE,
)
_CLOSERS = {b"'": re.compile(b"'"), b'"': re.compile(b'"'), b"--": re.compile(rb"\n|\Z")}
_ESCAPE_OR_QUOTE = re.compile(rb"\\.|''?", re.DOTALL)
_COMMENT_MARK = re.compile(rb"/\*|\*/")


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
    for lines in line_blocks(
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
        yield rows.filter(IS_FILLED)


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
        text = decode(row["row"], block.encoding).replace("\r\n", "\n")
        if len(text) > limits.max_line_characters:
            raise long_line(line, limits)
        yield line, [_cell(value, block) for value in value_pattern.findall(text + ",")]
        starts_statement = row["next"] == b";"


class Scanner:
    """Moves through a script by PostgreSQL's rules of quoting, holding little of it at once."""

    def __init__(self, content: Content, line: int = 1) -> None:
        self.line = line
        self._stream = content.open()
        self._buffer = b""
        self._buffer_offset = 0
        self._position = 0
        self._is_all_read = False

    @property
    def offset(self) -> int:
        return self._buffer_offset + self._position

    def take(self, pattern: re.Pattern[bytes], within_bytes: int = 0) -> re.Match[bytes] | None:
        """Moves past a match that starts here, looking at least so far ahead for its end."""
        while True:
            match = pattern.match(self._buffer, self._position)
            ahead_bytes = len(self._buffer) - self._position
            if self._is_settled(match) or ahead_bytes > within_bytes + _MARGIN_BYTES:
                self._move_to(match.end() if match else self._position)
                return match
            self._read_more()

    def skip_past(self, pattern: re.Pattern[bytes]) -> bytes | None:
        """Moves past the next match of a short pattern, however far off it is, and returns it."""
        while not self._is_settled(match := pattern.search(self._buffer, self._position)):
            unsearched = max(self._position, len(self._buffer) - _MARGIN_BYTES)
            self._move_to(min(match.start(), unsearched) if match else unsearched)
            self._read_more()
        self._move_to(match.end() if match else len(self._buffer))
        return match[0] if match else None

    def skip_statement(self, *, backslash_escapes: bool) -> None:
        """Moves past the semicolon that ends it, and not one in a string, rule or function."""
        first_line = self.line
        brackets = blocks = 0
        while token := self.skip_past(_TOKEN):
            word = token.upper()
            if token == b";":
                if brackets <= 0 and blocks == 0:
                    return
            elif token in (b"(", b")"):
                brackets += 1 if token == b"(" else -1
            elif word.startswith(b"BEGIN") or word == b"CASE":
                blocks += word != b"CASE" or blocks > 0
            elif word == b"END":
                blocks = max(0, blocks - 1)
            else:
                self._skip_quoted(token, backslash_escapes)
        raise cut_short(f"the statement on line {first_line} has no end")

    def skip_block_comment(self) -> None:
        """From just inside it. These nest."""
        depth = 1
        while depth:
            mark = self.skip_past(_COMMENT_MARK)
            if mark is None:
                raise cut_short("a comment has no end")
            depth += 1 if mark == b"/*" else -1

    def _skip_quoted(self, opener: bytes, backslash_escapes: bool) -> None:
        if opener.upper() == b"E'" or (opener == b"'" and backslash_escapes):
            while self.skip_past(_ESCAPE_OR_QUOTE) not in (b"'", None):
                pass
        elif opener == b"/*":
            self.skip_block_comment()
        else:
            self.skip_past(_CLOSERS.get(opener) or re.compile(re.escape(opener)))

    def _is_settled(self, match: re.Match[bytes] | None) -> bool:
        """Whether reading more could not change the outcome."""
        return self._is_all_read or (
            match is not None and match.end() + _MARGIN_BYTES <= len(self._buffer)
        )

    def _move_to(self, position: int) -> None:
        self.line += self._buffer.count(b"\n", self._position, position)
        self._position = position

    def _read_more(self) -> None:
        block = self._stream.read(_BLOCK_BYTES)
        # One byte stays, for the patterns that look behind.
        dropped = max(0, self._position - 1)
        self._buffer = self._buffer[dropped:] + block
        self._buffer_offset += dropped
        self._position -= dropped
        self._is_all_read = not block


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
            return decode(bytes(value % 256 for value in values), encoding)
        return chr(int(escape["code"][1:], 16)) if escape.lastgroup == "code" else "'"

    return whole_characters(escapes.sub(meaning, text))


def cut_short(where: str) -> UnreadableFileError:
    return UnreadableFileError(f"the dump is cut short: {where}; copy or dump it again")
