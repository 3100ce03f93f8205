"""A refresh: where it starts, the order of its steps, and what follows when one fails."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import duckdb

from ..data_contracts import KakapError, Settings
from ..runtime.cache import code_version
from ..runtime.files import check_room, explaining_full_disk
from ..runtime.progress import Progress, interrupting_queries, no_progress
from ..sql import connect
from ..sql.runs import clear_failed_runs, publish_failed_runs, set_aside_failed_run
from ..sql.snapshots import sole_writer, sweep
from ..sql.warehouse import LATEST_NAME
from .notify import notify, notify_of_changes
from .prefect_environment import configure_prefect
from .project import Project, open_project
from .retries import retrying
from .steps import Orders, Run
from .summary import KILLED, STOPPED, Summary

# Without room for its database, Prefect's server fails slowly and does not say why.
_ROOM_FOR_PREFECT_BYTES = 8 << 20

Step = Callable[[], None]
StepRunner = Callable[[Step, Step], None]
"""Given a step for its name and description, and what to call to carry it out."""
Reporter = Callable[[Project, Summary], list[str]]
"""Tells of a run's end, however it ended. It raises nothing, and returns any warnings."""

# The failure to record a failure must not hide the first.
_OBSTACLES = (OSError, KakapError, duckdb.Error)

# Now, since a notebook may still run this code after an upgrade has replaced its files.
code_version()


@dataclass(frozen=True)
class RefreshResult:
    """What a refresh left behind."""

    run_id: str
    warehouse: Path
    briefs: tuple[Path, ...]
    warnings: tuple[str, ...] = ()
    summary: str = ""
    failure: str | None = None
    """Set if there were files and none could be read. A snapshot is published all the same."""


# Where a refresh starts.


def refresh(
    project_dir: str | Path = ".",
    *,
    prefect: bool = True,
    briefs: bool = True,
    progress: Progress = no_progress,
    full: bool = False,
) -> RefreshResult:
    """Loads the project's inbox, assesses every stock, publishes a snapshot and writes the briefs.

    `progress` is called with a stage's name, the items done and the items in all.
    `full` redoes the checks, fits and briefs that an earlier refresh could have spared it.
    Raises KakapError for what the user can mend; the last snapshot then stays as it was.
    """
    project = _open_or_report(Path(project_dir))
    # Before Prefect's slow start, so that a second refresh stops at once.
    with sole_writer(project.warehouse_dir):
        orders = Orders(briefs=briefs, full=full, progress=progress)
        if not prefect:
            return run_refresh(project, orders)
        check_room(project.warehouse_dir, _ROOM_FOR_PREFECT_BYTES)
        progress("Starting Prefect", 0, 1)
        configure_prefect(project.warehouse_dir)
        # Prefect reads its settings as it is imported.
        from .prefect_flow import run_as_flow

        return run_as_flow(project, orders)


def _open_or_report(folder: Path) -> Project:
    """When the settings cannot be read, those of the last run say whom to tell."""
    try:
        return open_project(folder)
    except KakapError as error:
        with suppress(KakapError, OSError, duckdb.Error, ValueError):
            with connect(folder) as connection:
                query = "SELECT settings FROM runs ORDER BY rowid DESC LIMIT 1"
                [(settings,)] = connection.execute(query).fetchall()
            project = Project(folder, Settings.model_validate_json(settings))
            summary = Summary(failure=str(error))
            record_failure(project, summary, is_served=False)
            for warning in notify(project, summary):
                error.add_note(warning)
        raise


# The order of a refresh's steps, and what follows when one fails. None of this needs Prefect.


def run_refresh(
    project: Project,
    orders: Orders,
    run_step: StepRunner = lambda _, action: action(),
    report: Reporter = notify,
) -> RefreshResult:
    """Builds and publishes a snapshot. The caller must be the sole writer."""
    run = Run(project, orders)
    try:
        _take_steps(project, orders, run, run_step)
    except BaseException as error:
        summary = replace(run.summary, failure=failure_of(error))
        # On a full disk this makes room for the record.
        sweep(project.warehouse_dir)
        with suppress(*_OBSTACLES):
            set_aside_failed_run(project.warehouse_dir, summary.row(project.settings))
            if orders.is_served or summary.tally:
                publish_failed_runs(project.warehouse_dir)
        for warning in report(project, summary):
            error.add_note(warning)
        raise
    summary = run.summary
    clear_failed_runs(project.warehouse_dir, [summary.run_id])
    warnings = (*summary.warnings, *report(project, summary))
    latest = project.warehouse_dir / LATEST_NAME
    return RefreshResult(
        summary.run_id, latest, run.briefs, warnings, summary.text, summary.failure
    )


def record_failure(project: Project, summary: Summary, *, is_served: bool) -> None:
    """For a run that could not do so itself: one that never got the warehouse, or was killed."""
    with suppress(*_OBSTACLES):
        # If a drive has gone, nothing is to be written where it was.
        if project.warehouse_dir.is_dir():
            set_aside_failed_run(project.warehouse_dir, summary.row(project.settings))
            if is_served:
                with sole_writer(project.warehouse_dir):
                    publish_failed_runs(project.warehouse_dir)


def failure_of(error: BaseException) -> str:
    """The message for `runs`."""
    return (str(error) or type(error).__name__) if isinstance(error, Exception) else STOPPED


def _take_steps(project: Project, orders: Orders, run: Run, run_step: StepRunner) -> None:
    def attempt(step: Step, again: Sequence[Step]) -> None:
        if orders.is_served:
            retrying(partial(_take, [step]), project.settings.schedule, partial(_take, again))
        else:
            _take([step])

    def begin() -> None:
        # Written beforehand, since a run that is killed can write nothing.
        killed = replace(run.summary, failure=KILLED)
        set_aside_failed_run(project.warehouse_dir, killed.row(project.settings))

    building = (run.load, run.clean, run.assess, run.publish)
    with explaining_full_disk(project.warehouse_dir):
        attempt(begin, [begin])
        for number, step in enumerate(building, start=1):
            # A draft that met a fault is not to be trusted, so a retry starts from a new one.
            run_step(step, partial(attempt, step, building[:number]))
    run.warn(notify_of_changes(project, run.summary))
    if orders.briefs:
        run_step(run.write_briefs, partial(attempt, run.write_briefs, [run.write_briefs]))


def _take(steps: Sequence[Step]) -> None:
    for step in steps:
        with interrupting_queries():
            step()
