"""The history of refreshes."""

import json
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..data_contracts._published_audit import RUNS
from ._tables import append_rows, frame_of

_FAILED_RUNS = "failed_runs"


def record_run(
    connection: DuckDBPyConnection, warehouse_dir: Path, run: Mapping[str, object]
) -> None:
    """Adds a run to the draft, with the failed ones that no snapshot holds yet."""
    known = {run_id for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall()}
    failed = [
        _read_failed_run(path)
        for path in sorted((warehouse_dir / _FAILED_RUNS).glob("*.json"))
        if path.stem not in known
    ]
    append_rows(connection, RUNS, frame_of(RUNS, [*failed, run]))


def set_aside_failed_run(warehouse_dir: Path, run: Mapping[str, object]) -> None:
    """A failed run publishes nothing, so its record waits in a file."""
    path = warehouse_dir / _FAILED_RUNS / f"{run['run_id']}.json"
    path.parent.mkdir(exist_ok=True)
    partial = path.with_suffix(".partial")
    partial.write_text(json.dumps(run, default=str), encoding="utf-8")
    partial.replace(path)


def _read_failed_run(path: Path) -> dict[str, object]:
    run = json.loads(path.read_text(encoding="utf-8"))
    return {
        **run,
        **{key: datetime.fromisoformat(run[key]) for key in ("started_at", "finished_at")},
    }
