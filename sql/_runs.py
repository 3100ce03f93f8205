"""The history of refreshes, which outlives failures and rollbacks."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts._published_audit import RUNS
from ._connect import connect_to_file
from ._files import remove_if_possible, write_whole
from ._history import read_history, snapshot_path
from ._tables import append_rows, frame_of

_FAILED_RUNS = "failed_runs"


def record_run(
    connection: DuckDBPyConnection, warehouse_dir: Path, run: Mapping[str, object]
) -> None:
    """Adds a run to the draft, after the rolled-back and failed ones that it lacks."""
    known = {run_id for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall()}
    known.add(run["run_id"])
    lacking = []
    for other in (*_rolled_back_runs(warehouse_dir, known), *_failed_runs(warehouse_dir)):
        if other["run_id"] not in known:
            known.add(other["run_id"])
            lacking.append(other)
    append_rows(connection, RUNS, frame_of(RUNS, [*lacking, run]))


def set_aside_failed_run(warehouse_dir: Path, run: Mapping[str, object]) -> None:
    """A failed run publishes nothing, so its record waits in a file."""
    path = warehouse_dir / _FAILED_RUNS / f"{run['run_id']}.json"
    write_whole(path, json.dumps(run, default=str))


def clear_failed_runs(warehouse_dir: Path) -> None:
    """For when a published snapshot holds them."""
    for path in (warehouse_dir / _FAILED_RUNS).glob("*"):
        remove_if_possible(path)


def _rolled_back_runs(warehouse_dir: Path, known: set[object]) -> list[dict[str, Any]]:
    history = read_history(warehouse_dir)
    runs: list[dict[str, Any]] = []
    for run_id in history.built_on if history else ():
        if run_id not in known:
            # Damage may be why it was rolled back.
            with (
                suppress(KakapError, duckdb.Error),
                connect_to_file(snapshot_path(warehouse_dir, run_id)) as connection,
            ):
                runs += connection.table("runs").pl().to_dicts()
    return runs


def _failed_runs(warehouse_dir: Path) -> Iterator[dict[str, Any]]:
    for path in sorted((warehouse_dir / _FAILED_RUNS).glob("*.json")):
        # One damaged record must not stop every later refresh.
        with suppress(ValueError, KeyError, TypeError):
            run = json.loads(path.read_bytes())
            times = {key: datetime.fromisoformat(run[key]) for key in ("started_at", "finished_at")}
            yield {**run, **times}
