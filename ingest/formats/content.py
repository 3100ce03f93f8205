"""The bytes of a file, and the refusals that formats share: a limit passed, or damage."""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.settings.input import InputLimits

# Passes in different threads share a file's one position.
_seeking = threading.RLock()

BYTES_PER_MB = 1_000_000
GET_NEW_COPY = "get a new copy"


@dataclass(frozen=True)
class Content:
    """A stretch of an open file."""

    file: IO[bytes]
    start: int
    end: int

    @classmethod
    def of(cls, file: IO[bytes]) -> "Content":
        """All that the file holds now."""
        return cls(file, 0, file.seek(0, io.SEEK_END))

    @property
    def size_bytes(self) -> int:
        return self.end - self.start

    def stretch(self, start: int, end: int) -> "Content":
        """The bytes between two offsets within this one."""
        end = min(self.start + end, self.end)
        return Content(self.file, min(self.start + start, end), end)

    def open(self) -> io.BufferedReader:
        """A stream with a position of its own. Closing it leaves the file open."""
        return io.BufferedReader(_Cursor(self))

    def head(self, size_bytes: int) -> bytes:
        return self.open().read(min(size_bytes, self.size_bytes))


class _Cursor(io.RawIOBase):
    def __init__(self, content: Content) -> None:
        self._content = content
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(0, offset + (0, self._position, self._content.size_bytes)[whence])
        return self._position

    def readinto(self, buffer: Any) -> int:
        left = self._content.size_bytes - self._position
        # A damaged archive may point further than the system can seek.
        if left <= 0:
            return 0
        with _seeking:
            self._content.file.seek(self._content.start + self._position)
            block = self._content.file.read(min(len(buffer), left))
        buffer[: len(block)] = block
        self._position += len(block)
        return len(block)


class ForeignFileError(UnreadableFileError):
    """A photo or a document: a mistake on its own, but ordinary company in an archive."""

    def __init__(self, noun: str) -> None:
        self.cause = f"it is {noun}, not a table"
        super().__init__(f"{self.cause}; hand in its data as CSV or a workbook")


def over_limit(cause: str, setting: str) -> UnreadableFileError:
    return UnreadableFileError(
        f"{cause}; if that is as it should be, raise {setting} under [limits] in kakap.toml"
    )


def long_line(line: int, limits: InputLimits) -> UnreadableFileError:
    cause = f"line {line} is longer than {limits.max_line_characters:,} characters"
    return over_limit(cause, "max_line_characters")


def unknown_format(language: str) -> UnreadableFileError:
    return UnreadableFileError(f"it is {language}, but not a format Kakap reads; save it as CSV")


def check_file_size(size_bytes: int, limits: InputLimits) -> None:
    if size_bytes > limits.max_file_mb * BYTES_PER_MB:
        raise over_limit(f"it is larger than {limits.max_file_mb:,g} MB", "max_file_mb")


def check_columns(count: int, limits: InputLimits) -> None:
    if count > limits.max_columns:
        raise over_limit(f"it has more than {limits.max_columns:,} columns", "max_columns")


def check_parts(count: int, noun: str, limits: InputLimits) -> None:
    if count > limits.max_parts:
        raise over_limit(f"it holds more than {limits.max_parts:,} {noun}", "max_parts")


def check_fits_memory(size_bytes: int, limits: InputLimits) -> None:
    if size_bytes > limits.max_in_memory_mb * BYTES_PER_MB:
        cause = f"it must be read whole, and holds more than {limits.max_in_memory_mb:,g} MB"
        raise over_limit(cause, "max_in_memory_mb")


def damaged(noun: str, mend: str = GET_NEW_COPY) -> UnreadableFileError:
    return UnreadableFileError(f"the {noun} is damaged or cut short; {mend}")


@contextmanager
def refusing_damage(noun: str, mend: str = GET_NEW_COPY) -> Iterator[None]:
    """Decoders raise all manner of errors on bad bytes, in words that may quote those bytes."""
    try:
        yield
    except UnreadableFileError:
        raise
    except MemoryError as error:
        cause = f"the {noun} needs more memory than is free, or is damaged; split it up"
        raise UnreadableFileError(cause) from error
    except Exception as error:
        # Only the system sets errno: a full or failing disk is not the file's fault.
        if isinstance(error, OSError) and error.errno is not None:
            raise
        raise damaged(noun, mend) from error
