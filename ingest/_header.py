"""Recognises a table by its header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..data_contracts._catalog import INPUT_TABLES
from ..data_contracts._ifish import TRACKER_CREDENTIALS
from ..data_contracts._schema import InputTable
from ..data_contracts._tidy import PERSONAL_COLUMNS
from ._errors import UnneededFileError, UnreadableFileError


@dataclass(frozen=True)
class Header:
    """Which table a header heads, and where each column stands in a row."""

    table: InputTable
    width: int
    named_width: int
    """Up to the last column that has a name."""
    positions: dict[str, int]
    """The contract's columns, by their declared names."""
    other_positions: dict[str, int]
    withheld_positions: frozenset[int]


def column_name(text: str) -> str:
    """A header cell without the differences that do not matter: "Length (cm)" is length_cm."""
    return re.sub(r"[\s_()\[\]\"-]+", "_", text.casefold()).strip("_")


def recognise(cells: Sequence[str]) -> Header | None:
    """The table that these cells are a complete header of. The most demanding one wins."""
    names = [column_name(cell) for cell in cells]
    matches = [
        table for table in INPUT_TABLES if not _lacking(table, names) and not _foreign(table, names)
    ]
    if not matches:
        if set(TRACKER_CREDENTIALS) & set(names):
            raise UnneededFileError("it lists trackers and their credentials, which are not kept")
        return None
    table = max(matches, key=lambda match: (len(_needs(match)), len(_positions(match, names))))
    positions = _positions(table, names)
    others = {name: i for i, name in enumerate(names) if name and i not in positions.values()}
    withheld = {
        i
        for i, name in enumerate(names)
        if i not in positions.values()
        and (table.other_columns == "withheld" or re.search(PERSONAL_COLUMNS, name))
    }
    others = {name: i for name, i in others.items() if i not in withheld}
    used = {names[i] for i in positions.values()}
    _refuse_repeats(names, used | set(others) if table.other_columns == "covariates" else used)
    named_width = max(i for i, name in enumerate(names) if name) + 1
    return Header(table, len(names), named_width, positions, others, frozenset(withheld))


def explain_unrecognised(candidates: Sequence[Sequence[str]]) -> str:
    """Names the nearest table and what it lacks. It quotes no cell, which could be personal."""
    attempts = [
        (table, [column_name(cell) for cell in cells])
        for cells in candidates
        for table in INPUT_TABLES
    ]
    table, names = max(attempts, key=lambda attempt: _nearness(*attempt))
    if not _positions(table, names):
        return "no header of a known table was found; docs/input.md lists their columns"
    if lacking := _lacking(table, names):
        return f"its header is nearest to {table.name}, but lacks {' and '.join(lacking)}"
    foreign = " or ".join(_foreign(table, names))
    return (
        f"its header is nearest to {table.name}, but has the column {foreign}; rename or remove it"
    )


def _nearness(table: InputTable, names: Sequence[str]) -> float:
    faults = 0.5 * len(_lacking(table, names)) + 0.4 * len(_foreign(table, names))
    return len(_positions(table, names)) - faults


def _foreign(table: InputTable, names: Sequence[str]) -> list[str]:
    if table.unless_with in _positions(table, names):
        return []
    return [name for name in table.not_with if name in names]


def _positions(table: InputTable, names: Sequence[str]) -> dict[str, int]:
    positions = {}
    for column in table.columns:
        present = [name for name in (column.name, *column.aliases) if name in names]
        if present:
            positions[column.name] = names.index(present[0])
    return positions


def _needs(table: InputTable) -> list[tuple[str, ...]]:
    """Groups of columns, of each of which the header must have one."""
    single = [(column.name,) for column in table.columns if column.required or column.in_header]
    return [*single, table.one_of] if table.one_of else [*single]


def _lacking(table: InputTable, names: Sequence[str]) -> list[str]:
    present = set(_positions(table, names))
    if len(present) == sum(map(bool, names)):
        present |= {column.name for column in table.columns if column.if_absent is not None}
    return [" or ".join(group) for group in _needs(table) if not present & set(group)]


def _refuse_repeats(names: Sequence[str], used: set[str]) -> None:
    repeated = [name for name, count in Counter(names).items() if count > 1 and name in used]
    if repeated:
        raise UnreadableFileError(f"its header has the column {repeated[0]} more than once")
