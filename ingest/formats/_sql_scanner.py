"""Moves through an SQL script by PostgreSQL's rules of quoting, holding little of it at once."""

import re

from .._errors import UnreadableFileError
from ._content import Content

_BLOCK_BYTES = 1 << 20
# Longer than any token, so that none is matched while the buffer holds only part of it.
_MARGIN_BYTES = 256

_WORD_START = rb"(?<![\w$\x80-\xff])"
_TOKEN = re.compile(
    rb"""[;()'"]|--|/\*|""" + _WORD_START + rb"(?:E'|\$(?:[a-z_\x80-\xff][\w\x80-\xff]{0,62})?\$"
    rb"|(?:BEGIN\s{1,80}ATOMIC|CASE|END)(?![\w$\x80-\xff]))",
    re.IGNORECASE,
)
_CLOSERS = {b"'": re.compile(b"'"), b'"': re.compile(b'"'), b"--": re.compile(rb"\n|\Z")}
_ESCAPE_OR_QUOTE = re.compile(rb"\\.|''?", re.DOTALL)
_COMMENT_MARK = re.compile(rb"/\*|\*/")


def cut_short(where: str) -> UnreadableFileError:
    return UnreadableFileError(f"the dump is cut short: {where}; copy or dump it again")


class Scanner:
    """A position in a script, as `offset` in bytes and as `line`."""

    def __init__(self, content: Content, line: int = 1) -> None:
        self.line = line
        self._stream = content.open()
        self._buffer = b""
        self._buffer_offset = 0
        self._position = 0
        self._is_all_read = False

    @property
    def offset(self) -> int:
        return self._buffer_offset + self._position

    def peek(self, pattern: re.Pattern[bytes], within_bytes: int) -> re.Match[bytes] | None:
        """A match that starts here, looking at least so far ahead for its end."""
        while True:
            match = pattern.match(self._buffer, self._position)
            ahead_bytes = len(self._buffer) - self._position
            if self._is_settled(match) or ahead_bytes > within_bytes + _MARGIN_BYTES:
                return match
            self._read_more()

    def take(self, pattern: re.Pattern[bytes], within_bytes: int = 0) -> re.Match[bytes] | None:
        """Like peek, but moves past the match."""
        if match := self.peek(pattern, within_bytes):
            self._move_to(match.end())
        return match

    def skip_past(self, pattern: re.Pattern[bytes]) -> bytes | None:
        """Moves past the next match of a short pattern, however far off it is, and returns it."""
        while not self._is_settled(match := pattern.search(self._buffer, self._position)):
            unsearched = max(self._position, len(self._buffer) - _MARGIN_BYTES)
            self._move_to(min(match.start(), unsearched) if match else unsearched)
            self._read_more()
        self._move_to(match.end() if match else len(self._buffer))
        return match[0] if match else None

    def skip_statement(self, *, backslash_escapes: bool) -> None:
        """Moves past the semicolon that ends it, and not one in a string, rule or function."""
        first_line = self.line
        brackets = blocks = 0
        while token := self.skip_past(_TOKEN):
            word = token.upper()
            if token == b";":
                if brackets <= 0 and blocks == 0:
                    return
            elif token in (b"(", b")"):
                brackets += 1 if token == b"(" else -1
            elif word.startswith(b"BEGIN") or word == b"CASE":
                blocks += word != b"CASE" or blocks > 0
            elif word == b"END":
                blocks = max(0, blocks - 1)
            else:
                self._skip_quoted(token, backslash_escapes)
        raise cut_short(f"the statement on line {first_line} has no end")

    def skip_block_comment(self) -> None:
        """From just inside it. These nest."""
        depth = 1
        while depth:
            mark = self.skip_past(_COMMENT_MARK)
            if mark is None:
                raise cut_short("a comment has no end")
            depth += 1 if mark == b"/*" else -1

    def _skip_quoted(self, opener: bytes, backslash_escapes: bool) -> None:
        if opener.upper() == b"E'" or (opener == b"'" and backslash_escapes):
            while self.skip_past(_ESCAPE_OR_QUOTE) not in (b"'", None):
                pass
        elif opener == b"/*":
            self.skip_block_comment()
        else:
            self.skip_past(_CLOSERS.get(opener) or re.compile(re.escape(opener)))

    def _is_settled(self, match: re.Match[bytes] | None) -> bool:
        """Whether reading more could not change the outcome."""
        return self._is_all_read or (
            match is not None and match.end() + _MARGIN_BYTES <= len(self._buffer)
        )

    def _move_to(self, position: int) -> None:
        self.line += self._buffer.count(b"\n", self._position, position)
        self._position = position

    def _read_more(self) -> None:
        block = self._stream.read(_BLOCK_BYTES)
        # One byte stays, for the patterns that look behind.
        dropped = max(0, self._position - 1)
        self._buffer = self._buffer[dropped:] + block
        self._buffer_offset += dropped
        self._position -= dropped
        self._is_all_read = not block
