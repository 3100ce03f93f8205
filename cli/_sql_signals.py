"""Makes Ctrl-C and SIGTERM stop a running query."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from duckdb import DuckDBPyConnection


class CancelledError(Exception):
    """Ctrl-C was pressed at the prompt."""


@contextmanager
def interrupting_queries(connection: DuckDBPyConnection) -> Iterator[None]:
    """Told only by an exception, DuckDB often runs a query to its end before passing that on."""
    usual = {int(number): signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def interrupt(number: int, frame: FrameType | None) -> None:
        connection.interrupt()
        if callable(handler := usual[number]):
            handler(number, frame)

    for number in usual:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


@contextmanager
def cancelling_on_ctrl_c(connection: DuckDBPyConnection) -> Iterator[None]:
    """Takes Ctrl-C over from the command line, where it would end the program."""
    presses: list[int] = []

    def cancel(number: int, _: object) -> None:
        presses.append(number)
        connection.interrupt()
        raise KeyboardInterrupt

    usual = signal.signal(signal.SIGINT, cancel)
    try:
        yield
    except BaseException as error:
        # DuckDB turns an interruption into errors of several kinds.
        if presses:
            raise CancelledError from error
        raise
    finally:
        signal.signal(signal.SIGINT, usual)
