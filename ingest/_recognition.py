"""Recognises a table by its header.

Spare columns and spellings, and specimens, never take a header or a column from the others.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache

from ..data_contracts._catalog import INPUT_TABLES, INPUT_TABLES_BY_NAME
from ..data_contracts._header_units import header_units
from ..data_contracts._input_settings import Layout
from ..data_contracts._tidy import TIDY_TABLES
from ..data_contracts._units import UNIT_FACTORS
from ._errors import UnreadableFileError
from ._header import READ_AS, Header
from ._header_match import Match
from ._headings import (
    column_name,
    header_key,
    headings_of,
    is_personal,
    length_kind,
    plain_key,
    spare_headings_of,
    spare_key,
)


def recognise(cells: Sequence[str], layout: Layout, *, with_spares: bool = False) -> Header | None:
    """The table that these cells are a complete header of. The most demanding one wins.

    Ask `with_spares` only once nothing fits without them.
    """
    # Every row near the top of a file is tried, several times over, and most are data.
    if not (layout.columns or layout.crs or any(map(_may_head_a_column, cells))):
        return None
    matches = [match for match in _attempts(cells, layout, with_spares) if not match.faults()]
    if not matches:
        return None
    best = max(matches, key=Match.rank)
    return _header(best, best.place_spares())


def explain_unrecognised(candidates: Sequence[Sequence[str]], layout: Layout) -> tuple[str, int]:
    """The nearest table with what it lacks, and how many of its columns are there.

    It quotes no cell, which could be personal.
    """
    attempts = [match for cells in candidates for match in _attempts(cells, layout, True)]
    nearest = max(attempts, key=Match.nearness, default=None)
    if nearest is None or not (nearest.positions or layout.table):
        return "no header of a known table was found", 0
    explanation = f"its header is nearest to {nearest.table.name}, but {nearest.faults()}"
    return explanation, len(nearest.positions)


@lru_cache(maxsize=4096)
def _may_head_a_column(cell: str) -> bool:
    key = header_key(cell)
    return not _known_keys().isdisjoint((key, plain_key(key), spare_key(key)))


@cache
def _known_keys() -> frozenset[str]:
    columns = (column for table in INPUT_TABLES for column in table.columns)
    return frozenset(
        heading.key for one in columns for heading in (*headings_of(one), *spare_headings_of(one))
    )


def _attempts(cells: Sequence[str], layout: Layout, with_spares: bool) -> Iterator[Match]:
    keys = [header_key(cell) for cell in cells]
    for table in [INPUT_TABLES_BY_NAME[layout.table]] if layout.table else INPUT_TABLES:
        if with_spares or layout.table or not table.marked_by:
            yield Match(
                table, cells, keys, layout, with_spares=with_spares or bool(table.marked_by)
            )


def _header(match: Match, spare_columns: set[str]) -> Header:
    used = set().union(*match.positions.values())
    withheld = {
        i
        for i, key in enumerate(match.keys)
        if match.table.other_columns == "withheld" or is_personal(key)
    }
    withheld = (withheld | match.withheld) - used
    names = {i: column_name(cell) for i, cell in enumerate(match.cells) if cell.strip()}
    others = {i: name for i, name in names.items() if name and i not in used | withheld}
    _refuse_repeats(match, others)
    return Header(
        table=match.table,
        width=len(match.cells),
        named_width=max([*names, *used]) + 1 if names else len(match.cells),
        positions=match.positions,
        values=_values(match),
        units=_units(match),
        other_positions={name: i for i, name in others.items()},
        withheld_positions=frozenset(withheld),
        headings={key: i for i, key in enumerate(match.keys)},
        unitless_lengths=tuple(_unitless_lengths(match)),
        spare_columns=frozenset(
            spare_columns | {column.name for column in match.table.columns if column.is_spare}
        ),
        notes=tuple(_notes(match)),
    )


def _refuse_repeats(match: Match, others: Mapping[int, str]) -> None:
    by_name = {one.key for name, one in match.spellings.items() if name not in match.layout.columns}
    repeated = [key for key, count in Counter(match.keys).items() if count > 1 and key in by_name]
    if match.table.other_columns == "covariates":
        repeated += [name for name, count in Counter(others.values()).items() if count > 1]
    if repeated:
        raise UnreadableFileError(f"its header has the column {repeated[0]} more than once")


def _values(match: Match) -> dict[str, str]:
    values = {}
    length = match.spellings.get("length_cm")
    if length and (kind := length_kind(length.key)) and kind != "TL":
        values["length_type"] = kind
    given = match.layout.values
    return values | {c.name: str(given[c.name]) for c in match.table.columns if c.name in given}


def _units(match: Match) -> dict[str, str]:
    units = {name: spelling.unit for name, spelling in match.spellings.items()}
    for column in match.table.columns:
        if told := match.layout.units.get(column.name):
            # A unit that the header spells out is surer than a setting made for many files.
            is_stated = units.get(column.name) not in (None, column.unit)
            if not is_stated:
                units[column.name] = header_units(column).get(told.lower())
    return {name: unit for name, unit in units.items() if unit}


def _unitless_lengths(match: Match) -> Iterator[str]:
    other_units = {word for word, cm in UNIT_FACTORS["cm"].items() if cm >= 1} - {"in"}
    for column in match.table.columns if match.table in TIDY_TABLES else ():
        name = column.name
        if column.unit == "cm" and name in match.positions:
            words = match.keys[match.positions[name][0]].split("_")
            is_stated = name in {*_units(match), *match.layout.units}
            if not (is_stated or other_units.intersection(words)):
                yield name


def _notes(match: Match) -> Iterator[str]:
    length = match.spellings.get("length_cm")
    if length and length.is_vague and "length_cm" not in match.layout.units:
        yield READ_AS.format("cm")
    for name in _unitless_lengths(match):
        key = match.keys[match.positions[name][0]]
        if "mm" in key.split("_"):
            yield f"the mm in its header {key} is not applied; give the unit in a layout"
    for name in ("weight_g", "gonad_weight_g"):
        weight = match.spellings.get(name)
        if weight and weight.is_vague and name not in _units(match):
            yield f"its column {weight.key} states no unit, and is read as g"
