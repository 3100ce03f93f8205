"""Messages and progress for a person at a terminal. Both go to stderr."""

import re
import shutil
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..runtime.progress import Progress

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_SECONDS_BETWEEN_LOG_LINES = 10
_WIDEST_PROSE = 100


def printable(text: str) -> str:
    """Text from a file must not be able to steer the terminal."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def wrapped(text: str, indent: str = "", hanging: str = "  ") -> str:
    """A paragraph folded to the terminal's width."""
    return textwrap.fill(
        printable(text),
        width=min(shutil.get_terminal_size().columns, _WIDEST_PROSE),
        initial_indent=indent,
        subsequent_indent=indent + hanging,
        break_long_words=False,
        break_on_hyphens=False,
    )


def tell(message: str) -> None:
    """A message beside the rows, never among them. In a log it stays on one line, for grep."""
    fold = sys.stderr.isatty() and "\n" not in message
    print(wrapped(message) if fold else printable(message), file=sys.stderr)


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Bars on a terminal; in a log, a line per stage and every few seconds of a long one."""
    if not sys.stderr.isatty():
        yield _LoggedProgress()
        return
    from rich import progress as bars
    from rich.console import Console

    display = bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(bar_width=30),
        bars.MofNCompleteColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        redirect_stdout=False,
    )
    stages: dict[str, bars.TaskID] = {}

    def show(stage: str, done: int, total: int) -> None:
        if total:
            if stage not in stages:
                stages[stage] = display.add_task(stage)
            display.update(stages[stage], completed=done, total=total)

    with display:
        yield show


class _LoggedProgress:
    def __init__(self) -> None:
        self._stage = ""
        self._told_at_s = 0.0

    def __call__(self, stage: str, done: int, total: int) -> None:
        is_due = time.monotonic() - self._told_at_s > _SECONDS_BETWEEN_LOG_LINES
        if done < total and (stage != self._stage or is_due):
            tell(f"{stage}: {done:,} of {total:,}" if done else f"{stage}...")
            self._stage, self._told_at_s = stage, time.monotonic()
