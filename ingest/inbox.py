"""The files of an inbox: which there are, which are still being copied, and their hashes."""

import os
import time
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

from ..data_contracts import Settings
from ..runtime.cache import caching, reused
from ..runtime.files import sha256_of, stamp_of
from .formats.grid import is_clutter

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".sql", ".gpx")

# Browsers and transfer programs use these until they are done.
_UNFINISHED_SUFFIXES = (".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp")
# A program that holds a file for longer without changing it has it open for another reason.
_LONGEST_STALL_S = 600
_PROCESSES = Path("/proc")

_SMALLEST_REMEMBERED_BYTES = 1 << 18
# A write within the same tick of the file system's clock would leave the times as they are.
_LONGEST_TICK_NS = 2 * 10**9
_LONG_AGO_NS = 10**18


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


def storable(name: str) -> str:
    """A file name may hold bytes that are no text at all."""
    return name.encode("utf-8", "backslashreplace").decode()


def still_arriving(paths: Collection[Path], settle_s: float) -> set[Path]:
    """Watches the newest files until they are `settle_s` old."""
    stamps = {path: stamp for path in paths if (stamp := stamp_of(path))}
    ages_s = {
        path: abs(time.time() - modified_ns / 1e9) for path, (_, modified_ns) in stamps.items()
    }
    recent = [path for path in stamps if ages_s[path] < max(settle_s, _LONGEST_STALL_S)]
    time.sleep(max(0, settle_s - min(ages_s.values(), default=settle_s)))
    open_files = _open_for_writing() if recent else set()
    return {path for path in paths if path.suffix.lower() in _UNFINISHED_SUFFIXES} | {
        path
        for path in recent
        if stamp_of(path) != stamps[path] or os.path.realpath(path) in open_files
    }


def file_hash(path: Path) -> str | None:
    """SHA-256 of the file's bytes; None if it cannot be opened."""
    with suppress(OSError):
        if path.is_file():
            return sha256_of(path)
    return None


def file_hashes(paths: Collection[Path], warehouse_dir: Path | None) -> dict[Path, str | None]:
    """As `file_hash` of each, but a large file that is unchanged is not read again."""
    if warehouse_dir is None or (probe := _probe(warehouse_dir)) is None:
        return {path: file_hash(path) for path in paths}
    with caching(warehouse_dir, "files"):
        return {path: _remembered_hash(path, probe) for path in paths}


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


def _open_for_writing() -> set[str]:
    """As far as Linux shows them. Windows refuses to open such a file at all."""
    found = set()
    for process in _PROCESSES.glob("[0-9]*"):
        with suppress(OSError):
            for link in (process / "fd").iterdir():
                # A link's own permissions mirror how its file was opened.
                with suppress(OSError):
                    if link.lstat().st_mode & 0o200:
                        found.add(str(link.readlink()))
    return found


def _probe(warehouse_dir: Path) -> os.stat_result | None:
    """A new file there, if it shows a true ctime. FAT and some shares only repeat the mtime."""
    # On Windows it is the time of creation.
    if os.name != "posix":
        return None
    with suppress(OSError), TemporaryFile(dir=warehouse_dir) as file:
        created = os.fstat(file.fileno())
        os.utime(file.fileno(), ns=(_LONG_AGO_NS, _LONG_AGO_NS))
        backdated = os.fstat(file.fileno())
        if backdated.st_mtime_ns < created.st_ctime_ns <= backdated.st_ctime_ns:
            return backdated
    return None


def _remembered_hash(path: Path, probe: os.stat_result) -> str | None:
    """No program can set a file's ctime: every write, or change of its times, moves that on."""
    with suppress(OSError):
        file = path.stat()
        # Of another file system than the probe's, none knows whether a later write must show.
        is_settled = (
            file.st_dev == probe.st_dev and file.st_ctime_ns + _LONGEST_TICK_NS < probe.st_ctime_ns
        )
        if is_settled and file.st_size >= _SMALLEST_REMEMBERED_BYTES:
            identity = file.st_dev, file.st_ino, file.st_size, file.st_mtime_ns, file.st_ctime_ns
            return reused(identity, partial(sha256_of, path))
    return file_hash(path)
