"""A project folder and its settings."""

from dataclasses import dataclass
from pathlib import Path

from ..data_contracts import KakapError, Settings
from ..ingest.project_files import read_settings
from ..sql.warehouse import WAREHOUSE_FOLDER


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
