"""The steps of one refresh. Each imports what is slow to load only if it has work to do."""

import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts.vocabulary import BRIEFS_FOLDER
from ..ingest.inbox import inbox_files, map_files, still_arriving
from ..ingest.load import load_files
from ..runtime.cache import CACHE_FOLDER
from ..runtime.files import explaining_full_disk
from ..runtime.progress import Progress, no_progress
from ..sql import snapshots
from ..sql.runs import clear_failed_runs, record_run, rolled_back
from ..sql.tables import is_synthetic
from .project import Project
from .results import fit_stocks, renew_basis
from .summary import Before, Summary, Work, count_changes, now_utc, read_before

RawChange = Callable[[DuckDBPyConnection, Project, str, Progress], None]
"""A run's change to the raw layer, given the draft, the project, the run id and the progress."""


def load_inbox(
    connection: DuckDBPyConnection, project: Project, run_id: str, progress: Progress
) -> None:
    """The usual change: reads the files that are new."""
    settings = project.settings
    files = inbox_files(project.folder / "inbox", map_files(settings, project.folder))
    arriving = still_arriving(files.values(), settings.input.settle_seconds)
    load_files(connection, files, settings, run_id, progress, arriving)


@dataclass(frozen=True, kw_only=True)
class Orders:
    """What kind of refresh is wanted."""

    briefs: bool = True
    full: bool = False
    progress: Progress = no_progress
    change_raw: RawChange = load_inbox
    is_unattended: bool = False
    """Nobody is watching, so a failure is published in `runs` at once."""


class Run:
    """Each step opens the draft for itself, so no connection is ever shared between tasks."""

    def __init__(self, project: Project, orders: Orders) -> None:
        self._project = project
        self._orders = orders
        self._dir = project.warehouse_dir
        self._before = Before(0, {})
        self._rebuilds = True
        self.fits = Work(done=0, reused=0)
        self.summary = Summary(started_at=now_utc())
        self.briefs: tuple[Path, ...] = ()

    def load(self) -> None:
        """Brings the raw layer up to date, in a copy of the current snapshot."""
        orders = self._orders
        if orders.full:
            with suppress(FileNotFoundError):
                shutil.rmtree(self._dir / CACHE_FOLDER)
        snapshots.start_draft(self._dir)
        with snapshots.open_draft(self._dir) as connection:
            self._before = read_before(connection)
            orders.change_raw(connection, self._project, self.summary.run_id, orders.progress)
            has_changed = renew_basis(connection, self._project)
            # After a rollback, the last run that rebuilt would else be one that was taken back.
            self._rebuilds = has_changed or orders.full or bool(rolled_back(connection, self._dir))

    def clean(self) -> None:
        """Checks and matches the rows, and derives effort, catch and place."""
        if self._rebuilds:
            from ..ingest.clean import build_clean_layer

            project, progress = self._project, self._orders.progress
            with snapshots.open_draft(self._dir) as connection:
                build_clean_layer(connection, project.settings, project.folder, progress)

    def assess(self) -> None:
        """Standardizes CPUE, assesses lengths and ages, and combines them."""
        if self._rebuilds:
            draft = snapshots.draft_path(self._dir)
            self.fits = fit_stocks(draft, self._dir, self._project.settings, self._orders.progress)

    def publish(self) -> None:
        """Makes the draft the current snapshot."""
        settings, run_id = self._project.settings, self.summary.run_id
        with snapshots.open_draft(self._dir) as connection:
            tally = count_changes(connection, self._before, self.fits if self._rebuilds else None)
            summary = replace(self.summary, tally=tally)
            if tally.is_all_unreadable:
                inbox = self._project.folder / "inbox"
                summary = replace(summary, failure=f"No file in {inbox} could be read.")
            row = summary.row(settings, synthetic=is_synthetic(connection))
            recorded = record_run(connection, self._dir, row)
        keep = settings.project.keep_snapshots
        warnings = snapshots.publish(self._dir, run_id, keep, rebuilt=tally.rebuilt)
        self.summary = replace(summary, warnings=tuple(warnings))
        clear_failed_runs(self._dir, recorded)

    def write_briefs(self) -> None:
        """Draws the briefs from the published tables."""
        from .briefs import update_briefs

        folder, settings = self._project.folder, self._project.settings
        consequence = "The new snapshot is published, but the briefs are stale."
        with explaining_full_disk(folder / BRIEFS_FOLDER, consequence):
            try:
                self.briefs, warnings = update_briefs(folder, settings, self._orders.progress)
            except KakapError as error:
                raise KakapError(f"{error}\n{consequence} `kakap brief` redraws them.") from error
        self.warn(warnings)

    def warn(self, warnings: Iterable[str]) -> None:
        self.summary = replace(self.summary, warnings=(*self.summary.warnings, *warnings))
