"""The gear that a written name stands for."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

import polars as pl

from ..data_contracts._builtin import GEARS_FILE, IFISH_GEARS_FILE, MIXED_GEAR
from ._headings import header_key

_BETWEEN_GEARS = r"[+/&,;]| (?:dan|and) "


def gear_table(written_names: Iterable[str], own_names: Mapping[str, str]) -> pl.DataFrame:
    """Each written or listed name with its gear, tidy and I-Fish's, and whether it is several."""
    tidy, ifish = _known(own_names), _known(_listed(IFISH_GEARS_FILE) | dict(own_names))
    rows = []
    for name in sorted({*written_names, *_listed(GEARS_FILE), *own_names}):
        gears = _gears_in(name, tidy)
        rows.append((name, _as_one(gears), _as_one(_gears_in(name, ifish)), len(gears) > 1))
    schema = dict.fromkeys(("written", "gear", "ifish_gear"), pl.String)
    return pl.DataFrame(rows, {**schema, "is_mixed": pl.Boolean}, orient="row")


def _known(own_names: Mapping[str, str]) -> dict[str, str]:
    own = {header_key(name): _plain(gear) for name, gear in own_names.items()}
    return {header_key(gear): gear for gear in own.values()} | _listed(GEARS_FILE) | own


def _gears_in(written: str, known: Mapping[str, str]) -> set[str]:
    """In lower case. A name that no list has is a gear of its own."""
    if header_key(written) in known:
        return {known[header_key(written)]}
    # Only known names are split off, or "hook and line" would be two gears.
    parts = [header_key(part) for part in re.split(_BETWEEN_GEARS, _plain(written))]
    return {known[part] for part in parts} if {*parts} <= {*known} else {_plain(written)}


def _as_one(gears: set[str]) -> str:
    return next(iter(gears)) if len(gears) == 1 else MIXED_GEAR


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).lower().split())


@cache
def _listed(path: Path) -> dict[str, str]:
    return {header_key(name): gear for name, gear in pl.read_csv(path.read_bytes()).rows()}
