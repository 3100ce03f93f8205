"""The fits of a refresh: where they run, and which are reused."""

from contextlib import AbstractContextManager
from pathlib import Path

from ..assess.results import build_results
from ..data_contracts import Settings
from ..runtime.cache import Cache
from ..runtime.interrupts import interrupting_queries
from ..runtime.jobs import Runner
from ..runtime.progress import Progress
from ..runtime.workers import Cores, Workers
from ..sql.warehouse import connect_for_writing, within_memory
from .basis import clear_basis
from .dask import dask_workers
from .summary import Work


def fit_stocks(draft: Path, warehouse_dir: Path, settings: Settings, progress: Progress) -> Work:
    """Fills the draft's result tables, and counts the series and stocks."""
    cache = Cache(warehouse_dir, "fits")
    with (
        _workers(warehouse_dir, settings) as workers,
        connect_for_writing(draft) as connection,
        within_memory(connection, settings.compute.memory_gb),
    ):
        runner = Runner(workers, cache, progress)
        with interrupting_queries(connection):
            build_results(connection, settings, runner)
        if runner.failed:
            clear_basis(connection)
    cache.remove_unused()
    return Work(runner.done, runner.reused, runner.failed)


def _workers(warehouse_dir: Path, settings: Settings) -> AbstractContextManager[Workers]:
    if address := settings.compute.dask_scheduler:
        return dask_workers(address, warehouse_dir)
    return Cores(settings.compute.workers)
