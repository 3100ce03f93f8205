"""The SHA-256 of files, remembered so that a large one that is unchanged is not read again."""

import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import NamedTuple

from ..sql._cache import CACHE_FOLDER, Cache
from ..sql._files import sha256_of

_ENTRY = "hashes"
_SMALLEST_REMEMBERED_BYTES = 1 << 18
# A write within the same tick of the file system's clock would leave the times as they are.
_LONGEST_TICK_NS = 2 * 10**9
_LONG_AGO_NS = 10**18


class _Identity(NamedTuple):
    """No program can set `changed_ns`, the ctime: every write or change of times moves it on."""

    device: int
    inode: int
    size_bytes: int
    modified_ns: int
    changed_ns: int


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
