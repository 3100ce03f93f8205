"""A project folder and its settings, and the project of the demo."""

from dataclasses import dataclass
from pathlib import Path

from ..data_contracts import KakapError, Settings
from ..ingest.project_files import create_project, read_settings
from ..sql.warehouse import WAREHOUSE_FOLDER

_DEMO_MARKER = "SYNTHETIC.txt"
_DEMO_NOTE = "Made by `kakap demo`. The fleet and the seabed in this folder are simulated.\n"


@dataclass(frozen=True)
class Project:
    folder: Path
    settings: Settings

    @property
    def warehouse_dir(self) -> Path:
        return self.folder / WAREHOUSE_FOLDER

    @property
    def name(self) -> str:
        return self.folder.resolve().name


def open_project(folder: Path) -> Project:
    """Raises KakapError unless the folder is a project with sound settings."""
    if not (folder / "inbox").is_dir():
        raise KakapError(
            f"{folder.resolve()} has no inbox folder. "
            "Name the project with --project, or start one with `kakap init`."
        )
    return Project(folder, read_settings(folder))


def write_demo_project(folder: Path) -> None:
    """Writes the default fleet into an empty folder, or over an earlier demo."""
    # Slow to import, and no refresh needs it.
    from ..simulate import FleetSpec, write_fleet

    marker = folder / _DEMO_MARKER
    if folder.exists() and not marker.exists() and any(folder.iterdir()):
        raise KakapError(
            f"{folder} is not empty. Name a new folder, so that synthetic and real data never mix."
        )
    folder.mkdir(parents=True, exist_ok=True)
    marker.write_text(_DEMO_NOTE, encoding="utf-8")
    create_project(folder, {"depth.file": "bathymetry.tif"})
    write_fleet(FleetSpec(), folder)
