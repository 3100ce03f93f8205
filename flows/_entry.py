"""Where a refresh starts."""

from pathlib import Path

from ..data_contracts._progress import Progress, no_progress
from ..sql._full_disk import check_room
from ..sql._snapshots import sole_writer
from ._prefect_environment import configure_prefect
from ._steps import RefreshResult, open_project, run_refresh

# Without room for its database, Prefect's server fails slowly and does not say why.
_ROOM_FOR_PREFECT_BYTES = 8 << 20


def refresh(
    project_dir: str | Path = ".",
    *,
    prefect: bool = True,
    briefs: bool = True,
    progress: Progress = no_progress,
) -> RefreshResult:
    """Loads the project's inbox, assesses every stock, publishes a snapshot and writes the briefs.

    `progress` is called with a stage's name, the items done and the items in all.
    Raises KakapError for what the user can mend; the last snapshot then stays as it was.
    """
    project = open_project(Path(project_dir))
    if not prefect:
        return run_refresh(project, briefs=briefs, progress=progress)
    # Before Prefect's slow start, so that a second refresh stops at once.
    with sole_writer(project.warehouse_dir):
        check_room(project.warehouse_dir, _ROOM_FOR_PREFECT_BYTES)
        progress("Starting Prefect", 0, 1)
        configure_prefect(project.warehouse_dir)
        # Prefect reads its settings as it is imported.
        from ._prefect import run_as_flow

        return run_as_flow(project.folder, briefs=briefs, progress=progress)
