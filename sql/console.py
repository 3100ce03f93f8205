"""Runs an analyst's statements, and says where and why one failed.

Kakap makes its own guess at a mistyped name. DuckDB's guesses include the private raw tables and
its system catalogs, and for a column it lists five whether they are near or not.
"""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from difflib import SequenceMatcher, get_close_matches
from itertools import chain
from pathlib import Path

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts.catalog import PUBLISHED_TABLES
from ..data_contracts.reasons import listed
from .scripts import run_query
from .statements import refuse_warehouse_writes, tokens_of, unquoted

_ROWS_PER_FETCH = 10_000
_QUOTED_LINE = re.compile(r"\n\nLINE (\d+)(: .*\n)")
_NO_TABLE = re.compile(r"Table with name (.+?) does not exist!(\nDid you mean .*)?")
_NO_COLUMN = re.compile(
    r'(?:[Cc]olumn|column named) "(.+?)"'
    r"(?: not found in FROM clause!| in \w+ list not found.*| does not exist on .*|(?=\n))"
    r"(\n+Candidate bindings:.*)?"
)
_MOST_SUGGESTED = 3
_LEAST_LIKENESS = 0.7
_WORD_WEIGHT = 0.85
_TIE = 0.04
# Words for a table that no likeness of spelling would find.
_OTHER_WORDS = {
    "lengths": "fish",
    "landings": "trips",
    "vessels": "trips",
    "boats": "trips",
    "positions": "pings",
    "tracks": "pings",
    "files": "loads",
    "errors": "rejects",
    "cpue": "cpue_index",
    "spr": "stock_status",
    "status": "stock_status",
}


@dataclass(frozen=True)
class Statement:
    """One statement, and the line of its file on which its text begins."""

    text: str
    first_line: int = 1


@dataclass(frozen=True)
class Answer:
    """What a statement returned. The rows can be read once, until the next statement runs."""

    columns: list[str]
    rows: Iterator[tuple[object, ...]]
    is_receipt: bool
    """It only says that the statement worked, as after SET, CREATE or COPY."""


@dataclass(frozen=True)
class Analyst:
    """A read-only connection in an analyst's hands."""

    connection: DuckDBPyConnection
    warehouse_dir: Path
    source: str | None = None
    """The file that errors should name."""

    def split(self, script: Statement) -> list[Statement]:
        """Its statements, if none has a syntax error."""
        with self._explaining(script):
            queries = [parsed.query for parsed in self.connection.extract_statements(script.text)]
        statements, end = [], 0
        for query in queries:
            end = max(end, script.text.find(query, end)) + len(query)
            # Errors count lines from the start of the text, so what is dropped is counted here.
            text = query.lstrip()
            lines_before = script.text.count("\n", 0, end - len(text))
            statements.append(Statement(text, script.first_line + lines_before))
        return statements

    @contextmanager
    def answering(self, statement: Statement) -> Iterator[Answer]:
        """Runs it. A context, since an error can still come while the rows are read."""
        with self._explaining(statement):
            refuse_warehouse_writes(self.connection, statement.text, self.warehouse_dir)
            [parsed] = self.connection.extract_statements(statement.text)
            result = self.connection.execute(statement.text)
            columns = [column[0] for column in result.description or []]
            batches = iter(lambda: result.fetchmany(_ROWS_PER_FETCH), [])
            is_query = parsed.type == duckdb.StatementType.SELECT
            is_receipt = not is_query and columns in (["Count"], ["Success"])
            yield Answer(columns, chain.from_iterable(batches), is_receipt)

    def frame(self, query: str, parameters: object = None) -> pl.DataFrame:
        """The rows of a text's last statement, which alone may take parameters."""
        statements = self.split(Statement(query))
        if not statements:
            raise KakapError("The query is empty.")
        for statement in statements:
            with self._explaining(statement):
                refuse_warehouse_writes(self.connection, statement.text, self.warehouse_dir)
                own = parameters if statement is statements[-1] else None
                found = self.connection.sql(statement.text, params=own)
                rows: pl.DataFrame = pl.DataFrame() if found is None else found.pl()
        return rows

    def fault(self, message: str, line: int) -> KakapError:
        """An error on that line of the source."""
        return KakapError(f"{self.source}, line {line}: {message}" if self.source else message)

    @contextmanager
    def _explaining(self, statement: Statement) -> Iterator[None]:
        try:
            yield
        except duckdb.InterruptException:
            raise
        except (duckdb.Error, KakapError) as error:
            message = str(error)
            # After an error in a transaction, not even the catalog can be read.
            with suppress(duckdb.Error):
                message = _with_suggestion(self.connection, message, statement.text)
            raise self._located(message, statement) from error

    def _located(self, message: str, statement: Statement) -> KakapError:
        """DuckDB counts the lines of the statement, and the reader those of the file."""
        quoted = _QUOTED_LINE.search(message)
        if not quoted:
            return self.fault(message, statement.first_line + _comment_lines(statement.text))
        line = statement.first_line + int(quoted[1]) - 1
        caret_shift = " " * (len(str(line)) - len(quoted[1]))
        before, after = message[: quoted.start()], message[quoted.end() :]
        return self.fault(f"{before}\n\nLINE {line}{quoted[2]}{caret_shift}{after}", line)


def visible_columns(connection: DuckDBPyConnection) -> pl.DataFrame:
    """A row per column of each table that a query can name, with the comments."""
    return run_query(connection, "reports/visible_columns")


def table_hint(wanted: str, tables: Collection[str]) -> str:
    """A sentence on a name that is none of these tables."""
    name = wanted.lower()
    if name not in tables and any(table.name == name for table in PUBLISHED_TABLES):
        return "This snapshot is from an earlier version of Kakap; `kakap refresh` adds that table."
    meant = [_OTHER_WORDS[word] for word in get_close_matches(name, _OTHER_WORDS, 1, 0.8)]
    if nearest := [table for table in (*meant, *_nearest(name, tables)) if table in tables]:
        return _question(nearest)
    return "`kakap sql .tables` lists the tables, as does .tables at the prompt."


def _comment_lines(text: str) -> int:
    """How many lines come before the first word."""
    lines = text.split("\n")
    return next((n for n in range(len(lines)) if tokens_of("\n".join(lines[: n + 1]))), 0)


def _with_suggestion(connection: DuckDBPyConnection, message: str, statement: str) -> str:
    """DuckDB's message, with Kakap's suggestion in place of its own."""
    if found := _NO_TABLE.search(message):
        tokens = tokens_of(statement)
        named_here = [
            unquoted(name)
            for at, name in enumerate(tokens)
            if [token.lower() for token in tokens[at + 1 : at + 3]] == ["as", "("]
        ]
        is_elsewhere = found[2] and re.search(rf"\.\s*\"?{re.escape(found[1])}\b", statement)
        tables = [*visible_columns(connection)["table_name"].unique(), *named_here]
        # Of another schema or database, DuckDB knows more.
        hint = "" if is_elsewhere and "main" not in tokens else table_hint(found[1], tables)
    elif found := _NO_COLUMN.search(message):
        offered = re.findall(r'"(?:[^"]*\.)?([^"]+)"', found[2] or "")
        hint = _column_hint(found[1], offered, visible_columns(connection), tokens_of(statement))
    if not found or not hint:
        return message
    start = found.start(2) if found[2] else found.end()
    return f"{message[:start]}\n{hint}{message[found.end() :]}"


def _column_hint(wanted: str, offered: list[str], columns: pl.DataFrame, tokens: list[str]) -> str:
    is_named = pl.col("table_name").is_in([unquoted(token).lower() for token in tokens])
    candidates = {*offered, *columns.filter(is_named)["column_name"]} - {wanted}
    hints = [_question(nearest)] if (nearest := _nearest(wanted.lower(), candidates)) else []
    holders = set(columns.filter(column_name=wanted.lower())["table_name"])
    if holders:
        in_order = [table.name for table in PUBLISHED_TABLES if table.name in holders]
        hints.append(f"{wanted} is a column of {listed(in_order or sorted(holders))}.")
    elif f'"{wanted}"' in tokens:
        hints.append(f"If it is text and not a column, write '{wanted}', in single quotes.")
    return " ".join(hints)


def _nearest(wanted: str, names: Collection[str]) -> list[str]:
    """Those about as near as the nearest, by the whole name or by one of its words."""

    def likeness(name: str) -> float:
        whole, *words = (
            SequenceMatcher(None, wanted, part).ratio() for part in (name, *name.split("_"))
        )
        return max(whole, _WORD_WEIGHT * max(words))

    scores = {name: likeness(name.lower()) for name in sorted(names)}
    least = max(_LEAST_LIKENESS, max(scores.values(), default=0) - _TIE)
    return sorted((name for name in scores if scores[name] >= least), key=lambda n: -scores[n])


def _question(names: list[str]) -> str:
    *others, last = list(dict.fromkeys(names))[:_MOST_SUGGESTED]
    return f"Did you mean {', '.join(others)}{' or ' if others else ''}{last}?"
