"""The refresh as a Prefect flow, with a task for each step."""

from collections.abc import Callable
from contextvars import ContextVar
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from ..data_contracts._progress import Progress, no_progress
from ._steps import RefreshResult, open_project, run_refresh

# Not a parameter of the flow, which Prefect would try to store.
_progress: ContextVar[Progress] = ContextVar("progress", default=no_progress)


@flow(name="kakap-refresh", persist_result=False)
def refresh_flow(project_dir: str, briefs: bool = True) -> RefreshResult:
    """Load, assess, publish and write the briefs."""
    progress = _progress.get()
    progress("Starting Prefect", 1, 1)
    project = open_project(Path(project_dir))
    return run_refresh(project, briefs=briefs, progress=progress, run_step=_run_as_task)


def run_as_flow(project_dir: Path, *, briefs: bool, progress: Progress) -> RefreshResult:
    """Runs the flow once, here."""
    token = _progress.set(progress)
    try:
        return refresh_flow(str(project_dir), briefs)
    finally:
        _progress.reset(token)


def _run_as_task(step: Callable[[], None]) -> None:
    # Prefect's cache would miss changes to files; Kakap tracks those by hash itself.
    @task(name=step.__name__, description=step.__doc__, cache_policy=NO_CACHE, persist_result=False)
    def run() -> None:
        step()

    run()
