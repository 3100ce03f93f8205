"""Runs an analyst's statements, and says where and why one failed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ._statements import Statement, statements_of, tokens_of
from ._suggestions import with_suggestion
from ._write_guard import refuse_warehouse_writes

_ROWS_PER_FETCH = 10_000
_QUOTED_LINE = re.compile(r"\n\nLINE (\d+)(: .*\n)")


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
            return list(statements_of(self.connection, script))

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
                message = with_suggestion(self.connection, message, statement.text)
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


def _comment_lines(text: str) -> int:
    """How many lines come before the first word."""
    lines = text.split("\n")
    return next((n for n in range(len(lines)) if tokens_of("\n".join(lines[: n + 1]))), 0)
