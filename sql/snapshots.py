"""Builds each snapshot beside the last one and publishes it in one step.

All that needs room on the disk comes before that step, and only a rename and removals after it.
A writer that is killed leaves only files that nothing names, and the next one sweeps them away.

kakap.duckdb is a copy of the current snapshot, so that no analyst can lock or alter that. Each copy
has a name of its own behind a link. DuckDB then never hands back an older copy that a process still
has open, nor replays an older copy's log on a newer one.
"""

import os
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

import duckdb
from duckdb import DuckDBPyConnection
from filelock import FileLock, Timeout

from ..data_contracts import KakapError
from ..runtime.files import copy_database, explaining_full_disk, move_durably, remove_if_possible
from ..runtime.progress import interrupting_queries
from .history import (
    History,
    read_history,
    remove_unlisted_snapshots,
    snapshot_files,
    snapshot_path,
    write_history,
)
from .scripts import sql_text
from .warehouse import (
    LATEST_NAME,
    connect_for_writing,
    connect_to_file,
    create_format,
    migrate,
    no_warehouse_error,
)

_SCRATCH = "draft"
_COPIES = "copies"


class Snapshot(NamedTuple):
    """A kept snapshot. One that will not open has no figures."""

    run_id: str
    time_utc: datetime | None = None
    trips: int | None = None
    files: int | None = None


@contextmanager
def sole_writer(warehouse_dir: Path) -> Iterator[None]:
    """Holds the warehouse for one refresh or rollback, and leaves nothing of it lying."""
    refusal = f"Another refresh or rollback of {warehouse_dir} is running; try later."
    with explaining_full_disk(warehouse_dir), holding_lock(warehouse_dir / "refresh.lock", refusal):
        sweep(warehouse_dir)
        try:
            (warehouse_dir / _SCRATCH).mkdir()
            if read_history(warehouse_dir) is None:
                _adopt(warehouse_dir)
            yield
        finally:
            sweep(warehouse_dir)


def sweep(warehouse_dir: Path) -> None:
    """Removes the draft, and every snapshot and copy that is no longer named."""
    shutil.rmtree(warehouse_dir / _SCRATCH, ignore_errors=True)
    # A failure here must not hide the error that is on its way out.
    with suppress(OSError):
        behind_link = Path(os.path.realpath(warehouse_dir / LATEST_NAME))
        remove_unlisted_snapshots(warehouse_dir, spared=behind_link)
        # Whoever has an old copy open keeps it until they close it.
        for path in (warehouse_dir / _COPIES).glob("kakap_*"):
            if not path.name.startswith(behind_link.name):
                remove_if_possible(path)


def draft_path(warehouse_dir: Path) -> Path:
    """Where the next snapshot is built."""
    return warehouse_dir / _SCRATCH / LATEST_NAME


def start_draft(warehouse_dir: Path) -> None:
    """Begins it as a copy of the current snapshot in today's format, or as an empty warehouse."""
    draft = draft_path(warehouse_dir)
    # The log of an attempt that failed would be replayed on the new copy.
    with suppress(FileNotFoundError):
        shutil.rmtree(draft.parent)
    draft.parent.mkdir()
    history = read_history(warehouse_dir)
    if history is None:
        with connect_for_writing(draft) as connection:
            create_format(connection)
        return
    current = snapshot_path(warehouse_dir, history.current)
    try:
        copy_database(current, draft)
        connection = connect_for_writing(draft)
    except (FileNotFoundError, duckdb.Error) as error:
        raise KakapError(
            f"The current snapshot, {current}, is missing or damaged. Put it back from a backup, "
            "or return to the one before with `kakap rollback`."
        ) from error
    with connection:
        migrate(connection, current)


@contextmanager
def open_draft(warehouse_dir: Path) -> Iterator[DuckDBPyConnection]:
    """A connection to the draft, whose queries a signal stops."""
    draft = draft_path(warehouse_dir)
    with connect_for_writing(draft) as connection, interrupting_queries(connection):
        yield connection
        # Closing would do this too, but would not say if it failed.
        connection.checkpoint()


def publish(warehouse_dir: Path, run_id: str, keep_snapshots: int, *, rebuilt: bool) -> list[str]:
    """Makes the closed draft the current snapshot, and returns any warnings."""
    history = History(run_id, {run_id: None})
    if last := read_history(warehouse_dir):
        repeat = {} if rebuilt else {run_id: last.origin(last.current)}
        history = History(run_id, last.built_on | {run_id: last.current}, last.repeats | repeat)
    return switch(warehouse_dir, history.pruned(keep_snapshots), draft_path(warehouse_dir))


def switch(warehouse_dir: Path, history: History, draft: Path | None = None) -> list[str]:
    """Puts a history in force, with any draft as its current snapshot. Returns any warnings."""
    snapshot = snapshot_path(warehouse_dir, history.current)
    prepared = _prepare_copy(warehouse_dir, draft or snapshot)
    if draft:
        move_durably(draft, snapshot)
    write_history(warehouse_dir, history)
    obstacle = _install_copy(warehouse_dir, prepared)
    if obstacle is None:
        return []
    return [
        f"{warehouse_dir / LATEST_NAME} could not be replaced ({obstacle}), so it is out of date. "
        "Kakap's own commands use the current snapshot. Once every program has closed the file, "
        f"the next refresh updates it, and so does `kakap rollback {history.current}`."
    ]


@contextmanager
def holding_lock(path: Path, refusal: str) -> Iterator[None]:
    """Raises KakapError with the refusal if another process has it."""
    path.parent.mkdir(exist_ok=True)
    lock = FileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout as error:
        raise KakapError(refusal) from error
    try:
        yield
    finally:
        lock.release()


def kept_history(warehouse_dir: Path) -> History:
    """Raises KakapError if no snapshot is kept."""
    if history := read_history(warehouse_dir) or _inferred_history(warehouse_dir):
        return history
    if (warehouse_dir / LATEST_NAME).exists():
        raise KakapError(f"{warehouse_dir} keeps no snapshots yet; the next refresh starts them.")
    raise no_warehouse_error(warehouse_dir)


def kept_snapshots(warehouse_dir: Path, history: History) -> Iterator[Snapshot]:
    """In the order of publication, less any that were deleted by hand."""
    for run_id in history.built_on:
        if snapshot_path(warehouse_dir, run_id).exists():
            try:
                yield describe_snapshot(warehouse_dir, run_id)
            except KakapError:
                yield Snapshot(run_id)


def describe_snapshot(warehouse_dir: Path, run_id: str) -> Snapshot:
    """Raises KakapError if it cannot be read."""
    path = snapshot_path(warehouse_dir, run_id)
    [figures] = _query(path, sql_text("reports/snapshot"), run_id=run_id)
    return Snapshot(run_id, *figures)


def loaded_files(warehouse_dir: Path, run_id: str) -> list[tuple[str, str]]:
    """The name and hash of each delivery, oldest first. Raises KakapError if it cannot be read."""
    return _query(snapshot_path(warehouse_dir, run_id), sql_text("raw/loaded_files"))


def _prepare_copy(warehouse_dir: Path, snapshot: Path) -> Path:
    """Does all that needs room on the disk, and returns what is to become kakap.duckdb."""
    copy, link = warehouse_dir / _SCRATCH / "copy.duckdb", warehouse_dir / _SCRATCH / "link"
    behind_link = Path(_COPIES, f"kakap_{uuid4().hex[:12]}.duckdb")
    copy_database(snapshot, copy)
    try:
        link.symlink_to(behind_link)
    except OSError:
        # Windows allows symbolic links only to some users, and some drives have none.
        return copy
    move_durably(copy, warehouse_dir / behind_link)
    return link


def _install_copy(warehouse_dir: Path, prepared: Path) -> str | None:
    """Replaces kakap.duckdb in one step, or says why it could not."""
    latest = warehouse_dir / LATEST_NAME
    if not prepared.is_symlink() and _is_open_for_writing(latest):
        # Its holder could yet write a log, which would be taken for the new file's.
        return "a program has it open for writing"
    try:
        latest.with_name(f"{LATEST_NAME}.wal").unlink(missing_ok=True)
        move_durably(prepared, latest)
    except OSError as error:
        return error.strerror or str(error)
    return None


def _is_open_for_writing(path: Path) -> bool:
    try:
        duckdb.connect(path, read_only=True).close()
    except duckdb.Error as error:
        return "Could not set lock" in str(error)
    return False


def _adopt(warehouse_dir: Path) -> None:
    """Writes the record of a warehouse that has none: an older layout, or a lone file."""
    latest = warehouse_dir / LATEST_NAME
    current = _keep_as_snapshot(latest) if latest.exists() else None
    if history := _inferred_history(warehouse_dir, current):
        write_history(warehouse_dir, history)


def _inferred_history(warehouse_dir: Path, current: str | None = None) -> History | None:
    """The order of the snapshots, from the runs that each of them lists."""
    files = snapshot_files(warehouse_dir)
    if not files:
        return None
    # Only its name can place a snapshot that will not open.
    runs = {
        run_id: _run_ids(path) or [other for other in files if other <= run_id]
        for run_id, path in files.items()
    }
    in_order = sorted(files, key=lambda run_id: len(runs[run_id]))
    built_on = {
        run_id: next((one for one in reversed(runs[run_id][:-1]) if one in files), None)
        for run_id in in_order
    }
    if current is None:
        shown = _run_ids(warehouse_dir / LATEST_NAME)
        current = shown[-1] if shown and shown[-1] in files else in_order[-1]
    return History(current, built_on)


def _keep_as_snapshot(latest: Path) -> str | None:
    """The run id of the snapshot that kakap.duckdb holds. A copy opens even if it is locked."""
    copy_database(latest, copy := latest.parent / _SCRATCH / "adopted.duckdb")
    run_ids = _run_ids(copy)
    if run_ids is None:
        if snapshot_files(latest.parent):
            return None
        # Raises with the cause, under the name that the user knows.
        connect_to_file(latest).close()
    run_id = re.sub(r"\W", "_", run_ids[-1]) if run_ids else "original"
    snapshot = snapshot_path(latest.parent, run_id)
    if not snapshot.exists():
        move_durably(copy, snapshot)
    copy.unlink(missing_ok=True)
    return run_id


def _run_ids(path: Path) -> list[str] | None:
    with suppress(KakapError):
        return [run_id for (run_id,) in _query(path, "SELECT run_id FROM runs ORDER BY rowid")]
    return None


def _query(snapshot: Path, query: str, **parameters: str) -> list[tuple[Any, ...]]:
    try:
        with connect_to_file(snapshot) as connection:
            return connection.execute(query, parameters).fetchall()
    except duckdb.Error as error:
        raise KakapError(f"Cannot read {snapshot}: {error}") from error
