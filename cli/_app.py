"""Gathers the commands, and turns every failure into a message.

Each command imports what it needs as it runs, so that `kakap --help` answers at once.
"""

import io
import os
import signal
import sys
import threading
from typing import Annotated

import typer

from . import _method_commands, _project_commands, _warehouse_commands

_INTERRUPTED = 130

app = typer.Typer(
    name="kakap",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _command in (
    _project_commands.demo,
    _project_commands.init,
    _project_commands.refresh,
    _warehouse_commands.status,
    _warehouse_commands.sql,
    _method_commands.cpue,
    _method_commands.spr,
    _method_commands.lbb,
):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"kakap {version('kakap')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """From fishing trips, GPS tracks and photo lengths to the status of each stock."""


def main() -> None:
    """Runs the command line. Set KAKAP_DEBUG=1 to see the traceback behind an error."""
    # Windows would write redirected output in a code page that lacks some letters.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    interrupted = threading.Event()

    def interrupt(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    usual_handler = signal.signal(signal.SIGINT, interrupt)
    try:
        app(prog_name="kakap")
    except Exception as error:
        # DuckDB turns Ctrl-C into errors of several kinds, with no trace of their cause.
        if interrupted.is_set():
            sys.exit(_INTERRUPTED)
        if os.environ.get("KAKAP_DEBUG"):
            raise
        from ._terminal import tell

        tell(f"Error: {_explain(error)}")
        sys.exit(1)
    finally:
        signal.signal(signal.SIGINT, usual_handler)


def _explain(error: Exception) -> str:
    import duckdb

    from ..data_contracts import KakapError

    if isinstance(error, KakapError | duckdb.IOException | duckdb.OutOfMemoryException):
        return str(error)
    if isinstance(error, OSError):
        cause = error.strerror or str(error)
        return f"{error.filename}: {cause}." if error.filename else f"{cause}."
    return (
        f"{type(error).__name__}: {error}\n"
        "Kakap did not expect this. Run again with KAKAP_DEBUG=1 for the details to report."
    )
