"""Reads an analyst's SQL as DuckDB does, and refuses what would write into the warehouse.

A read-only connection protects only the file that it has open. It would still COPY over the
record of snapshots, or ATTACH another snapshot for writing. DuckDB's own limits on file access
can only list what is allowed, which would cut analysts off from their own files.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, dropwhile, pairwise, takewhile
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError

_PATH_SETTINGS = {
    "log_query_path",
    "profile_output",
    "profiling_output",
    "http_logging_output",
    "storage_path",
    "temp_directory",
    "extension_directory",
    "secret_directory",
}
_BEFORE_ATTACHED_PATH = {"or", "replace", "if", "not", "exists", "database"}
_READING_OPTIONS = {"(", ")", ",", "read_only", "readonly", "true", "1", "type", "duckdb"}
_SCHEMES = ("duckdb:", "file://localhost", "file://", "file:")
_DEPTH_CHANGE = {"(": 1, ")": -1}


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
    # An open quote or comment swallows the added semicolon.
    return set(tokens_of(f"{text}\n;")) == {";"}


def is_complete(text: str) -> bool:
    """Whether it ends in a semicolon that is outside all quotes and comments."""
    return tokens_of(f"{text}\n;")[-2:] == [";", ";"]


def refuse_warehouse_writes(
    connection: DuckDBPyConnection, statement: str, warehouse_dir: Path
) -> None:
    """Raises KakapError if the statement would write in that folder, or empty one around it."""
    tokens = [token for token in tokens_of(statement) if token != ";"]
    for target in _written_paths(tokens):
        path = _resolved(connection, target)
        # Its parts may be links to another disk.
        for part in (warehouse_dir, *warehouse_dir.iterdir()):
            kept = Path(os.path.realpath(part))
            empties_it = "overwrite" in _words(tokens) and _is_within(kept, path)
            if empties_it or _is_within(path, kept):
                raise KakapError(
                    f"Writing to {path} would change the warehouse, which `kakap sql` only reads. "
                    "Choose a place of your own."
                )


def _written_paths(tokens: list[str]) -> Iterator[list[str]]:
    """The tokens of each path, which may be an expression."""
    words = _words(tokens)
    # EXPLAIN ANALYZE and PREPARE stand before the statement that they run.
    is_wrapped = words[:1] in (["explain"], ["prepare"])
    sets_options = not {"set", "pragma", "enable_logging"}.isdisjoint(words)
    for at, word in enumerate(words):
        if sets_options and word in _PATH_SETTINGS and len(tokens) > at + 2:
            yield _until(tokens[at + 2 :], ",", ")")
        elif at > 0 and not is_wrapped:
            continue
        elif tokens[at].lower() == "copy" and words[at + 1 : at + 3] != ["from", "database"]:
            if target := tokens[at + len(_until(tokens[at:], "to")) + 1 :]:
                yield _first_term(target)
        elif words[at : at + 2] == ["export", "database"]:
            yield _until(tokens[at:], "(")[-1:]
        elif tokens[at].lower() == "attach":
            yield from _attached_for_writing(tokens[at + 1 :])


def _attached_for_writing(tokens: list[str]) -> Iterator[list[str]]:
    rest = list(dropwhile(lambda token: token.lower() in _BEFORE_ATTACHED_PATH, tokens))
    has_options = "(" in rest and rest[-1] == ")"
    opening = max((at for at, depth in enumerate(_depths(rest)) if depth == 0), default=0)
    # Without options, a file is attached read-only like the warehouse itself.
    if has_options and opening > 0 and not set(_words(rest[opening:])) <= _READING_OPTIONS:
        yield _until(rest[:opening], "as")


def _words(tokens: list[str]) -> list[str]:
    return [unquoted(token).lower() for token in tokens]


def _depths(tokens: list[str]) -> list[int]:
    """How many brackets are open before each token."""
    return list(accumulate((_DEPTH_CHANGE.get(token, 0) for token in tokens), initial=0))[:-1]


def _until(tokens: list[str], *ends: str) -> list[str]:
    """The tokens before the first of these that is outside brackets."""
    pairs = zip(tokens, _depths(tokens), strict=True)
    return [token for token, _ in takewhile(lambda p: p[1] or p[0].lower() not in ends, pairs)]


def _first_term(tokens: list[str]) -> list[str]:
    """A bracketed expression, a quoted path, or a bare one such as out.csv."""
    if tokens[:1] == ["("]:
        return _until(tokens[1:], ")")
    end = 1
    while tokens[end : end + 1] == ["."]:
        end += 2
    return ["".join(tokens[:end])]


def _resolved(connection: DuckDBPyConnection, tokens: list[str]) -> Path:
    expression = " ".join(tokens)
    if len(tokens) == 1 and "'" not in expression[:2] and expression[0] not in "$?":
        expression = "'" + unquoted(expression).replace("'", "''") + "'"
    try:
        [(text, home)] = connection.execute(
            f"SELECT CAST(({expression}) AS VARCHAR), current_setting('home_directory')"
        ).fetchall()
    except duckdb.Error as error:
        raise KakapError(
            f"Cannot tell where {expression} would write. Give the path in single quotes."
        ) from error
    text = text or ""
    for scheme in _SCHEMES:
        text = text.removeprefix(scheme)
    if text.startswith("~"):
        text = (home or str(Path.home())) + text[1:]
    return Path(os.path.realpath(text))


def _is_within(path: Path, folder: Path) -> bool:
    # By identity, since some disks ignore letter case.
    for one in (path, *path.parents):
        with suppress(OSError):
            if one.samefile(folder):
                return True
    return False
