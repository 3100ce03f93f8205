"""Finds where each table's rows lie in a PostgreSQL script. Nothing in it is executed."""

import re
from dataclasses import dataclass, field, replace

from ...data_contracts._input_settings import InputLimits
from .._errors import UnreadableFileError
from . import _text
from ._content import Content
from ._dump_values import DUMP_AGAIN, INSERT_HEAD, Block
from ._faults import check_parts
from ._sql_names import COLUMNS, TABLE, defined_columns, names
from ._sql_scanner import Scanner, cut_short

_HEAD_BYTES = 1 << 18
_BETWEEN_STATEMENTS = re.compile(rb"[\s;\x1a]+|\xef\xbb\xbf|/\*|(?P<line>--|\\)[^\r\n]{0,200}")
_END_OF_LINE = re.compile(rb"(?=\n)")
_END_OF_COPY = re.compile(rb"\n\\\.(?=\r*\n|\r*\Z)")
# A line without tabs is no row of a table with several columns.
_END_OR_NEXT_COPY = re.compile(rb"\n(?:\\\.(?=\r*\n|\r*\Z)|COPY [^\t\n]* FROM stdin;\r*\n)")
_BANNER = re.compile(rb"-- PostgreSQL database (?:cluster )?dump( complete)?\s*")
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
_SET = re.compile(r"SET\s+(?P<name>\w+)\s*(?:=|TO\b)\s*(?P<value>[^;]*);", _FLAGS)
_CODECS = {
    **dict.fromkeys(["UTF8", "UNICODE", "SQLASCII"], _text.MIXED_ENCODING),
    **{f"LATIN{number}": f"latin{number}" for number in range(1, 11)},
    **{f"WIN{number}": f"cp{number}" for number in (866, 874, *range(1250, 1259))},
    **{f"ISO8859{number}": f"iso8859-{number}" for number in range(5, 9)},
    **{"KOI8R": "koi8-r", "KOI8U": "koi8-u", "EUCJP": "euc-jp", "EUCKR": "euc-kr"},
}

TablePath = tuple[str, str, str]
"""Database, schema and table."""


@dataclass
class DumpedTable:
    """The rows of a table that are written in one way and with the same columns."""

    path: TablePath
    columns: tuple[str, ...] | None
    is_copy: bool
    blocks: list[Block] = field(default_factory=list)
    error: UnreadableFileError | None = None


def dumped_tables(content: Content, limits: InputLimits, *, is_utf8: bool) -> list[DumpedTable]:
    """Refuses a dump that is cut short. `is_utf8` overrules the encoding that it declares."""
    return _Indexer(content, limits, is_utf8).tables()


class _Indexer:
    def __init__(self, content: Content, limits: InputLimits, is_utf8: bool) -> None:
        self._content = content
        self._limits = limits
        self._is_utf8 = is_utf8
        self._scanner = Scanner(content)
        self._encoding = _text.MIXED_ENCODING
        self._backslash_escapes = False
        self._database = ""
        self._schema = "public"
        self._unfinished_dumps = 0
        self._defined: dict[TablePath, tuple[str, ...] | None] = {}
        self._tables: dict[object, DumpedTable] = {}
        self._last_inserted: DumpedTable | None = None

    def tables(self) -> list[DumpedTable]:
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
        if banner := _BANNER.fullmatch(line):
            self._unfinished_dumps += -1 if banner[1] else 1
        elif connect := _CONNECT.match(line):
            self._database = _text.decode(connect[1], self._encoding).strip("\"' ")
        elif line.lower().startswith(b"\\copy"):
            raise UnreadableFileError(f"it loads its rows with psql's \\copy; {DUMP_AGAIN}")

    def _take_statement(self, statement: Block) -> None:
        text = _text.decode(statement.content.head(_HEAD_BYTES), self._encoding)
        previous, self._last_inserted = self._last_inserted, None
        if insert := _INSERT.match(text):
            self._take_insert(insert, statement, previous)
        elif copy := _COPY.match(text):
            self._take_copy(copy, statement.first_line)
        elif create := _CREATE_TABLE.match(text):
            self._defined[self._path(create)] = defined_columns(create["rest"])
        elif alter := _ALTER_COLUMNS.match(text):
            self._defined[self._path(alter)] = None
        elif setting := _SET.match(text):
            self._take_setting(setting["name"].lower(), setting["value"].strip("' \n"))
        elif re.match(r"INSERT\b|COPY\b(?!\s*\()", text, _FLAGS):
            raise UnreadableFileError(
                f"line {statement.first_line} is not as PostgreSQL writes it; export CSV instead"
            )

    def _take_insert(
        self, insert: re.Match[str], statement: Block, previous: DumpedTable | None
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
            self._schema = next(iter(names(value)), "public")
        elif name == "client_encoding" and not self._is_utf8:
            codec = _CODECS.get(re.sub("[_-]", "", value.upper()))
            if codec is None:
                cause = "its client_encoding is not one Kakap reads; dump it with --encoding=UTF8"
                raise UnreadableFileError(cause)
            self._encoding = codec

    def _table(self, statement: re.Match[str], *, is_copy: bool) -> DumpedTable:
        path = self._path(statement)
        columns = names(statement["columns"]) if statement["columns"] else self._defined.get(path)
        table = self._tables.setdefault(
            (path, columns, is_copy), DumpedTable(path, columns, is_copy)
        )
        check_parts(len(self._tables), "tables", self._limits)
        return table

    def _path(self, statement: re.Match[str]) -> TablePath:
        *_, schema, table = (self._schema, *names(statement["table"]))
        return self._database, schema, table

    def _block(self, start: int, end: int, line: int) -> Block:
        content = self._content.stretch(start, end)
        return Block(content, line, self._encoding, self._backslash_escapes)
