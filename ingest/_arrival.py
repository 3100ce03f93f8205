"""Tells which files are still being copied."""

import os
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

# Browsers and transfer programs use these until they are done.
_UNFINISHED_SUFFIXES = (".part", ".partial", ".crdownload", ".download", ".filepart", ".tmp")
# A program that holds a file for longer without changing it has it open for another reason.
_LONGEST_STALL_S = 600
_PROCESSES = Path("/proc")

Stamp = tuple[int, int]
"""A file's size and modification time."""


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
