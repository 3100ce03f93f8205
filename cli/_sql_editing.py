"""History and completion at the prompt, where Python has readline. On Windows it has none."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from ..sql._suggestions import visible_columns
from ._sql_session import COMMANDS

_HISTORY_FILE = "~/.kakap_history"
_HISTORY_ENTRIES = 1000
_AFTER_TABLE_WORD = re.compile(r"\b(from|join|describe|summarize)\s+$", re.IGNORECASE)


@contextmanager
def line_editing(connection: DuckDBPyConnection) -> Iterator[Callable[[list[str]], None]]:
    """Yields the function that adds a statement's lines to the history."""
    try:
        import readline
    except ImportError:
        yield lambda lines: None
        return
    matches: list[str] = []

    def complete(word: str, index: int) -> str | None:
        if index == 0:
            before = readline.get_line_buffer()[: readline.get_begidx()]
            matches[:] = completions(connection, before, word)
        return matches[index] if index < len(matches) else None

    def remember(lines: list[str]) -> None:
        entry = _as_one_entry(lines)
        if entry and entry != readline.get_history_item(readline.get_current_history_length()):
            readline.add_history(entry)

    readline.set_completer(complete)
    readline.set_completer_delims(" \t\n,()=<>+-*/;|'\"")
    is_libedit = "libedit" in (readline.__doc__ or "")
    readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
    readline.set_auto_history(False)
    readline.set_history_length(_HISTORY_ENTRIES)
    # An account may have no home folder, or none that it can write in.
    with suppress(OSError, RuntimeError):
        readline.read_history_file(Path(_HISTORY_FILE).expanduser())
    try:
        yield remember
    finally:
        with suppress(OSError, RuntimeError):
            readline.write_history_file(Path(_HISTORY_FILE).expanduser())


def completions(connection: DuckDBPyConnection, before: str, word: str) -> list[str]:
    """The commands, tables or columns that begin with the word."""
    wants_table = _AFTER_TABLE_WORD.search(before)
    if not word and not wants_table:
        # A tab in pasted text must still part two words.
        return [" "]
    if word.startswith("."):
        return [command for command in COMMANDS if command.startswith(word)]
    qualifier, dot, start = word.rpartition(".")
    names: set[str] = set()
    with suppress(duckdb.Error):
        columns = visible_columns(connection)
        names = {*columns["table_name"], *(() if wants_table else columns["column_name"])}
    return sorted(qualifier + dot + name for name in names if name.startswith(start.lower()))


def _as_one_entry(lines: list[str]) -> str:
    """On one line, unless a comment or a quoted text depends on where the lines end."""
    if any("--" in line or "$$" in line or line.count("'") % 2 for line in lines):
        return "\n".join(lines).strip()
    return " ".join(line.strip() for line in lines).strip()
