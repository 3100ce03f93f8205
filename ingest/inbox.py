"""The files of an inbox: which there are, which are still being copied, and their hashes."""

import json
import os
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import NamedTuple

from ..data_contracts import Settings
from ..runtime.cache import CACHE_FOLDER, Cache
from ..runtime.files import sha256_of
from .formats.grid import is_clutter

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".parquet", ".sql", ".gpx")

# Browsers and transfer programs use these until they are done.
_UNFINISHED_SUFFIXES = (".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp")
# A program that holds a file for longer without changing it has it open for another reason.
_LONGEST_STALL_S = 600
_PROCESSES = Path("/proc")

Stamp = tuple[int, int]
"""A file's size and modification time."""

_ENTRY = "hashes"
_SMALLEST_REMEMBERED_BYTES = 1 << 18
# A write within the same tick of the file system's clock would leave the times as they are.
_LONGEST_TICK_NS = 2 * 10**9
_LONG_AGO_NS = 10**18


# Finds the files of an inbox.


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


# Tells which files are still being copied.


def stamp_of(path: Path) -> Stamp | None:
    """None if the file cannot be reached."""
    with suppress(OSError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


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


class _Identity(NamedTuple):
    """No program can set `changed_ns`, the ctime: every write or change of times moves it on."""

    device: int
    inode: int
    size_bytes: int
    modified_ns: int
    changed_ns: int


# The SHA-256 of files, remembered so that a large one that is unchanged is not read again.


def file_hash(path: Path) -> str | None:
    """SHA-256 of the file's bytes; None if it cannot be opened."""
    with suppress(OSError):
        if path.is_file():
            return sha256_of(path)
    return None


def file_hashes(paths: Iterable[Path], warehouse_dir: Path | None) -> dict[Path, str | None]:
    """As `file_hash` of each. The cache may be missing, damaged or impossible to write."""
    identities = {path: _identity(path) for path in paths}
    probe = _probe(warehouse_dir) if warehouse_dir and any(identities.values()) else None
    if warehouse_dir is None or probe is None:
        return {path: file_hash(path) for path in identities}
    cache = Cache(warehouse_dir, "inbox")
    [stored] = cache.read(_ENTRY) or [b"{}"]
    known: dict[str, str] = json.loads(stored)
    hashes: dict[Path, str | None] = {}
    remembered: dict[str, str] = {}
    for path, identity in identities.items():
        key = str(identity)
        hashes[path] = digest = known.get(key) or file_hash(path)
        if digest and identity and _is_settled(identity, probe) and _identity(path) == identity:
            remembered[key] = digest
    if remembered != known:
        cache.write(_ENTRY, json.dumps(remembered).encode())
    return hashes


def _identity(path: Path) -> _Identity | None:
    """None for a file that is hashed every time."""
    with suppress(OSError):
        found = path.stat()
        if found.st_size >= _SMALLEST_REMEMBERED_BYTES:
            return _Identity(
                found.st_dev, found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns
            )
    return None


def _probe(warehouse_dir: Path) -> os.stat_result | None:
    """A new file there, if it shows a true ctime. FAT and some shares only repeat the mtime."""
    # On Windows it is the time of creation.
    if os.name != "posix":
        return None
    cache_dir = warehouse_dir / CACHE_FOLDER
    with suppress(OSError):
        cache_dir.mkdir(exist_ok=True)
        with NamedTemporaryFile(dir=cache_dir) as file:
            created = os.fstat(file.fileno())
            os.utime(file.name, ns=(_LONG_AGO_NS, _LONG_AGO_NS))
            backdated = os.fstat(file.fileno())
        if backdated.st_mtime_ns < created.st_ctime_ns <= backdated.st_ctime_ns:
            return backdated
    return None


def _is_settled(file: _Identity, probe: os.stat_result) -> bool:
    """Whether any later write must show. Of another file system than the probe's, none knows."""
    return file.device == probe.st_dev and file.changed_ns + _LONGEST_TICK_NS < probe.st_ctime_ns
