"""File operations that are done whole or not at all, even if the power fails or the disk fills."""

import errno
import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

import duckdb

from ..data_contracts import KakapError

Stamp = tuple[int, int]
"""A file's size and modification time."""

# DuckDB's three headers. Blocks in use are never overwritten until one of them has changed.
_HEADER_BYTES = 3 * 4096
_COPY_ATTEMPTS = 20

FULL_DISK_ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# DuckDB gives no error number, only the system's words inside errors of several kinds.
_SIGNS = (*map(os.strerror, FULL_DISK_ERRNOS), "not enough space on the disk")


def write_whole(path: Path, content: str | bytes) -> None:
    """Replaces a file in one step."""
    partial = path.with_suffix(".partial")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
        move_durably(partial, path)
    except BaseException:
        remove_if_possible(partial)
        raise


def stamp_of(path: Path) -> Stamp | None:
    """None if the file cannot be reached."""
    with suppress(OSError):
        status = path.stat()
        return status.st_size, status.st_mtime_ns
    return None


def sha256_of(path: Path) -> str:
    """In hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def move_durably(source: Path, target: Path) -> None:
    """Renames a file, with its bytes on the disk before its new name is."""
    if not source.is_symlink():
        with source.open("rb+") as file:
            os.fsync(file.fileno())
    if not target.parent.exists():
        target.parent.mkdir()
        _sync_folder(target.parent.parent)
    source.replace(target)
    _sync_folder(target.parent)


def copy_database(source: Path, target: Path) -> None:
    """Copies a DuckDB file as of one checkpoint, even if a program is writing to it."""
    for _ in range(_COPY_ATTEMPTS):
        shutil.copyfile(source, target)
        if _header(source) == _header(target):
            return
    raise KakapError(f"{source} keeps changing. Close the program that is writing to it.")


def remove_if_possible(path: Path) -> None:
    """Windows refuses while a reader has the file open; the next refresh tries again."""
    with suppress(OSError):
        path.unlink()


@contextmanager
def explaining_full_disk(
    folder: Path, consequence: str = "The last snapshot is unchanged."
) -> Iterator[None]:
    """Puts a plain message in place of any error that a full disk caused, in any library."""
    try:
        yield
    except Exception as error:
        sign = _sign_of_full_disk(error)
        if sign is None or isinstance(error, _FullDiskError):
            raise
        raise _FullDiskError(
            f"The disk is full: cannot write to {folder} ({sign}). {consequence} "
            "Free some space and try again."
        ) from error


def check_room(folder: Path, size_bytes: int) -> None:
    """Raises OSError unless that much can be written. The free space would not show a quota."""
    with TemporaryFile(dir=folder) as file:
        file.write(bytes(size_bytes))


def _header(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEADER_BYTES)


def _sync_folder(folder: Path) -> None:
    # Windows and some network drives cannot, and the rename stands either way.
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


class _FullDiskError(KakapError):
    """Already explained, nearer to its cause."""


def _sign_of_full_disk(error: BaseException | None) -> str | None:
    # An error while closing or rolling back hides the first one.
    while error is not None:
        for sign in _SIGNS:
            if sign in str(error):
                return sign
        error = error.__context__
    return None


def user_message(error: Exception) -> str | None:
    """What to say of an error that the user can mend, such as a missing folder. Else None."""
    if isinstance(error, OSError):
        cause = error.strerror or str(error)
        return f"{error.filename}: {cause}." if error.filename else f"{cause}."
    is_mendable = isinstance(error, KakapError | duckdb.IOException | duckdb.OutOfMemoryException)
    return str(error) if is_mendable else None


@contextmanager
def as_kakap_errors() -> Iterator[None]:
    """So that a program needs to catch only KakapError."""
    try:
        yield
    except (KakapError, BrokenPipeError):
        raise
    except Exception as error:
        if message := user_message(error):
            raise KakapError(message) from error
        raise
