"""The steps of a refresh and their order. None of this needs Prefect."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..assess._results import build_results
from ..data_contracts import KakapError, Settings
from ..data_contracts._marks import BRIEFS_FOLDER
from ..data_contracts._progress import Progress
from ..ingest._arrival import still_arriving
from ..ingest._clean import build_clean_layer
from ..ingest._inbox import inbox_files, map_files
from ..ingest._load import load_files
from ..ingest._settings_file import read_settings
from ..sql import _snapshots
from ..sql._connect import LATEST_NAME, WAREHOUSE_FOLDER, connect_for_writing
from ..sql._format import FORMAT_VERSION
from ..sql._full_disk import explaining_full_disk
from ..sql._runs import clear_failed_runs, record_run, set_aside_failed_run
from ..sql._synthetic import is_synthetic
from ._briefs import draw_briefs

_KILLED = "It was killed, or the machine stopped."


@dataclass(frozen=True)
class RefreshResult:
    """What a refresh left behind."""

    run_id: str
    warehouse: Path
    briefs: tuple[Path, ...]
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Project:
    """A project folder and its settings."""

    folder: Path
    settings: Settings

    @property
    def warehouse_dir(self) -> Path:
        return self.folder / WAREHOUSE_FOLDER


def open_project(folder: Path) -> Project:
    """Raises KakapError unless the folder is a project with sound settings."""
    if not (folder / "inbox").is_dir():
        raise KakapError(
            f"{folder.resolve()} has no inbox folder. "
            "Name the project with --project, or start one with `kakap init`."
        )
    return Project(folder, read_settings(folder))


RawChange = Callable[[DuckDBPyConnection, Project, str, Progress], None]
"""A run's change to the raw layer, given the draft, the project, the run id and the progress."""
StepRunner = Callable[[Callable[[], None]], None]


def load_inbox(
    connection: DuckDBPyConnection, project: Project, run_id: str, progress: Progress
) -> None:
    """The usual change: reads the files that are new."""
    settings = project.settings
    files = inbox_files(project.folder / "inbox", map_files(settings, project.folder))
    arriving = still_arriving(files.values(), settings.input.settle_seconds)
    load_files(connection, files, settings, run_id, progress, arriving)


def run_refresh(
    project: Project,
    *,
    briefs: bool,
    progress: Progress,
    change_raw: RawChange = load_inbox,
    run_step: StepRunner = lambda step: step(),
    holds_lock: bool = False,
) -> RefreshResult:
    """Builds and publishes a snapshot, handing each step to `run_step`.

    `holds_lock` says that the caller is already the sole writer.
    """
    warehouse_dir = project.warehouse_dir
    with nullcontext() if holds_lock else _snapshots.sole_writer(warehouse_dir):
        run = _Run(project, progress, change_raw)
        with _recording_failure(run, warehouse_dir), explaining_full_disk(warehouse_dir):
            for step in (run.load, run.clean, run.assess, run.publish):
                run_step(step)
        if briefs:
            run_step(run.write_briefs)
    return RefreshResult(run.run_id, warehouse_dir / LATEST_NAME, run.briefs, run.warnings)


@contextmanager
def _recording_failure(run: "_Run", warehouse_dir: Path) -> Iterator[None]:
    # Written beforehand, since a run that is killed can write nothing.
    set_aside_failed_run(warehouse_dir, run.record(failure=_KILLED))
    try:
        yield
    except BaseException as error:
        # On a full disk this makes room for the record, whose failure must not hide the cause.
        _snapshots.sweep(warehouse_dir)
        with suppress(OSError):
            failure = str(error) or type(error).__name__
            set_aside_failed_run(warehouse_dir, run.record(failure=failure))
        raise
    clear_failed_runs(warehouse_dir)


class _Run:
    """Each step opens the draft for itself, so no connection is ever shared between tasks."""

    def __init__(self, project: Project, progress: Progress, change_raw: RawChange) -> None:
        self._project = project
        self._settings = project.settings
        self._progress = progress
        self._change_raw = change_raw
        self._started_at = _now_utc()
        self._draft = _snapshots.draft_path(project.warehouse_dir)
        self.run_id = f"{self._started_at:%Y%m%d_%H%M%S_%f}"
        self.briefs: tuple[Path, ...] = ()
        self.warnings: tuple[str, ...] = ()

    def load(self) -> None:
        """Brings the raw layer up to date, in a copy of the current snapshot."""
        _snapshots.start_draft(self._project.warehouse_dir)
        with connect_for_writing(self._draft) as connection:
            self._change_raw(connection, self._project, self.run_id, self._progress)

    def clean(self) -> None:
        """Checks and matches the rows, and derives effort, catch and place."""
        with connect_for_writing(self._draft) as connection:
            build_clean_layer(connection, self._settings, self._project.folder, self._progress)

    def assess(self) -> None:
        """Standardizes CPUE, assesses lengths and ages, and combines them."""
        with connect_for_writing(self._draft) as connection:
            build_results(connection, self._settings, self._progress)

    def publish(self) -> None:
        """Makes the draft the current snapshot."""
        warehouse_dir = self._project.warehouse_dir
        with connect_for_writing(self._draft) as connection:
            record_run(connection, warehouse_dir, self.record(synthetic=is_synthetic(connection)))
            # Closing would do this too, but would not say if it failed.
            connection.checkpoint()
        keep_snapshots = self._settings.project.keep_snapshots
        self.warnings = tuple(_snapshots.publish(warehouse_dir, self.run_id, keep_snapshots))

    def write_briefs(self) -> None:
        """Draws the briefs from the published tables."""
        folder = self._project.folder
        consequence = "The new snapshot is published, but the briefs are stale."
        with explaining_full_disk(folder / BRIEFS_FOLDER, consequence):
            try:
                self.briefs, warnings = draw_briefs(folder, self._settings, self._progress)
            except KakapError as error:
                raise KakapError(f"{error}\n{consequence} `kakap brief` redraws them.") from error
        self.warnings += warnings

    def record(self, *, synthetic: bool = False, failure: str | None = None) -> dict[str, object]:
        """This run's row of `runs`."""
        return {
            "run_id": self.run_id,
            "started_at": self._started_at,
            "finished_at": _now_utc(),
            "version": version("kakap"),
            "format_version": FORMAT_VERSION,
            "settings": self._settings.model_dump_json(),
            "outcome": "succeeded" if failure is None else "failed",
            "message": failure,
            "synthetic": synthetic,
        }


def _now_utc() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
