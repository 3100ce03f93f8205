"""The demo's project."""

from pathlib import Path

from ..data_contracts import KakapError
from ..ingest.project_files import create_project
from ..simulate import FleetSpec, write_fleet

_MARKER_NAME = "SYNTHETIC.txt"
_MARKER_TEXT = "Made by `kakap demo`. The fleet and the seabed in this folder are simulated.\n"


def write_demo_project(folder: Path) -> None:
    """Writes the default fleet into an empty folder, or over an earlier demo."""
    marker = folder / _MARKER_NAME
    if folder.exists() and not marker.exists() and any(folder.iterdir()):
        raise KakapError(
            f"{folder} is not empty. Name a new folder, so that synthetic and real data never mix."
        )
    folder.mkdir(parents=True, exist_ok=True)
    marker.write_text(_MARKER_TEXT, encoding="utf-8")
    create_project(folder, {"depth.file": "bathymetry.tif"})
    write_fleet(FleetSpec(), folder)
