"""The prompt of `kakap sql`."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..data_contracts import KakapError
from ..ingest.formats._text import whole_characters
from ._sql_editing import line_editing
from ._sql_session import Session
from ._sql_signals import CancelledError, cancelling_on_ctrl_c
from ._terminal import tell

_PROMPT = "kakap> "
_CONTINUATION = "  ...> "


def run_prompt(session: Session, notice: str | None) -> None:
    """Reads and runs statements until .quit or Ctrl-D."""
    connection = session.analyst.connection
    with line_editing(connection) as remember:
        tell("The warehouse is open, read-only. End a statement with ; or type .help.")
        if notice:
            tell(notice)
        while not session.has_ended:
            with _surviving_mistakes(session), cancelling_on_ctrl_c(connection):
                try:
                    typed = _read_line(_CONTINUATION if session.pending else _PROMPT)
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
def _surviving_mistakes(session: Session) -> Iterator[None]:
    try:
        yield
    except CancelledError:
        session.pending = []
        tell("\nCancelled.")
    except (KakapError, UnicodeDecodeError) as error:
        tell(f"Error: {error}")
