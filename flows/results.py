"""The results of a refresh: whether they must be rebuilt, and the fits that rebuild them.

A snapshot's basis, in `raw.basis`, is the cache's key of all that its results were computed from.
"""

from contextlib import suppress
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..ingest.inbox import map_files
from ..runtime.cache import caching, key_of
from ..runtime.files import sha256_of, stamp_of
from ..runtime.progress import Progress, interrupting_queries
from ..sql.scripts import sql_text
from ..sql.warehouse import connect_for_writing, within_memory
from .project import Project
from .summary import Work

_CHANGE_NO_RESULT: dict[str, bool | set[str]] = {
    "schedule": True,
    "compute": True,
    "briefs": True,
    "confidentiality": True,
    "project": {"keep_snapshots"},
    "input": {"settle_seconds"},
}
# A larger map, such as a global depth grid, is known by its size and time.
_LARGEST_HASHED_BYTES = 32 << 20


def renew_basis(connection: DuckDBPyConnection, project: Project) -> bool:
    """Stores the draft's basis, and says whether it has changed."""
    basis = key_of(
        connection.execute(sql_text("runs/ledger")).fetchall(),
        connection.execute(sql_text("runs/future_landings"), {"today": date.today()}).fetchall(),
        project.settings.model_dump_json(exclude=_CHANGE_NO_RESULT),
        [_map_marks(path) for path in map_files(project.settings, project.folder)],
    )
    if connection.execute("FROM raw.basis").fetchall() == [(basis,)]:
        return False
    connection.execute("DELETE FROM raw.basis; INSERT INTO raw.basis VALUES (?)", [basis])
    return True


def fit_stocks(draft: Path, warehouse_dir: Path, settings: Settings, progress: Progress) -> Work:
    """Fills the draft's result tables, and counts the series and stocks."""
    # Imported late: a refresh with nothing new has no use for the statistics.
    from ..assess.results import build_results
    from ..runtime.jobs import Runner
    from ..runtime.workers import Cores, dask_workers

    address = settings.compute.dask_scheduler
    with (
        caching(warehouse_dir, "fits"),
        dask_workers(address) if address else Cores(settings.compute.workers) as workers,
        connect_for_writing(draft) as connection,
        within_memory(connection, settings.compute.memory_gb),
        interrupting_queries(connection),
    ):
        runner = Runner(workers, progress)
        build_results(connection, settings, runner)
        if runner.failed:
            # So the next refresh tries them again, even if nothing is new.
            connection.execute("DELETE FROM raw.basis")
    return Work(runner.done, runner.reused, runner.failed)


def _map_marks(path: Path) -> list[tuple[str, object]] | None:
    """Of the file and its companions, such as a shapefile's. None if they are out of reach."""
    with suppress(OSError):
        stem = f"{path.stem.casefold()}."
        beside = (
            one for one in path.parent.iterdir() if f"{one.name.casefold()}.".startswith(stem)
        )
        files = {*beside, *path.rglob("*")}
        return [(file.name, _mark(file)) for file in sorted(files) if file.is_file()]
    return None


def _mark(file: Path) -> object:
    return sha256_of(file) if file.stat().st_size <= _LARGEST_HASHED_BYTES else stamp_of(file)
