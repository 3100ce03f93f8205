"""Names from the data as file names and CSV cells, in which they can do no harm."""

import hashlib
import json
import re
import unicodedata

_LONGEST_PART = 40
_HASH_DIGITS = 10
# Within one position, no two of these differ only in case, and each can be read back from its file.
_ORDINARY_FIRST = re.compile(r"[A-Z][a-z]*( [a-z]+)*")
_ORDINARY_LATER = re.compile(r"([a-z]+|[0-9]+[A-Z]*)( ([a-z]+|[0-9]+[A-Z]*))*")
_ORDINARY_ALONE = re.compile(r"[0-9]+[A-Z]*")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|com[0-9]|lpt[0-9]", re.IGNORECASE)

_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?[\d.]+")


def file_stem(*names: str) -> str:
    """A file name less its extension: Lutjanus sebae and 712 give Lutjanus-sebae_712.

    Different names give different stems, even on a disk that ignores case: any but an ordinary
    name gets a hash, after two hyphens, which no ordinary stem holds.
    """
    stem = "_".join(_readable(name) for name in names)
    is_ordinary = all(_is_ordinary(name, position) for position, name in enumerate(names))
    if names and is_ordinary and not _WINDOWS_DEVICE.fullmatch(stem):
        return stem
    digest = hashlib.sha256(json.dumps(names).encode()).hexdigest()
    return f"{stem or 'x'}--{digest[:_HASH_DIGITS]}"


def _is_ordinary(name: str, position: int) -> bool:
    patterns = (_ORDINARY_LATER,) if position else (_ORDINARY_FIRST, _ORDINARY_ALONE)
    return len(name) <= _LONGEST_PART and any(pattern.fullmatch(name) for pattern in patterns)


def _readable(name: str) -> str:
    unaccented = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", name)
        if not unicodedata.combining(letter)
    )
    return "-".join(re.findall(r"[A-Za-z0-9]+", unaccented))[:_LONGEST_PART].rstrip("-") or "x"


def csv_cell(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and _FORMULA.match(value) and not _PLAIN_NUMBER.fullmatch(value):
        return f"'{value}"
    return value
