"""What a refresh tells people: through their notification block in Prefect, and in a log."""

import asyncio
import inspect
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, NamedTuple

import duckdb

from ..data_contracts import KakapError
from ..data_contracts.reasons import counted
from ..runtime.files import write_whole
from ..sql import connect
from ..sql.scripts import run_query
from .prefect_setup import configure_prefect
from .project import Project
from .summary import STOPPED, Summary, change_lines

if TYPE_CHECKING:
    from prefect.blocks.abstract import NotificationBlock

_MOST_CHANGES_TOLD = 20
_LONGEST_FAILURE_CHARACTERS = 1500
_QUIET_MARK = "told_quiet.txt"


class _Notice(NamedTuple):
    subject: str
    body: str
    quiet_since: datetime | None = None


def notify(project: Project, summary: Summary) -> list[str]:
    """Sends what is due at a run's end, and returns any warnings."""
    return _send_all(project, _notices(project, summary))


def notify_of_changes(project: Project, summary: Summary) -> list[str]:
    """As soon as they are published, since the next run will not see them as changes."""
    changes = summary.tally.changes if summary.tally else ()
    subject = f"Kakap, {project.name}: {counted(len(changes), 'stock')} changed status"
    lines = [*change_lines(changes, _MOST_CHANGES_TOLD), f"Run {summary.run_id}. {summary.text}"]
    return _send_all(project, [_Notice(subject, "\n".join(lines))] if changes else [])


def _send_all(project: Project, notices: Iterable[_Notice]) -> list[str]:
    """What cannot be sent is a warning, and never fails the run."""
    slug, warnings = project.settings.schedule.notify, []
    for notice in notices if slug else ():
        try:
            _send(project, notice)
            if notice.quiet_since:
                write_whole(project.warehouse_dir / _QUIET_MARK, str(notice.quiet_since))
        except Exception as error:
            # A webhook's address is its password.
            cause = re.sub(r"\w+://[^\s'\"]+", "...", str(error).partition("\n")[0])
            cause = cause or type(error).__name__
            warnings.append(f'"{notice.subject}" could not be sent through {slug}: {cause}')
    return warnings


def _notices(project: Project, summary: Summary) -> Iterator[_Notice]:
    title, run = f"Kakap, {project.name}", f"Run {summary.run_id}"
    # Whoever stopped it knows.
    if summary.failure and summary.failure != STOPPED:
        cause = summary.failure[:_LONGEST_FAILURE_CHARACTERS]
        yield _Notice(f"{title}: the refresh failed", f"{run} failed: {cause}")
    if summary.tally and (since := _untold_quiet_spell(project, summary.started_at)):
        days = counted((summary.started_at - since).days, "day")
        body = f"No new data have come since {since:%Y-%m-%d %H:%M} UTC, {days} ago."
        yield _Notice(f"{title}: no new data", body, since)


def _untold_quiet_spell(project: Project, now: datetime) -> datetime | None:
    """When it began."""
    quiet_days, mark = project.settings.schedule.quiet_days, project.warehouse_dir / _QUIET_MARK
    with suppress(OSError, KakapError, duckdb.Error), connect(project.folder) as connection:
        since: datetime = run_query(connection, "runs/last_delivery").item()
        is_told = mark.exists() and mark.read_bytes() == str(since).encode()
        if 0 < quiet_days <= (now - since) / timedelta(days=1) and not is_told:
            return since
    return None


def _send(project: Project, notice: _Notice) -> None:
    """Raises unless it was delivered."""
    configure_prefect(project.warehouse_dir)
    from prefect.blocks.abstract import NotificationError

    block = load_block(project.settings.schedule.notify)
    try:
        with block.raise_on_failure():
            # Some blocks send at once, and others return a coroutine.
            sending: object = block.notify(notice.body, notice.subject)
            if inspect.iscoroutine(sending):
                asyncio.run(sending)
    except NotificationError as error:
        raise KakapError(error.log.strip().rpartition("\n")[2] or "it was refused") from error


def load_block(slug: str) -> "NotificationBlock":
    """Raises KakapError unless Prefect's server has such a block, and it can notify."""
    # For the block types that it registers.
    import prefect.blocks.notifications  # noqa: F401
    from prefect.blocks.abstract import NotificationBlock
    from prefect.blocks.core import Block

    setting = "which notify under [schedule] in kakap.toml names"
    try:
        block = Block.load(slug)
    except ValueError as error:
        raise KakapError(f"Prefect has no usable block {slug}, {setting}. {_advice()}") from error
    except KeyError as error:
        raise KakapError(
            f"The package that provides the block {slug}, {setting}, is not installed."
        ) from error
    if not isinstance(block, NotificationBlock):
        raise KakapError(f"The block {slug}, {setting}, is not one that sends notifications.")
    return block


def _advice() -> str:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        blocks = client.read_block_documents(include_secrets=False)
    if saved := sorted(f"{one.block_type.slug}/{one.name}" for one in blocks if one.block_type):
        return f"It has: {', '.join(saved)}."
    return (
        "Leave notify empty, start `kakap serve`, save the block on its page Blocks, "
        "and then set notify again."
    )


def log(message: str) -> None:
    """One line on stderr, whatever a file's name or an error holds."""
    line = "".join(letter if letter.isprintable() else " " for letter in message)
    # systemd's journal adds the time itself.
    time = "" if "JOURNAL_STREAM" in os.environ else f"{datetime.now():%Y-%m-%d %H:%M:%S} "
    # A closed terminal must not keep the service from stopping in good order.
    with suppress(OSError):
        print(f"{time}{line}\n", end="", file=sys.stderr, flush=True)


class StageLog:
    """Progress as one line for each stage."""

    _stage = ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        if done < total and stage != self._stage:
            self._stage = stage
            log(f"{stage}...")
