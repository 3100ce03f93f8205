"""The briefs of a project, which follow its current snapshot."""

from pathlib import Path

from ..data_contracts._progress import Progress
from ..sql import connect

BRIEFS_FOLDER = "briefs"


def draw_briefs(project_dir: Path, progress: Progress) -> tuple[Path, ...]:
    """Replaces each brief whole, and returns their paths."""
    # Imported late: matplotlib is slow to load.
    from ..briefs._national import write_national_brief

    with connect(project_dir) as connection:
        return (write_national_brief(connection, project_dir / BRIEFS_FOLDER, progress),)


def has_briefs(project_dir: Path) -> bool:
    """Whether there are any that a change of snapshot would leave stale."""
    return any((project_dir / BRIEFS_FOLDER).glob("*"))
