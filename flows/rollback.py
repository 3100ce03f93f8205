"""Taking things back: `rollback` returns to a kept snapshot, and `forget` withdraws a file."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts.vocabulary import BRIEFS_FOLDER
from ..ingest.forget import Versions, Withdrawal, forget_files, remember_files
from ..ingest.inbox import file_hash, inbox_files
from ..ingest.project_files import read_settings
from ..runtime.files import explaining_full_disk
from ..runtime.progress import Progress
from ..sql.history import History, snapshot_files
from ..sql.snapshots import (
    Snapshot,
    describe_snapshot,
    kept_history,
    loaded_files,
    sole_writer,
    switch,
)
from ..sql.warehouse import WAREHOUSE_FOLDER, no_warehouse_error
from .briefs import has_briefs, update_briefs
from .notify import notify
from .project import Project, open_project
from .refresh import Refresh, RefreshResult
from .steps import Orders, RawChange, load_inbox
from .summary import Summary

_SEE_LIST = "`kakap rollback --list` shows those that are kept."


@dataclass(frozen=True)
class RollbackResult:
    """Where a rollback went, and what became of the files loaded since."""

    left_run_id: str
    snapshot: Snapshot
    files_in_inbox: list[str]
    files_gone: list[str]
    briefs: tuple[Path, ...]
    warnings: list[str]


def rollback(project_dir: Path, wanted: str | None, progress: Progress) -> RollbackResult:
    """Switches to the snapshot whose run id begins with `wanted`, or else to the one before."""
    warehouse_dir = project_dir / WAREHOUSE_FOLDER
    if not warehouse_dir.is_dir():
        raise no_warehouse_error(warehouse_dir)
    with sole_writer(warehouse_dir):
        history = kept_history(warehouse_dir)
        kept = [run_id for run_id in snapshot_files(warehouse_dir) if run_id in history.built_on]
        target = _one_before(history, kept) if wanted is None else _named(wanted, history, kept)
        snapshot = _checked(warehouse_dir, target)
        since, warnings = _loaded_since(warehouse_dir, history, target)
        in_inbox, gone = _split_by_inbox(since, project_dir / "inbox")
        warnings += switch(warehouse_dir, replace(history, current=target))
        briefs, brief_warnings = _redraw_briefs(project_dir, progress)
    return RollbackResult(
        history.current, snapshot, in_inbox, gone, briefs, warnings + brief_warnings
    )


def _one_before(history: History, kept: list[str]) -> str:
    for run_id in history.earlier():
        if run_id in kept:
            return run_id
    raise KakapError(f"There is no snapshot before {history.current} to return to. {_SEE_LIST}")


def _named(prefix: str, history: History, kept: list[str]) -> str:
    # The run that a brief names may live on only in a later snapshot with the same results.
    heirs = {history.origin(run_id): run_id for run_id in kept}
    matches = [run_id for run_id in kept if prefix and run_id.startswith(prefix)] or [
        heir for origin, heir in heirs.items() if prefix and origin.startswith(prefix)
    ]
    if not matches:
        raise KakapError(f"No snapshot's run id begins with '{prefix}'. {_SEE_LIST}")
    if len(matches) > 1:
        raise KakapError(f"'{prefix}' could be any of {', '.join(matches)}. Give more of it.")
    return matches[0]


def _checked(warehouse_dir: Path, run_id: str) -> Snapshot:
    try:
        return describe_snapshot(warehouse_dir, run_id)
    except KakapError as error:
        raise KakapError(
            f"{error}\nNothing was changed. Name another snapshot; {_SEE_LIST}"
        ) from error


def _loaded_since(
    warehouse_dir: Path, history: History, target: str
) -> tuple[dict[str, str], list[str]]:
    """The names, by hash, of the files that later snapshots have and the target lacks."""
    run_ids = list(history.built_on)
    later = run_ids[run_ids.index(target) + 1 :]
    # Counted, since undoing an edit delivers the same bytes a second time.
    held = Counter(digest for _, digest in loaded_files(warehouse_dir, target))
    names: dict[str, str] = {}
    warnings = []
    # The newest as well, so that a second step back still names what the first left behind.
    for run_id in (one for one in later if one in (history.current, later[-1])):
        try:
            files = loaded_files(warehouse_dir, run_id)
        except KakapError:
            warnings.append(f"snapshot {run_id} will not open, so its files cannot be listed.")
            continue
        added = Counter(digest for _, digest in files) - held
        names |= {digest: name for name, digest in files if digest in added}
    return names, warnings


def _split_by_inbox(names: dict[str, str], inbox: Path) -> tuple[list[str], list[str]]:
    """Those whose bytes are still there, under today's names, and the rest."""
    files = inbox_files(inbox) if names and inbox.is_dir() else {}
    present = {file_hash(path): name for name, path in files.items()}
    gone = {
        f"{name} (an earlier version)" if name in files else name
        for digest, name in names.items()
        if digest not in present
    }
    return sorted(name for digest, name in present.items() if digest in names), sorted(gone)


def _redraw_briefs(project_dir: Path, progress: Progress) -> tuple[tuple[Path, ...], list[str]]:
    folder = project_dir / BRIEFS_FOLDER
    if not has_briefs(project_dir):
        return (), []
    try:
        with explaining_full_disk(folder, "The rollback itself is done."):
            briefs, warnings = update_briefs(project_dir, read_settings(project_dir), progress)
            return briefs, list(warnings)
    except Exception as error:
        # An older snapshot may lack what today's briefs draw; the rollback stands all the same.
        cause = str(error).partition("\n")[0]
        return (), [
            f"the briefs in {folder} are stale: they do not show this snapshot. "
            f"The next refresh redraws them. Cause: {cause}"
        ]


def forget(
    project_dir: Path, file: str, versions: Versions, progress: Progress
) -> tuple[list[Withdrawal], RefreshResult]:
    """Withdraws a file, and publishes the results without it. Reads no new file."""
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
    orders = Orders(briefs=has_briefs(project_dir), progress=progress, change_raw=change_raw)
    with Refresh(project, orders) as refresh:
        return refresh.take_all(_notify_if_published)


def _notify_if_published(project: Project, summary: Summary) -> list[str]:
    """A mistyped file name is nobody else's concern."""
    return notify(project, summary) if summary.tally else []
