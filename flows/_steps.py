"""The steps of a refresh and their order. None of this needs Prefect."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from ..assess._results import build_results
from ..data_contracts import KakapError, Settings
from ..data_contracts._progress import Progress
from ..ingest._clean import build_clean_layer
from ..ingest._inbox import inbox_files
from ..ingest._load import load_files
from ..ingest._settings_file import read_settings
from ..sql import _snapshots, connect
from ..sql._connect import LATEST_NAME, WAREHOUSE_FOLDER, connect_for_writing
from ..sql._format import FORMAT_VERSION
from ..sql._runs import record_run, set_aside_failed_run
from ..sql._synthetic import is_synthetic


@dataclass(frozen=True)
class RefreshResult:
    """What a refresh left behind."""

    run_id: str
    warehouse: Path
    briefs: tuple[Path, ...]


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


def run_refresh(
    project: Project,
    *,
    briefs: bool,
    progress: Progress,
    run_step: Callable[[Callable[[], None]], None] = lambda step: step(),
) -> RefreshResult:
    """Builds and publishes a snapshot, handing each step to `run_step`."""
    with _snapshots.sole_writer(project.warehouse_dir):
        run = _Run(project, progress)
        try:
            for step in (run.load, run.clean, run.assess, run.publish):
                run_step(step)
        except BaseException as error:
            # On a full disk this fails too, and must not hide the first cause.
            with suppress(OSError):
                set_aside_failed_run(project.warehouse_dir, run.record(failure=error))
            raise
        if briefs:
            run_step(run.write_briefs)
    return RefreshResult(run.run_id, project.warehouse_dir / LATEST_NAME, run.briefs)


class _Run:
    """Each step opens the draft for itself, so no connection is ever shared between tasks."""

    def __init__(self, project: Project, progress: Progress) -> None:
        self._project = project
        self._settings = project.settings
        self._progress = progress
        self._started_at = _now_utc()
        self._draft = _snapshots.draft_path(project.warehouse_dir)
        self.run_id = f"{self._started_at:%Y%m%d_%H%M%S_%f}"
        self.briefs: tuple[Path, ...] = ()

    def load(self) -> None:
        """Reads new files into a copy of the latest snapshot."""
        _snapshots.start_draft(self._project.warehouse_dir)
        folder = self._project.folder
        maps = [
            folder / name for name in (self._settings.areas.file, self._settings.depth.file) if name
        ]
        files = inbox_files(folder / "inbox", not_tables=maps)
        with connect_for_writing(self._draft) as connection:
            load_files(connection, files, self._settings.input, self.run_id, self._progress)

    def clean(self) -> None:
        """Checks and matches the rows, and derives effort, catch and place."""
        with connect_for_writing(self._draft) as connection:
            build_clean_layer(connection, self._settings, self._project.folder, self._progress)

    def assess(self) -> None:
        """Standardizes CPUE, estimates SPR and LBB, and combines them."""
        with connect_for_writing(self._draft) as connection:
            build_results(connection, self._settings, self._progress)

    def publish(self) -> None:
        """Makes the draft the latest snapshot."""
        warehouse_dir = self._project.warehouse_dir
        with connect_for_writing(self._draft) as connection:
            record_run(connection, warehouse_dir, self.record(synthetic=is_synthetic(connection)))
            # Closing would do this too, but would not say if it failed.
            connection.checkpoint()
        _snapshots.publish(warehouse_dir, self.run_id, self._settings.project.keep_snapshots)

    def write_briefs(self) -> None:
        """Draws the briefs from the published tables."""
        # Imported late: matplotlib is slow to load.
        from ..briefs._national import write_national_brief

        with connect(self._project.folder) as connection:
            folder = self._project.folder / "briefs"
            self.briefs = (write_national_brief(connection, folder, self._progress),)

    def record(
        self, *, synthetic: bool = False, failure: BaseException | None = None
    ) -> dict[str, object]:
        """This run's row of `runs`."""
        return {
            "run_id": self.run_id,
            "started_at": self._started_at,
            "finished_at": _now_utc(),
            "version": version("kakap"),
            "format_version": FORMAT_VERSION,
            "settings": self._settings.model_dump_json(),
            "outcome": "succeeded" if failure is None else "failed",
            "message": None if failure is None else str(failure) or type(failure).__name__,
            "synthetic": synthetic,
        }


def _now_utc() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
