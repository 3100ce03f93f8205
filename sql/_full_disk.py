"""Recognises a full disk, whichever library reports it."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile

from ..data_contracts import KakapError

FULL_DISK_ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# DuckDB gives no error number, only the system's words inside errors of several kinds.
_SIGNS = (
    *map(os.strerror, FULL_DISK_ERRNOS),
    "not enough space on the disk",
)


class _FullDiskError(KakapError):
    """Already explained, nearer to its cause."""


@contextmanager
def explaining_full_disk(
    folder: Path, consequence: str = "The last snapshot is unchanged."
) -> Iterator[None]:
    """Puts a plain message in place of any error that a full disk caused."""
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


def _sign_of_full_disk(error: BaseException | None) -> str | None:
    # An error while closing or rolling back hides the first one.
    while error is not None:
        for sign in _SIGNS:
            if sign in str(error):
                return sign
        error = error.__context__
    return None
