"""The bytes of a file, which several passes may read at once."""

import io
import threading
from dataclasses import dataclass
from typing import IO, Any

# Passes in different threads share a file's one position.
_seeking = threading.RLock()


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
