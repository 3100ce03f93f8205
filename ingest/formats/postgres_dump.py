"""A plain PostgreSQL dump to one part for each table. Nothing in it is executed."""

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

import polars as pl

from ...data_contracts.errors import UnneededFileError, UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from .archive import Allowance, spooled
from .content import Content, check_columns, check_parts
from .grid import TOP_ROWS, Grid, Part, Row, distinct_labels, row_frames
from .postgres_rows import (
    COLUMNS,
    DUMP_AGAIN,
    INSERT_HEAD,
    NAME,
    TABLE,
    Block,
    Scanner,
    copy_frames,
    cut_short,
    inserted_rows,
)
from .text import (
    BLOCK_CHARACTERS,
    MIXED_ENCODING,
    MIXED_ENCODING_NOTE,
    decode,
    is_valid,
    open_text,
    wide_encoding,
)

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
    rf"{_COMMENTS}*+(?:{'|'.join(_FIRST_STATEMENTS)})", re.IGNORECASE | re.DOTALL
)
_BANNER = re.compile(r"^-- PostgreSQL database (?:cluster )?dump\s*$", re.MULTILINE)

_HEAD_BYTES = 1 << 18
_BETWEEN_STATEMENTS = re.compile(rb"[\s;\x1a]+|\xef\xbb\xbf|/\*|(?P<line>--|\\)[^\r\n]{0,200}")
_END_OF_LINE = re.compile(rb"(?=\n)")
_END_OF_COPY = re.compile(rb"\n\\\.(?=\r*\n|\r*\Z)")
# A line without tabs is no row of a table with several columns.
_END_OR_NEXT_COPY = re.compile(rb"\n(?:\\\.(?=\r*\n|\r*\Z)|COPY [^\t\n]* FROM stdin;\r*\n)")
_BANNER_LINE = re.compile(rb"-- PostgreSQL database (?:cluster )?dump( complete)?\s*")
_CONNECT = re.compile(rb"\\c(?:onnect)?\s+(?:.*dbname=)?(.+)")
# Most of an INSERT dump, at a stride. Whatever is not this simple is gone through token by token.
_SIMPLE_ROWS = rb"""(?:[^;'"$/-]++|'[^'\\]*+'|-(?!-))*+;"""
_RUN_OF_INSERTS = re.compile(
    rb"(INSERT INTO [^;'$/-]*? VALUES\s)%b(?:\s*+\1%b){0,1000}+" % (_SIMPLE_ROWS, _SIMPLE_ROWS)
)

_FLAGS = re.IGNORECASE | re.DOTALL
_INSERT = re.compile(INSERT_HEAD, _FLAGS)
_COPY = re.compile(rf"COPY\s+{TABLE}\s*{COLUMNS}\s*FROM\s+(?P<source>.*)", _FLAGS)
_CREATE_TABLE = re.compile(
    rf"CREATE\s+(?:\w+\s+)?TABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?{TABLE}\s*\((?P<rest>.*)", _FLAGS
)
_ALTER_COLUMNS = re.compile(
    rf"ALTER\s+TABLE\s+(?:IF\s+EXISTS\s+)?(?:ONLY\s+)?{TABLE}\s+(?:ADD|DROP|RENAME)\s+"
    r"(?!\s|CONSTRAINT\b|PRIMARY\b|FOREIGN\b|UNIQUE\b|CHECK\b)",
    _FLAGS,
)
_CREATE_TABLE_TOKEN = re.compile(
    rf"--.*|/\*[\s\S]*?\*/|[Ee]'(?:\\.|[^'\\]|'')*+'|'[^']*'|[()\[\],]|{NAME}"
)
_CONSTRAINTS = {"constraint", "primary", "unique", "check", "foreign", "not"}
_INHERITS = re.compile(r"\s*INHERITS\b", re.IGNORECASE)
_SET = re.compile(r"SET\s+(?P<name>\w+)\s*(?:=|TO\b)\s*(?P<value>[^;]*);", _FLAGS)
_CODECS = {
    **dict.fromkeys(["UTF8", "UNICODE", "SQLASCII"], MIXED_ENCODING),
    **{f"LATIN{number}": f"latin{number}" for number in range(1, 11)},
    **{f"WIN{number}": f"cp{number}" for number in (866, 874, *range(1250, 1259))},
    **{f"ISO8859{number}": f"iso8859-{number}" for number in range(5, 9)},
    **{"KOI8R": "koi8-r", "KOI8U": "koi8-u", "EUCJP": "euc-jp", "EUCKR": "euc-kr"},
}

_TablePath = tuple[str, str, str]
"""Database, schema and table."""


def is_dump(start: str) -> bool:
    """By the first characters of a text."""
    return bool(_START_OF_DUMP.match(start) or _BANNER.search(start[:1000]))


def dump_parts(content: Content, allowance: Allowance) -> Iterator[Part]:
    start = content.head(1024)
    wide = wide_encoding(start)
    if wide is None:
        yield from _table_parts(content, allowance.limits, start.startswith(codecs.BOM_UTF8))
        return
    # PowerShell's > rewrites a dump as UTF-16, in which no statement can be found by its bytes.
    with open_text(content, wide) as file:
        texts = iter(partial(file.read, 1 << 20), "")
        with spooled(map(str.encode, texts), allowance) as narrow:
            yield from _table_parts(narrow, allowance.limits, is_utf8=True)


@dataclass
class _DumpedTable:
    """The rows of a table that are written in one way and with the same columns."""

    path: _TablePath
    columns: tuple[str, ...] | None
    is_copy: bool
    blocks: list[Block] = field(default_factory=list)
    error: UnreadableFileError | None = None


class _TableGrid(Grid):
    """The column names stand on the line of the COPY, or on the line before the first INSERT."""

    delimiter = "\t"
    is_typed = True

    def __init__(self, table: _DumpedTable, columns: list[str], limits: InputLimits) -> None:
        self._table = table
        self._limits = limits
        self._header = (table.blocks[0].first_line - 1, columns)
        unsure = (block for block in table.blocks if block.encoding == MIXED_ENCODING)
        if not all(is_valid(block.content, "utf-8") for block in unsure):
            self.notes = (MIXED_ENCODING_NOTE,)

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
        for frame in self._frames(BLOCK_CHARACTERS):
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
    tables = _Indexer(content, limits, is_utf8).tables()
    if not tables:
        raise UnneededFileError("it is an SQL script that holds no rows; dump the data too")
    labels = distinct_labels(_shortest_names([table.path for table in tables]))
    for table, label in zip(tables, labels, strict=True):
        try:
            yield Part(sheet=label, grids=[_grid(table, limits)], is_database_table=True)
        except UnreadableFileError as error:
            yield Part(sheet=label, error=error, is_database_table=True)


def _grid(table: _DumpedTable, limits: InputLimits) -> Grid:
    if table.error:
        raise table.error
    if table.columns is None:
        raise UnreadableFileError(f"the dump does not name the table's columns; {DUMP_AGAIN}")
    if not table.columns:
        raise UnneededFileError("the table has no columns")
    check_columns(len(table.columns), limits)
    return _TableGrid(table, list(table.columns), limits)


def _shortest_names(paths: list[_TablePath]) -> list[str]:
    """With the schema, and then the database, only where those tell two tables apart."""
    namesakes: defaultdict[tuple[str, ...], set[_TablePath]] = defaultdict(set)
    for path in paths:
        for start in range(len(path)):
            namesakes[path[start:]].add(path)
    return [
        ".".join(next(path[start:] for start in (2, 1, 0) if len(namesakes[path[start:]]) == 1))
        for path in paths
    ]


class _Indexer:
    """Finds where each table's rows lie. `is_utf8` overrules the encoding that a dump declares."""

    def __init__(self, content: Content, limits: InputLimits, is_utf8: bool) -> None:
        self._content = content
        self._limits = limits
        self._is_utf8 = is_utf8
        self._scanner = Scanner(content)
        self._encoding = MIXED_ENCODING
        self._backslash_escapes = False
        self._database = ""
        self._schema = "public"
        self._unfinished_dumps = 0
        self._defined: dict[_TablePath, tuple[str, ...] | None] = {}
        self._tables: dict[object, _DumpedTable] = {}
        self._last_inserted: _DumpedTable | None = None

    def tables(self) -> list[_DumpedTable]:
        """Refuses a dump that is cut short."""
        while self._reach_statement():
            start, line = self._scanner.offset, self._scanner.line
            if not self._scanner.take(_RUN_OF_INSERTS):
                self._scanner.skip_statement(backslash_escapes=self._backslash_escapes)
            self._take_statement(self._block(start, self._scanner.offset, line))
        if self._unfinished_dumps > 0:
            raise cut_short("its closing 'dump complete' comment is missing")
        return list(self._tables.values())

    def _reach_statement(self) -> bool:
        while gap := self._scanner.take(_BETWEEN_STATEMENTS):
            if gap[0] == b"/*":
                self._scanner.skip_block_comment()
                self._last_inserted = None
            elif gap["line"]:
                self._scanner.skip_past(_END_OF_LINE)
                self._take_comment_or_command(gap[0])
            elif gap[0].strip():
                self._last_inserted = None
        return self._scanner.offset < self._content.size_bytes

    def _take_comment_or_command(self, line: bytes) -> None:
        self._last_inserted = None
        if banner := _BANNER_LINE.fullmatch(line):
            self._unfinished_dumps += -1 if banner[1] else 1
        elif connect := _CONNECT.match(line):
            self._database = decode(connect[1], self._encoding).strip("\"' ")
        elif line.lower().startswith(b"\\copy"):
            raise UnreadableFileError(f"it loads its rows with psql's \\copy; {DUMP_AGAIN}")

    def _take_statement(self, statement: Block) -> None:
        text = decode(statement.content.head(_HEAD_BYTES), self._encoding)
        previous, self._last_inserted = self._last_inserted, None
        if insert := _INSERT.match(text):
            self._take_insert(insert, statement, previous)
        elif copy := _COPY.match(text):
            self._take_copy(copy, statement.first_line)
        elif create := _CREATE_TABLE.match(text):
            self._defined[self._path(create)] = _defined_columns(create["rest"])
        elif alter := _ALTER_COLUMNS.match(text):
            self._defined[self._path(alter)] = None
        elif setting := _SET.match(text):
            self._take_setting(setting["name"].lower(), setting["value"].strip("' \n"))
        elif re.match(r"INSERT\b|COPY\b(?!\s*\()", text, _FLAGS):
            raise UnreadableFileError(
                f"line {statement.first_line} is not as PostgreSQL writes it; export CSV instead"
            )

    def _take_insert(
        self, insert: re.Match[str], statement: Block, previous: _DumpedTable | None
    ) -> None:
        if insert.string[insert.end() :][:7].upper() == "DEFAULT":
            return
        table = self._last_inserted = self._table(insert, is_copy=False)
        if table is previous:
            run = table.blocks.pop()
            statement = replace(run, content=replace(run.content, end=statement.content.end))
        table.blocks.append(statement)

    def _take_copy(self, copy: re.Match[str], line: int) -> None:
        table = self._table(copy, is_copy=True)
        source = copy["source"].lower().rstrip("; \t\r\n")
        if source != "stdin":
            cause = f"the COPY on line {line} has options or reads another file; {DUMP_AGAIN}"
            table.error = UnreadableFileError(cause)
        if source.startswith("stdin"):
            self._scanner.skip_past(_END_OF_LINE)
            start, first_line = self._scanner.offset + 1, self._scanner.line + 1
            is_wide = table.error is None and len(table.columns or ()) > 1
            if self._scanner.skip_past(_END_OR_NEXT_COPY if is_wide else _END_OF_COPY) != b"\n\\.":
                raise cut_short(f"the rows that follow line {line} have no end")
            table.blocks.append(self._block(start, self._scanner.offset - len(rb"\."), first_line))

    def _take_setting(self, name: str, value: str) -> None:
        if name == "standard_conforming_strings":
            self._backslash_escapes = value.lower() in ("off", "false")
        elif name == "search_path":
            self._schema = next(iter(_names(value)), "public")
        elif name == "client_encoding" and not self._is_utf8:
            codec = _CODECS.get(re.sub("[_-]", "", value.upper()))
            if codec is None:
                cause = "its client_encoding is not one Kakap reads; dump it with --encoding=UTF8"
                raise UnreadableFileError(cause)
            self._encoding = codec

    def _table(self, statement: re.Match[str], *, is_copy: bool) -> _DumpedTable:
        path = self._path(statement)
        columns = _names(statement["columns"]) if statement["columns"] else self._defined.get(path)
        table = self._tables.setdefault(
            (path, columns, is_copy), _DumpedTable(path, columns, is_copy)
        )
        check_parts(len(self._tables), "tables", self._limits)
        return table

    def _path(self, statement: re.Match[str]) -> _TablePath:
        *_, schema, table = (self._schema, *_names(statement["table"]))
        return self._database, schema, table

    def _block(self, start: int, end: int, line: int) -> Block:
        content = self._content.stretch(start, end)
        return Block(content, line, self._encoding, self._backslash_escapes)


def _names(text: str) -> tuple[str, ...]:
    """Those of a list or a dotted path, as PostgreSQL stores them."""
    return tuple(
        name[1:-1].replace('""', '"') if name.startswith('"') else name.lower()
        for name in re.findall(NAME, text)
    )


def _defined_columns(definitions: str) -> tuple[str, ...] | None:
    """From what follows the bracket of CREATE TABLE. None if some come from another table."""
    columns: list[str] = []
    depth = 0
    starts_definition = True
    for match in _CREATE_TABLE_TOKEN.finditer(definitions):
        token = match[0].lower()
        if token.startswith(("--", "/*")):
            continue
        depth += (token in "([") - (token in ")]")
        if depth < 0:
            return None if _INHERITS.match(definitions, match.end()) else tuple(columns)
        if starts_definition and token == "like":
            return None
        if starts_definition and token not in _CONSTRAINTS:
            columns += _names(match[0])
        starts_definition = token == "," and depth == 0
    return None
