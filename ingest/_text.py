"""Bytes to numbered lines of text, a block at a time."""

import codecs
from collections.abc import Iterator
from pathlib import Path

import polars as pl

from ._errors import UnreadableFileError

BLOCK_CHARACTERS = 16 << 20
MIXED_ENCODING = "utf-8"
"""UTF-8 where that is valid, and Windows-1252 for every other byte."""
_AS_WINDOWS_1252 = "kakap_windows_1252"

_SAVE_AS_CSV = "save its table as CSV"
_NOT_TEXT = {
    b"PK\x03\x04": "it is an Excel workbook or a zip archive; unpack it or " + _SAVE_AS_CSV,
    b"\xd0\xcf\x11\xe0": "it is an Excel workbook; " + _SAVE_AS_CSV,
    b"\x1f\x8b": "it is compressed with gzip; unpack it",
    b"PAR1": "it is a Parquet file; " + _SAVE_AS_CSV,
}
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


def detect_encoding(path: Path) -> str:
    """UTF-16 or UTF-32 if marked or evident, else UTF-8, pure or mixed."""
    with path.open("rb") as file:
        start = file.read(4096)
    for signature, cause in _NOT_TEXT.items():
        if start.startswith(signature):
            raise UnreadableFileError(cause)
    for mark, encoding in _MARKED_ENCODINGS.items():
        if start.startswith(mark):
            return encoding
    even_zeros, odd_zeros = start[0::2].count(0), start[1::2].count(0)
    if max(even_zeros, odd_zeros) > 0.4 * len(start) and min(even_zeros, odd_zeros) == 0:
        return "utf-16-le" if odd_zeros else "utf-16-be"
    if even_zeros + odd_zeros > 0.01 * len(start):
        raise UnreadableFileError("it is not a text file")
    return "utf-8-sig" if _is_utf8(path) else MIXED_ENCODING


def line_blocks(path: Path, encoding: str, block_characters: int) -> Iterator[pl.DataFrame]:
    """Frames of `line` (from 1) and `row_text`, whichever line ends the file uses."""
    first_line = 1
    with path.open(encoding=encoding, errors=_AS_WINDOWS_1252) as file:
        while block := file.read(block_characters):
            text = (block + file.readline()).removesuffix("\n")
            if first_line == 1:
                text = text.lstrip("\ufeff")
            lines = pl.Series("row_text", [text]).str.split("\n")[0]
            yield pl.DataFrame(
                {
                    "line": pl.int_range(first_line, first_line + len(lines), eager=True),
                    "row_text": lines,
                }
            )
            first_line += len(lines)


def _is_utf8(path: Path) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        try:
            while block := file.read(1 << 20):
                decoder.decode(block)
        except UnicodeDecodeError:
            return False
    return True
