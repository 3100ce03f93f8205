"""Takes in a warehouse that has no record of its snapshots: an older layout, or a lone file."""

import re
from pathlib import Path

import duckdb

from ..data_contracts import KakapError
from ._connect import LATEST_NAME, connect_to_file
from ._files import copy_database, move_durably
from ._history import History, snapshot_files, snapshot_path, write_history


def adopt(warehouse_dir: Path, scratch: Path) -> None:
    """Writes the record, unless the warehouse is empty."""
    latest = warehouse_dir / LATEST_NAME
    current = _keep_as_snapshot(latest, scratch / "adopted.duckdb") if latest.exists() else None
    if history := inferred_history(warehouse_dir, current):
        write_history(warehouse_dir, history)


def inferred_history(warehouse_dir: Path, current: str | None = None) -> History | None:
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


def _keep_as_snapshot(latest: Path, copy: Path) -> str | None:
    """The run id of the snapshot that kakap.duckdb holds. A copy opens even if it is locked."""
    copy_database(latest, copy)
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
    try:
        with connect_to_file(path) as connection:
            rows = connection.execute("SELECT run_id FROM runs ORDER BY rowid").fetchall()
    except (KakapError, duckdb.Error):
        return None
    return [run_id for (run_id,) in rows]
