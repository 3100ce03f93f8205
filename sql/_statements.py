"""Reads an analyst's SQL as DuckDB does: where a statement ends, and what its words are."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import duckdb
from duckdb import DuckDBPyConnection


@dataclass(frozen=True)
class Statement:
    """One statement, and the line of its file on which its text begins."""

    text: str
    first_line: int = 1


def tokens_of(text: str) -> list[str]:
    """Words, quoted text and signs as written, without the comments."""
    # DuckDB counts in bytes.
    data = text.encode()
    starts = [*duckdb.tokenize(text), (len(data), None)]
    return [
        data[start:end].decode().strip()
        for (start, kind), (end, _) in pairwise(starts)
        if kind != duckdb.token_type.comment
    ]


def unquoted(token: str) -> str:
    """A name or a text without its quotes."""
    quote = token[:1]
    return token[1:-1].replace(2 * quote, quote) if quote in ("'", '"') else token


def is_blank(text: str) -> bool:
    """Whether it holds nothing but closed comments and semicolons."""
    return set(_tokens_then_semicolon(text)) == {";"}


def is_complete(text: str) -> bool:
    """Whether it ends in a semicolon that is outside all quotes and comments."""
    return _tokens_then_semicolon(text)[-2:] == [";", ";"]


def statements_of(connection: DuckDBPyConnection, script: Statement) -> Iterator[Statement]:
    """Raises before the first if any has a syntax error."""
    end = 0
    for parsed in connection.extract_statements(script.text):
        start = max(end, script.text.find(parsed.query, end))
        end = start + len(parsed.query)
        # Errors count lines from the start of the text, so what is dropped must be counted here.
        text = parsed.query.lstrip()
        yield Statement(text, script.first_line + script.text.count("\n", 0, end - len(text)))


def _tokens_then_semicolon(text: str) -> list[str]:
    # An open quote or comment swallows the added semicolon.
    return tokens_of(f"{text}\n;")
