"""Tries again after a fault that may pass."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import TypeVar

import duckdb

from ..data_contracts.settings.operations import ScheduleSettings

_Result = TypeVar("_Result")
# These come of a wrong path in the settings, not of a drive or a network.
_LASTING = (FileNotFoundError, IsADirectoryError, NotADirectoryError)


def may_pass(error: BaseException | None) -> bool:
    """Whether it comes down to a disk, a connection or a lock. Kakap's errors name their causes."""
    while error is not None:
        if isinstance(error, OSError | duckdb.IOException):
            return not isinstance(error, _LASTING)
        error = error.__cause__
    return False


def retrying(
    action: Callable[[], _Result],
    schedule: ScheduleSettings,
    again: Callable[[], _Result] | None = None,
) -> _Result:
    """`again`, if given, takes the place of the action from the second try on."""
    for retry in range(1, schedule.retries + 1):
        try:
            return action()
        except Exception as error:
            if not may_pass(error):
                raise
            delay_s = schedule.retry_delay_seconds
            log(f"Retry {retry} of {schedule.retries} in {delay_s:g} s, after: {error}")
        time.sleep(delay_s)
        action = again or action
    return action()


# The log of the service: whole lines on stderr.


def log(message: str) -> None:
    """One line, whatever a file's name or an error holds."""
    line = "".join(letter if letter.isprintable() else " " for letter in message)
    # systemd's journal adds the time itself.
    time = "" if "JOURNAL_STREAM" in os.environ else f"{datetime.now():%Y-%m-%d %H:%M:%S} "
    # A closed terminal must not keep the service from stopping in good order.
    with suppress(OSError):
        print(time + line, file=sys.stderr, flush=True)


class StageLog:
    """Progress as one line for each stage."""

    def __init__(self) -> None:
        self._stage = ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        if done < total and stage != self._stage:
            self._stage = stage
            log(f"{stage}...")
