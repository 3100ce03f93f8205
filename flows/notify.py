"""What a refresh tells people through their notification block."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

import duckdb

from ..data_contracts import KakapError
from ..data_contracts.reasons import counted
from ..runtime.files import write_whole
from ..sql import connect
from ..sql.scripts import run_query
from .prefect_environment import configure_prefect
from .project import Project
from .summary import STOPPED, StatusChange, Summary

_MOST_CHANGES_TOLD = 20
_LONGEST_FAILURE_CHARACTERS = 1500
_QUIET_MARK = "told_quiet.txt"


class Notice(NamedTuple):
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
    return _send_all(project, [Notice(subject, "\n".join(lines))] if changes else [])


def _send_all(project: Project, notices: Iterable[Notice]) -> list[str]:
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


def change_lines(changes: Sequence[StatusChange], most: int) -> list[str]:
    """A line for each, cut short if there are many."""
    rest = [f"and {len(changes) - most:,} more"] if len(changes) > most else []
    return [*map(str, changes[:most]), *rest]


def _notices(project: Project, summary: Summary) -> Iterator[Notice]:
    title, run = f"Kakap, {project.name}", f"Run {summary.run_id}"
    # Whoever stopped it knows.
    if summary.failure and summary.failure != STOPPED:
        cause = summary.failure[:_LONGEST_FAILURE_CHARACTERS]
        yield Notice(f"{title}: the refresh failed", f"{run} failed: {cause}")
    if summary.tally and (since := _untold_quiet_spell(project, summary.started_at)):
        days = counted((summary.started_at - since).days, "day")
        body = f"No new data have come since {since:%Y-%m-%d %H:%M} UTC, {days} ago."
        yield Notice(f"{title}: no new data", body, since)


def _untold_quiet_spell(project: Project, now: datetime) -> datetime | None:
    """When it began."""
    quiet_days, mark = project.settings.schedule.quiet_days, project.warehouse_dir / _QUIET_MARK
    with suppress(OSError, KakapError, duckdb.Error), connect(project.folder) as connection:
        since: datetime = run_query(connection, "runs/last_delivery").item()
        is_told = mark.exists() and mark.read_bytes() == str(since).encode()
        if 0 < quiet_days <= (now - since) / timedelta(days=1) and not is_told:
            return since
    return None


def _send(project: Project, notice: Notice) -> None:
    configure_prefect(project.warehouse_dir)
    # Prefect reads its settings as it is imported.
    from .blocks import send

    send(project.settings.schedule.notify, notice.subject, notice.body)
