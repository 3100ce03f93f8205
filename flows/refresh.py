"""A refresh: where it starts, the order of its steps, and what follows when one fails.

None of this needs Prefect. prefect_flow.py makes a task of each step.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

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
from .prefect_setup import configure_prefect
from .project import Project, open_project
from .steps import Orders, Run
from .summary import KILLED, STOPPED, Summary

Step = Literal["load", "clean", "assess", "publish", "write_briefs"]
Reporter = Callable[[Project, Summary], list[str]]
"""Tells of a run's end, however it ended. It raises nothing, and returns any warnings."""

_BUILDING: tuple[Step, ...] = ("load", "clean", "assess", "publish")
# Without room for its database, Prefect's server fails slowly and does not say why.
_ROOM_FOR_PREFECT_BYTES = 8 << 20
# The failure to record a failure must not hide the first.
_OBSTACLES = (OSError, KakapError, duckdb.Error)
# These come of a wrong path in the settings, not of a drive or a network.
_LASTING = (FileNotFoundError, IsADirectoryError, NotADirectoryError)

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
    project = open_or_report(Path(project_dir))
    with Refresh(project, Orders(briefs=briefs, full=full, progress=progress)) as one:
        if not prefect:
            return one.take_all()
        # Before Prefect's slow start, so that a second refresh stops at once.
        one.hold_warehouse()
        check_room(project.warehouse_dir, _ROOM_FOR_PREFECT_BYTES)
        progress("Starting Prefect", 0, 1)
        configure_prefect(project.warehouse_dir)
        from .prefect_flow import run_as_flow

        return run_as_flow(one)


class Refresh(ExitStack):
    """One refresh, from the lock on the warehouse to the report. Leaving it frees the lock."""

    def __init__(self, project: Project, orders: Orders) -> None:
        super().__init__()
        self.project = project
        self.orders = orders
        self.run = Run(project, orders)
        self._is_sole_writer = False
        self._steps_in_draft = 0

    @property
    def steps(self) -> tuple[Step, ...]:
        return (*_BUILDING, "write_briefs") if self.orders.briefs else _BUILDING

    @property
    def result(self) -> RefreshResult:
        summary, latest = self.run.summary, self.project.warehouse_dir / LATEST_NAME
        return RefreshResult(
            summary.run_id, latest, self.run.briefs, summary.warnings, summary.text, summary.failure
        )

    def take_all(self, report: Reporter = notify) -> RefreshResult:
        """As plain calls. Being refused the warehouse is no run, and is not reported."""
        self.hold_warehouse()
        with self.reporting(report):
            for step in self.steps:
                self.take(step)
        return self.result

    def hold_warehouse(self) -> None:
        if not self._is_sole_writer:
            self.enter_context(sole_writer(self.project.warehouse_dir))
            self._is_sole_writer = True

    def take(self, step: Step) -> None:
        """A step that has failed can be taken again."""
        self.hold_warehouse()
        if step == "write_briefs":
            with interrupting_queries():
                self.run.write_briefs()
            return
        # A draft that met a fault is not to be trusted, so the next try starts from a new one.
        done, self._steps_in_draft = self._steps_in_draft, 0
        wanted = _BUILDING.index(step) + 1
        with explaining_full_disk(self.project.warehouse_dir):
            if not done:
                # Written beforehand, since a run that is killed can write nothing.
                _set_aside(self.project, replace(self.run.summary, failure=KILLED))
            for name in _BUILDING[done:wanted]:
                with interrupting_queries():
                    getattr(self.run, name)()
        self._steps_in_draft = wanted
        if step == "publish":
            self.run.warn(notify_of_changes(self.project, self.run.summary))

    @contextmanager
    def reporting(self, report: Reporter) -> Iterator[None]:
        """Records and reports how the steps that are taken meanwhile end."""
        project = self.project
        try:
            yield
        except BaseException as error:
            cause = (
                (str(error) or type(error).__name__) if isinstance(error, Exception) else STOPPED
            )
            summary = replace(self.run.summary, failure=cause)
            if self._is_sole_writer:
                # On a full disk this makes room for the record.
                sweep(project.warehouse_dir)
            publish = self.orders.is_unattended or bool(summary.tally)
            record_failure(project, summary, publish=publish, has_lock=self._is_sole_writer)
            for warning in report(project, summary):
                error.add_note(warning)
            raise
        clear_failed_runs(project.warehouse_dir, [self.run.summary.run_id])
        self.run.warn(report(project, self.run.summary))


def may_pass(error: BaseException | None) -> bool:
    """Whether it comes down to a disk, a connection or a lock. Kakap's errors name their causes."""
    while error is not None:
        if isinstance(error, OSError | duckdb.IOException):
            return not isinstance(error, _LASTING)
        error = error.__cause__
    return False


def open_or_report(folder: Path) -> Project:
    """When the settings cannot be read, those of the last run say whom to tell."""
    try:
        return open_project(folder)
    except KakapError as error:
        if project := as_last_run(folder):
            summary = Summary(failure=str(error))
            record_failure(project, summary, publish=False)
            for warning in notify(project, summary):
                error.add_note(warning)
        raise


def as_last_run(folder: Path) -> Project | None:
    """The project with the settings of its last run, if those can be had."""
    with suppress(*_OBSTACLES, ValueError), connect(folder) as connection:
        query = "SELECT settings FROM runs ORDER BY rowid DESC LIMIT 1"
        [(settings,)] = connection.execute(query).fetchall()
        return Project(folder, Settings.model_validate_json(settings))
    return None


def record_failure(
    project: Project, summary: Summary, *, publish: bool, has_lock: bool = False
) -> None:
    """For the next snapshot to list, or with `publish` the current one, if that is free."""
    with suppress(*_OBSTACLES), ExitStack() as held:
        # If a drive has gone, nothing is to be written where it was.
        if project.warehouse_dir.is_dir():
            _set_aside(project, summary)
            if publish:
                if not has_lock:
                    held.enter_context(sole_writer(project.warehouse_dir))
                publish_failed_runs(project.warehouse_dir)


def _set_aside(project: Project, summary: Summary) -> None:
    set_aside_failed_run(project.warehouse_dir, summary.row(project.settings))
