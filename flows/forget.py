"""Withdraws a file, or lets it in again, and publishes the result."""

from pathlib import Path

from duckdb import DuckDBPyConnection

from ..ingest.forget import Versions, Withdrawal, forget_files, remember_files
from ..runtime.progress import Progress
from ..sql.snapshots import sole_writer
from ..sql.warehouse import no_warehouse_error
from .briefs import has_briefs
from .notify import notify
from .project import Project, open_project
from .refresh import RefreshResult, run_refresh
from .steps import Orders, RawChange, load_inbox
from .summary import Summary


def forget(
    project_dir: Path, file: str, versions: Versions, progress: Progress
) -> tuple[list[Withdrawal], RefreshResult]:
    """Reads no new file."""
    withdrawn: list[Withdrawal] = []

    def withdraw(
        connection: DuckDBPyConnection, project: Project, run_id: str, _: Progress
    ) -> None:
        withdrawn.extend(forget_files(connection, file, project.folder / "inbox", versions, run_id))

    result = _publish(project_dir, withdraw, progress)
    return withdrawn, result


def undo_forget(project_dir: Path, file: str, progress: Progress) -> RefreshResult:
    """A whole refresh, in which the file is read if it is in the inbox."""

    def let_in(connection: DuckDBPyConnection, project: Project, run_id: str, _: Progress) -> None:
        remember_files(connection, file, project.folder / "inbox")
        load_inbox(connection, project, run_id, progress)

    return _publish(project_dir, let_in, progress)


def _publish(project_dir: Path, change_raw: RawChange, progress: Progress) -> RefreshResult:
    project = open_project(project_dir)
    if not project.warehouse_dir.is_dir():
        raise no_warehouse_error(project.warehouse_dir)
    with sole_writer(project.warehouse_dir):
        orders = Orders(briefs=has_briefs(project_dir), progress=progress, change_raw=change_raw)
        return run_refresh(project, orders, report=_notify_if_published)


def _notify_if_published(project: Project, summary: Summary) -> list[str]:
    """A mistyped file name is nobody else's concern."""
    return notify(project, summary) if summary.tally else []
