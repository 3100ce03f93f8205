"""What `kakap sql` does: takes SQL and dot commands from a file, a pipe or the prompt."""

import io
import re
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts.errors import UnreadableFileError
from ..data_contracts.vocabulary import SYNTHETIC_NOTICE
from ..ingest.formats.content import Content
from ..ingest.formats.text import detect_encoding, open_text, whole_characters
from ..runtime.progress import interrupting_queries
from ..sql import connect
from ..sql.console import Analyst, Answer, Statement, table_hint, visible_columns
from ..sql.statements import is_blank, is_complete, unquoted
from ..sql.tables import is_synthetic
from ..sql.warehouse import WAREHOUSE_FOLDER
from .options import Format
from .rows import print_rows
from .terminal import printable, tell, wrapped

_COMMANDS = (".tables", ".describe", ".help", ".quit")
_BARE_COMMANDS = ("quit", "exit", "help")
_HELP = """\
End a statement with ; to run it. It may take several lines.

.tables          List the tables
.describe TABLE  Show a table's columns and what they mean
.help            Show this
.quit            Leave, as does Ctrl-D

Tab completes a name, the up arrow recalls a statement, and Ctrl-C cancels one."""
_HISTORY_FILE = "~/.kakap_history"
_HISTORY_ENTRIES = 1000
_AFTER_TABLE_WORD = re.compile(r"\b(from|join|describe|summarize)\s+$", re.IGNORECASE)


def run_session(project_dir: Path, query: str | None, file: Path | None, output: Format) -> bool:
    """Runs the query, the file, what is piped in, or the prompt. False after an error."""
    is_piped = query is None and (str(file) == "-" if file else not sys.stdin.isatty())
    source = "stdin" if is_piped else str(file) if file else None
    with connect(project_dir) as connection, interrupting_queries(connection):
        synthetic = is_synthetic(connection)
        session = _Session(Analyst(connection, project_dir / WAREHOUSE_FOLDER, source), output)
        if query is not None:
            session.run_query(whole_characters(query))
        elif is_piped:
            session.run_script(_decoded(sys.stdin.buffer.read(), "stdin"), keeps_going=True)
        elif file:
            session.run_script(_decoded(file.read_bytes(), str(file)), keeps_going=False)
        else:
            _run_prompt(session, synthetic=synthetic)
            return True
    if synthetic:
        tell(SYNTHETIC_NOTICE)
    return not session.has_failed


class _Cancelled(KeyboardInterrupt):
    """Ctrl-C was pressed at the prompt."""


class _Session:
    """Prints each query's rows as soon as its statement is whole."""

    def __init__(self, analyst: Analyst, output: Format) -> None:
        self.analyst = analyst
        self.has_ended = False
        self.has_failed = False
        self.pending: list[str] = []
        """The lines of a statement that has not ended yet."""
        self._output = output
        self._lines_read = 0
        self._has_printed = False

    def run_query(self, text: str) -> None:
        """The command's argument. Of several statements, only the last query's rows are printed."""
        _refuse_empty(text)
        if _is_command(text):
            self._run_command(text)
            return
        *earlier, last = self.analyst.split(Statement(text))
        last_query = None
        for statement in earlier:
            with self.analyst.answering(statement) as answer:
                rows = list(answer.rows)
                if not answer.is_receipt:
                    last_query = replace(answer, rows=iter(rows))
        with self.analyst.answering(last) as answer:
            shown = last_query if last_query and answer.is_receipt else answer
            self._print(shown, cuts_to_fit=False)

    def run_script(self, text: str, *, keeps_going: bool) -> None:
        """A file or a pipe, whose last statement needs no semicolon."""
        _refuse_empty(text)
        for line in (*text.split("\n"), None):
            try:
                self.take(line)
            except KakapError as error:
                if not keeps_going:
                    raise
                tell(f"Error: {error}")
                self.has_failed = True

    def take(self, line: str | None) -> None:
        """Adds a line, and runs what it completes. None is the end of the input."""
        if self.has_ended:
            return
        self._lines_read += 1
        if line is not None and (command := self._command_in(line)):
            self.pending = []
            self._run_command(command)
            return
        self.pending.append(line or "")
        may_end = line is None or len(self.pending) == 1 or ";" in line or "*/" in line
        if not may_end:
            return
        text = "\n".join(self.pending)
        if line is None or is_complete(text) or is_blank(text):
            first_line = self._lines_read - len(self.pending) + 1 if self.analyst.source else 1
            self.pending = []
            for statement in self.analyst.split(Statement(text.rstrip(), first_line)):
                with self.analyst.answering(statement) as answer:
                    if not answer.is_receipt:
                        self._set_apart()
                        is_prompt = self.analyst.source is None
                        self._print(answer, cuts_to_fit=is_prompt and sys.stdout.isatty())

    def _command_in(self, line: str) -> str | None:
        word, so_far = line.strip().rstrip(";").lower(), "\n".join(self.pending)
        if _is_command(line) or word in _BARE_COMMANDS:
            if is_blank(so_far):
                return line if _is_command(line) else f".{word}"
            # Halfway through a statement, unless inside its quotes.
            if word == ".quit" and self.analyst.source is None and is_complete(f"{so_far}\n;"):
                return word
        return None

    def _print(self, answer: Answer, *, cuts_to_fit: bool) -> None:
        if answer.columns == ["explain_key", "explain_value"] and self._output is Format.TABLE:
            print(*(printable(str(plan)) for _, plan in answer.rows), sep="\n")
        else:
            print_rows(answer.columns, answer.rows, self._output, cuts_to_fit=cuts_to_fit)

    def _set_apart(self) -> None:
        if self._has_printed and self.analyst.source:
            print()
        self._has_printed = True

    def _run_command(self, line: str) -> None:
        match line.strip().rstrip(";").lower().split(maxsplit=1):
            case [".quit" | ".exit" | ".q"]:
                self.has_ended = True
            case [".help"]:
                print(_HELP)
            case [".tables"]:
                tables = visible_columns(self.analyst.connection)["table_name", "table_comment"]
                self._set_apart()
                rows = tables.unique(maintain_order=True).iter_rows()
                print_rows(("table", "meaning"), rows, self._output)
            case [".describe", name]:
                self._describe(unquoted(name.strip().removeprefix("main.")))
            case _:
                message = "The commands are .tables, .describe TABLE, .help and .quit."
                raise self.analyst.fault(message, self._lines_read)

    def _describe(self, name: str) -> None:
        columns = visible_columns(self.analyst.connection)
        own = columns.filter(columns["table_name"].str.to_lowercase() == name)
        if own.is_empty():
            hint = table_hint(name, set(columns["table_name"]))
            raise self.analyst.fault(f"There is no table {name}. {hint}", self._lines_read)
        self._set_apart()
        if self._output is Format.TABLE and own["table_comment"][0]:
            print(wrapped(own["table_comment"][0], hanging=""), end="\n\n")
        rows = own["column_name", "data_type", "comment"].iter_rows()
        print_rows(("column", "type", "meaning"), rows, self._output)


def _is_command(line: str) -> bool:
    return line.lstrip().startswith(".")


def _refuse_empty(text: str) -> None:
    if is_blank(text):
        raise KakapError("The query is empty.")


def _run_prompt(session: _Session, *, synthetic: bool) -> None:
    """Reads and runs statements until .quit or Ctrl-D."""
    with _line_editing(session.analyst.connection) as remember:
        tell("The warehouse is open, read-only. End a statement with ; or type .help.")
        if synthetic:
            tell(SYNTHETIC_NOTICE)
        while not session.has_ended:
            with _surviving_mistakes(session):
                try:
                    typed = _read_line("  ...> " if session.pending else "kakap> ")
                except EOFError:
                    print(file=sys.stderr)
                    return
                entry = [*session.pending, typed]
                try:
                    # A recalled entry can hold several lines.
                    for line in typed.split("\n"):
                        session.take(line)
                finally:
                    if not session.pending:
                        remember(entry)


def _read_line(prompt: str) -> str:
    if not sys.stdout.isatty():
        # input() would put the prompt among the redirected rows.
        sys.stdout.flush()
        print(prompt, end="", file=sys.stderr, flush=True)
        prompt = ""
    return whole_characters(input(prompt))


@contextmanager
def _surviving_mistakes(session: _Session) -> Iterator[None]:
    """Takes Ctrl-C over from the command line, where it would end the program."""

    def cancel(*_: object) -> None:
        raise _Cancelled

    usual = signal.signal(signal.SIGINT, cancel)
    try:
        with interrupting_queries(session.analyst.connection):
            yield
    except _Cancelled:
        session.pending = []
        tell("\nCancelled.")
    except (KakapError, UnicodeDecodeError) as error:
        tell(f"Error: {error}")
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def _line_editing(connection: DuckDBPyConnection) -> Iterator[Callable[[list[str]], None]]:
    """Completion, and a function that adds a statement to the history. Windows has neither."""
    try:
        import readline
    except ImportError:
        yield lambda lines: None
        return
    matches: list[str] = []

    def complete(word: str, index: int) -> str | None:
        if index == 0:
            before = readline.get_line_buffer()[: readline.get_begidx()]
            matches[:] = _completions(connection, before, word)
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


def _completions(connection: DuckDBPyConnection, before: str, word: str) -> list[str]:
    """The commands, tables or columns that begin with the word."""
    wants_table = _AFTER_TABLE_WORD.search(before)
    if not word and not wants_table:
        # A tab in pasted text must still part two words.
        return [" "]
    if word.startswith("."):
        return [command for command in _COMMANDS if command.startswith(word)]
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


def _decoded(data: bytes, source: str) -> str:
    content = Content.of(io.BytesIO(data))
    try:
        with open_text(content, detect_encoding(content)) as text:
            return text.read().lstrip("\ufeff")
    except UnreadableFileError as error:
        raise KakapError(f"{source} is not a text file of SQL.") from error
