"""Bytes to numbered lines of text, a block at a time."""

import codecs
import io
import re
from collections.abc import Iterator

import numpy as np
import polars as pl
import pyarrow as pa

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from .content import Content, long_line

BLOCK_CHARACTERS = 8 << 20
MIXED_ENCODING = "utf-8"
"""UTF-8 where that is valid, and Windows-1252 for every other byte."""
MIXED_ENCODING_NOTE = "what is not UTF-8 in it was read as Windows-1252"
_AS_WINDOWS_1252 = "kakap_windows_1252"

_START_BYTES = 4096
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19]")
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _decode_as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    # Byte by byte, so that one pasted cell cannot garble a whole UTF-8 file.
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_AS_WINDOWS_1252, _decode_as_windows_1252)


def detect_encoding(content: Content, named: str | None = None) -> str:
    """UTF-16 or UTF-32 if marked or evident, else UTF-8 if valid, else the named one or a mix."""
    start = content.head(_START_BYTES)
    if wide := wide_encoding(start):
        return wide
    if start.count(0) > 0.01 * len(start) or len(_CONTROL_BYTE.findall(start)) > 0.04 * len(start):
        raise UnreadableFileError("it is not a text file, nor in another format Kakap reads")
    if is_valid(content, "utf-8"):
        return "utf-8-sig"
    if named is None or start.startswith(codecs.BOM_UTF8):
        return MIXED_ENCODING
    if not is_valid(content, named):
        raise UnreadableFileError(
            f"it is neither UTF-8 nor {named}; save it as UTF-8, or set the right encoding"
        )
    return named


def wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if a file's first bytes show it."""
    for mark, encoding in _MARKED_ENCODINGS.items():
        if start.startswith(mark):
            return encoding
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if max(even_zeros, odd_zeros) > 0.4 * len(start) and min(even_zeros, odd_zeros) == 0:
        return "utf-16-le" if odd_zeros else "utf-16-be"
    return None


def is_valid(content: Content, encoding: str) -> bool:
    """Whether all of it is in that encoding."""
    with content.open() as file:
        try:
            "".encode(encoding)  # Some codecs, such as zlib, are not for text.
            decoder = codecs.getincrementaldecoder(encoding)()
            while block := file.read(1 << 20):
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except (UnicodeError, LookupError):
            return False
    return True


def first_characters(content: Content) -> str:
    """Enough to tell a format by, without a pass over the whole file."""
    start = content.head(4 * _START_BYTES)
    return decode(start, wide_encoding(start[:_START_BYTES]) or MIXED_ENCODING).lstrip("\ufeff")


def decode(data: bytes, encoding: str) -> str:
    return data.decode(encoding, _AS_WINDOWS_1252)


def open_text(content: Content, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(content.open(), encoding, errors=_AS_WINDOWS_1252)


def whole_characters(text: str) -> str:
    """Escapes can spell halves of characters. Pairs are joined, and lone ones replaced."""
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def line_blocks(
    content: Content, encoding: str, block_characters: int, limits: InputLimits, first_line: int = 1
) -> Iterator[pl.DataFrame]:
    """Frames of `line` and `row_text`, whichever line ends the file uses."""
    longest = limits.max_line_characters
    with open_text(content, encoding) as file:
        while block := file.read(block_characters):
            text = block + file.readline(longest + 2)
            if first_line == 1:
                text = text.lstrip("\ufeff")
            lines = _lines(text.encode())
            # Bytes are counted at no cost, and a character is at least one.
            if (lines.str.len_bytes() > longest).any():
                too_long = (lines.str.len_chars() > longest).arg_true()
                if len(too_long):
                    raise long_line(first_line + too_long[0], limits)
            numbers = pl.int_range(first_line, first_line + len(lines), eager=True)
            yield pl.DataFrame({"line": numbers, "row_text": lines})
            first_line += len(lines)


def _lines(utf8: bytes) -> pl.Series:
    """Points into the bytes, where splitting would copy them and take three times as long."""
    ends = np.flatnonzero(np.frombuffer(utf8, np.uint8) == ord("\n"))
    if not utf8.endswith(b"\n"):
        ends = np.append(ends, len(utf8))
    # Lines and line ends take turns.
    offsets = np.append(0, np.column_stack([ends, ends + 1]).ravel()[:-1]).astype(np.int64)
    pieces = pa.LargeStringArray.from_buffers(
        len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(utf8)
    )
    return pl.Series("row_text", pieces).gather_every(2)
