"""Finds the files of an inbox."""

import os
from collections.abc import Collection, Iterator
from pathlib import Path

from ..data_contracts import Settings
from .formats._labels import is_clutter

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".sql", ".gpx")


def map_files(settings: Settings, project_dir: Path) -> list[Path]:
    """The areas and the bathymetry, which may lie in the inbox but are no tables."""
    return [project_dir / name for name in (settings.areas.file, settings.depth.file) if name]


def inbox_files(inbox: Path, not_tables: Collection[Path] = ()) -> dict[str, Path]:
    """The files at any depth by their name within the inbox, oldest first."""
    # By stem, which also covers the companions of a shapefile.
    skipped = {_real(path).with_suffix("") for path in not_tables}
    paths = [
        path
        for path in _walk(inbox, set())
        if _real(path).with_suffix("") not in skipped or path.suffix.lower() in _TABLE_SUFFIXES
    ]
    paths.sort(key=lambda path: (path.lstat().st_mtime_ns, path))
    return {storable(path.relative_to(inbox).as_posix()): path for path in paths}


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(_real(folder))
    for path in folder.iterdir():
        if is_clutter(path.name):
            continue
        # A folder that cannot be opened is passed on, to be named as unreadable.
        if not (path.is_dir() and os.access(path, os.R_OK | os.X_OK)):
            yield path
        elif _real(path) not in visited:
            yield from _walk(path, visited)


def _real(path: Path) -> Path:
    # Path.resolve raises on a link that leads back to itself.
    return Path(os.path.realpath(path))


def storable(name: str) -> str:
    """A file name may hold bytes that are no text at all."""
    return name.encode("utf-8", "backslashreplace").decode()
