"""Gathers the commands, and turns every failure into a message.

Each command imports what it needs as it runs, so that `kakap --help` answers at once.
"""

import io
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ..commands import commands
from . import project_commands, result_commands
from .method_commands import as_typer_command

# Shells report a signal as this plus its number.
_SIGNALLED = 128


class _LightGroup(TyperGroup):
    """Typer imports pydantic to check any value but a plain flag's, even an unset --help."""

    def get_help_option(self, ctx: Any) -> Any:
        if option := super().get_help_option(ctx):
            option.default = False
        return option


def build_app() -> typer.Typer:
    app = typer.Typer(
        name="kakap",
        cls=_LightGroup,
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    every: tuple[Callable[..., None], ...] = (
        project_commands.demo,
        project_commands.init,
        project_commands.refresh,
        project_commands.serve,
        project_commands.check,
        project_commands.forget,
        project_commands.rollback,
        result_commands.status,
        result_commands.brief,
        result_commands.sql,
        result_commands.export,
        *map(as_typer_command, commands().values()),
    )
    for command in every:
        app.command()(command)
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"kakap {version('kakap')}")
        raise typer.Exit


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
    try:
        with _stopping_cleanly():
            build_app()(prog_name="kakap")
    except Exception as error:
        if os.environ.get("KAKAP_DEBUG"):
            raise
        from .terminal import tell

        for note in getattr(error, "__notes__", ()):
            tell(f"Warning: {note}")
        tell(f"Error: {_explain(error)}")
        sys.exit(1)


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Ctrl-C and a scheduler's SIGTERM both unwind the stack, and then end without a message."""
    received: list[int] = []

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    usual = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except BaseException:
        # DuckDB turns an interruption into errors of several kinds, with no trace of their cause.
        if received:
            sys.exit(_SIGNALLED + received[0])
        raise
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def _explain(error: Exception) -> str:
    from ..runtime.files import user_message

    return user_message(error) or (
        f"{type(error).__name__}: {error}\n"
        "Kakap did not expect this. Run again with KAKAP_DEBUG=1 for the details to report."
    )
