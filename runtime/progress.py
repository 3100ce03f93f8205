"""Long work and its caller: it says how far it is, and Ctrl-C, SIGTERM or a timeout stops it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Progress = Callable[[str, int, int], None]
"""Called with the stage's name, the items done and the items in all."""

# The alarm is that of a timeout. Windows has none.
_SIGNALS = [one for one in signal.Signals if one.name in ("SIGINT", "SIGTERM", "SIGALRM")]


def no_progress(stage: str, done: int, total: int) -> None:
    """The default: say nothing."""


@contextmanager
def interrupting_queries(*connections: "DuckDBPyConnection") -> Iterator[None]:
    """Told only by an exception, DuckDB often runs a query to its end before passing that on.

    It also turns the exception into errors of several kinds, so the first is raised again here.
    """
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {int(one): signal.getsignal(one) for one in _SIGNALS}
    usual = {one: handler for one, handler in handlers.items() if is_main and callable(handler)}
    stops: list[BaseException] = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        try:
            usual[number](number, frame)
        except BaseException as stop:
            stops.append(stop)
            for connection in connections:
                connection.interrupt()
            raise

    for number in usual:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
        if stops:
            raise stops[0]
