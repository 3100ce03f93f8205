"""Finds the columns that only make a value together, such as a genus and its epithet."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from ..data_contracts._units import UNIT_FACTORS
from ._header import Header

_TIME_OF_DAY = r"\d{1,2}[:.]\d\d([:.]\d\d(\.\d+)?)?(\s*[A-Za-z]+)?"
_WITHOUT_LETTERS = r"[^A-Za-z+]+(T[^A-Za-z+]+)?"

# Per column: the headers of its first half, and how its own cells look if it is the second.
_PREFIXES = {
    "species": (("genus", "marga"), r"\S+"),
    "time": (("date", "tanggal", "tgl"), _TIME_OF_DAY),
}
# Per column: the headers of a cell that qualifies it, and how some of those cells then look.
_SUFFIXES = {
    "latitude": (("ns", "n_s", "lu_ls", "ls_lu"), r".+"),
    "longitude": (("ew", "e_w", "bt_bb", "bb_bt"), r".+"),
    "time": (("time_zone", "timezone", "zona_waktu"), r".+"),
    "catch": (("unit", "units", "satuan"), "|".join(UNIT_FACTORS["kg"])),
    "length_cm": (("unit", "units", "satuan"), "|".join(UNIT_FACTORS["cm"])),
}


def with_split_columns(header: Header, rows: Sequence[Sequence[str]]) -> Header:
    """Judges by the first rows."""

    def share_like(pattern: str, position: int) -> float:
        texts = [cells[position].strip() for cells in rows if len(cells) > position]
        matches = [bool(re.fullmatch(pattern, text, re.IGNORECASE)) for text in texts if text]
        return sum(matches) / max(1, len(matches))

    for name, (keys, pattern) in _SUFFIXES.items():
        position = _partner(header, name, keys)
        if (
            position is not None
            and share_like(pattern, position) > 0
            and share_like(_WITHOUT_LETTERS, header.positions[name][0]) > 0.5
        ):
            header = header.with_suffix(name, position)
    for name, (keys, pattern) in _PREFIXES.items():
        position = _partner(header, name, keys)
        if position is not None and share_like(pattern, header.positions[name][0]) > 0.5:
            header = header.joining(name, position)
    return _with_day(header, share_like) if {"year", "month"} <= {*header.positions} else header


def _with_day(header: Header, share_like: Callable[[str, int], float]) -> Header:
    """Beside a month, the date's column may hold only the day."""
    positions = dict(header.positions)
    days = positions["date"] if "date" in positions else (header.headings.get("day"),)
    day = days[0]
    if day is None or len(days) > 1 or day in header.withheld_positions:
        return header
    if share_like(r"\d\d?", day) <= 0.5:
        return header
    positions.pop("date", None)
    return replace(header.without_others({day}), positions=positions, day_position=day)


def _partner(header: Header, name: str, keys: Sequence[str]) -> int | None:
    if len(header.positions.get(name, ())) != 1:
        return None
    return next((header.headings[key] for key in keys if key in header.headings), None)
