"""Builds each snapshot beside the last one and publishes it in one step.

Every snapshot has a file name of its own, behind a link that is replaced atomically. Open readers
keep their snapshot, and a log left by an analyst's write can never be replayed on a newer file.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from ..data_contracts import KakapError
from ._connect import LATEST_NAME, connect_for_writing
from ._format import create_format, migrate

_SNAPSHOTS = "snapshots"
_DRAFTS = "draft"


@contextmanager
def sole_writer(warehouse_dir: Path) -> Iterator[None]:
    """Holds the warehouse for one refresh, and clears its draft away afterwards."""
    warehouse_dir.mkdir(exist_ok=True)
    lock = FileLock(warehouse_dir / "refresh.lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise KakapError(f"Another refresh of {warehouse_dir} is running; try later.") from None
    try:
        yield
    finally:
        shutil.rmtree(warehouse_dir / _DRAFTS, ignore_errors=True)
        lock.release()


def draft_path(warehouse_dir: Path) -> Path:
    """Where the next snapshot is built."""
    return warehouse_dir / _DRAFTS / LATEST_NAME


def start_draft(warehouse_dir: Path) -> None:
    """Begins it as a copy of the latest snapshot in today's format, or as an empty warehouse."""
    # A killed refresh may have left one.
    shutil.rmtree(warehouse_dir / _DRAFTS, ignore_errors=True)
    draft = draft_path(warehouse_dir)
    draft.parent.mkdir()
    previous = _latest_snapshot(warehouse_dir)
    if previous is None:
        with connect_for_writing(draft) as connection:
            create_format(connection)
        return
    shutil.copyfile(previous, draft)
    try:
        connection = connect_for_writing(draft)
    except duckdb.Error as error:
        raise KakapError(
            f"{previous} is damaged or not a DuckDB file. Remove it to go on from the snapshot "
            "before it, if there is one, or else from the inbox."
        ) from error
    with connection:
        migrate(connection, previous)


def publish(warehouse_dir: Path, run_id: str, keep_snapshots: int) -> None:
    """Makes the closed draft the latest snapshot."""
    draft = draft_path(warehouse_dir)
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    snapshot = warehouse_dir / _SNAPSHOTS / f"kakap_{run_id}.duckdb"
    snapshot.parent.mkdir(exist_ok=True)
    draft.replace(snapshot)
    latest = warehouse_dir / LATEST_NAME
    try:
        _link(snapshot, draft, warehouse_dir).replace(latest)
    except OSError as error:
        snapshot.unlink()
        raise KakapError(
            f"Cannot replace {latest}: {error.strerror}. Close any program that has it open."
        ) from error
    _prune(warehouse_dir, snapshot, keep_snapshots)


def _link(snapshot: Path, link: Path, warehouse_dir: Path) -> Path:
    try:
        link.symlink_to(snapshot.relative_to(warehouse_dir))
    except OSError:
        # Windows allows symbolic links only to some users, and some drives have none.
        shutil.copyfile(snapshot, link)
        (warehouse_dir / f"{LATEST_NAME}.wal").unlink(missing_ok=True)
    return link


def _snapshots(warehouse_dir: Path) -> list[Path]:
    """Oldest first, since a run id begins with its time."""
    return sorted((warehouse_dir / _SNAPSHOTS).glob("kakap_*.duckdb"))


def _latest_snapshot(warehouse_dir: Path) -> Path | None:
    latest = warehouse_dir / LATEST_NAME
    if latest.exists():
        return latest.resolve()
    # Copying a project can lose the link; starting afresh would lose files no longer in the inbox.
    snapshots = _snapshots(warehouse_dir)
    return snapshots[-1] if snapshots else None


def _prune(warehouse_dir: Path, current: Path, keep_snapshots: int) -> None:
    older = [path for path in _snapshots(warehouse_dir) if path != current]
    for path in older[: max(0, len(older) - (keep_snapshots - 1))]:
        # Windows refuses while a reader has it open; the next refresh tries again.
        with suppress(OSError):
            path.unlink()
            path.with_name(f"{path.name}.wal").unlink(missing_ok=True)
