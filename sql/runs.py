"""The history of refreshes, which outlives failures and rollbacks."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import duckdb
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts.published.audit import RUNS
from ..runtime.files import remove_if_possible, write_whole
from .history import read_history, snapshot_path
from .scripts import sql_text
from .snapshots import draft_path, open_draft, start_draft, switch
from .tables import append_rows, frame_of, read_table
from .warehouse import FORMAT_VERSION, connect_to_file, stored_version

_FAILED_RUNS = "failed_runs"


def record_run(
    connection: DuckDBPyConnection, warehouse_dir: Path, run: Mapping[str, object]
) -> list[str]:
    """Adds a run to the draft, after the rolled-back and failed ones that it lacks.

    Returns the ids of the failed ones.
    """
    for run_id in rolled_back(connection, warehouse_dir):
        # Damage may be why it was rolled back.
        with (
            suppress(KakapError, duckdb.Error),
            connect_to_file(snapshot_path(warehouse_dir, run_id)) as snapshot,
        ):
            _add_lacking(connection, snapshot.table("runs").pl().to_dicts())
    failed = [one for one in _failed_runs(warehouse_dir) if one["run_id"] != run["run_id"]]
    _add_failures(connection, failed)
    _add_lacking(connection, [run])
    return [one["run_id"] for one in failed]


def rolled_back(connection: DuckDBPyConnection, warehouse_dir: Path) -> list[str]:
    """The kept snapshots that the draft neither descends from nor has heard of."""
    if (history := read_history(warehouse_dir)) is None:
        return []
    known = {*_run_ids(connection), history.current, *history.earlier()}
    return [run_id for run_id in history.built_on if run_id not in known]


def results_run(connection: DuckDBPyConnection) -> dict[str, Any]:
    """The row of the run that computed a snapshot's results. Empty if it lists none."""
    # Rows are appended in order, which holds even if the clock was once wrong.
    runs = [run for run in read_table(connection, RUNS).to_dicts() if run["rebuilt"] is not False]
    return runs[-1] if runs else {}


def set_aside_failed_run(warehouse_dir: Path, run: Mapping[str, object]) -> None:
    """Its record waits in a file until a snapshot holds it."""
    path = warehouse_dir / _FAILED_RUNS / f"{run['run_id']}.json"
    write_whole(path, json.dumps(run, default=str))


def clear_failed_runs(warehouse_dir: Path, run_ids: Iterable[str]) -> None:
    """Only these, since a run that was refused the warehouse may have just added its own."""
    folder = warehouse_dir / _FAILED_RUNS
    for path in (*folder.glob("*.partial"), *(folder / f"{one}.json" for one in run_ids)):
        remove_if_possible(path)


def publish_failed_runs(warehouse_dir: Path) -> None:
    """Adds them to the current snapshot, which keeps its name and place. For the sole writer."""
    history, failed = read_history(warehouse_dir), list(_failed_runs(warehouse_dir))
    if history is None or not failed:
        return
    current = snapshot_path(warehouse_dir, history.current)
    with connect_to_file(current) as snapshot:
        # The last snapshot of an earlier release is the way back to that release.
        if stored_version(snapshot, current) < FORMAT_VERSION:
            return
    start_draft(warehouse_dir)
    with open_draft(warehouse_dir) as connection:
        _add_failures(connection, failed)
    switch(warehouse_dir, history, draft_path(warehouse_dir))
    clear_failed_runs(warehouse_dir, (one["run_id"] for one in failed))


def _run_ids(connection: DuckDBPyConnection) -> set[str]:
    return {run_id for (run_id,) in connection.execute("SELECT run_id FROM runs").fetchall()}


def _add_lacking(connection: DuckDBPyConnection, runs: Iterable[Mapping[str, object]]) -> None:
    known = _run_ids(connection)
    append_rows(
        connection, RUNS, frame_of(RUNS, (one for one in runs if one["run_id"] not in known))
    )


def _add_failures(connection: DuckDBPyConnection, runs: list[dict[str, Any]]) -> None:
    for run in runs:
        values = {key: run[key] for key in ("run_id", "message", "finished_at")}
        connection.execute(sql_text("runs/mark_failed"), values).fetchall()
    _add_lacking(connection, runs)


def _failed_runs(warehouse_dir: Path) -> Iterator[dict[str, Any]]:
    for path in sorted((warehouse_dir / _FAILED_RUNS).glob("*.json")):
        # One damaged record must not stop every later refresh.
        with suppress(ValueError, KeyError, TypeError):
            run = json.loads(path.read_bytes())
            times = {key: datetime.fromisoformat(run[key]) for key in ("started_at", "finished_at")}
            yield {**run, **times, "rebuilt": False}
