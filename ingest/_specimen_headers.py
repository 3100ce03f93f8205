"""What a header leaves open about specimens: whether it has any, and what counts them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..data_contracts._specimens import SPECIMENS
from ..data_contracts._tidy import LENGTH_FREQUENCIES, LENGTHS
from ._errors import UnreadableFileError
from ._header import Header
from ._headings import header_key, headings_of

_NUMBERS = {"n", "number", "num", "no", "nb"}
COUNT_LIKE = {*_NUMBERS, "numbers", "count", "counts", "freq", "frequency", "catch", "total"}
"""Words of a header that may count fish, or number or weigh them."""

_OF_ONE_FISH = {"length_cm", "weight_g", "gonad_weight_g", "specimen_id"}
_FEWEST_AGES = 5


def unread_specimen_columns(header: Header) -> set[str]:
    """The columns of specimens that a table of lengths has, and does not use."""
    if header.table not in (LENGTHS, LENGTH_FREQUENCIES):
        return set()
    keys = {*map(header_key, header.other_positions)}
    names = (*SPECIMENS.marked_by, "weight_g")
    return {
        column.name
        for column in SPECIMENS.columns
        if column.name in names and keys & {one.key for one in headings_of(column)}
    }


def with_specimens_settled(header: Header, rows: Sequence[Sequence[str]]) -> Header:
    """Judges by the first rows. Raises UnreadableFileError if the count is in doubt."""
    if unread_specimen_columns(header) & {*SPECIMENS.marked_by}:
        return header.noting(
            f"it is read as {header.table.name}; for its ages, maturities or gonads, use "
            '`kakap ages` or a layout with table = "specimens"'
        )
    if header.table is not SPECIMENS or "count" in {*header.positions, *header.values}:
        return header
    whole = [cells for cells in rows if len(cells) >= header.named_width]
    is_tally = _is_tally(header, whole)
    doubtful = [
        name
        for name, i in header.other_positions.items()
        if _may_count([cells[i].strip() for cells in whole])
        and (_is_count_like(header_key(name), header) or (is_tally and len(whole) >= _FEWEST_AGES))
    ]
    if not doubtful:
        return header
    name, position = doubtful[0], header.other_positions[doubtful[0]]
    if is_tally and len(doubtful) == 1 and header_key(name) in _NUMBERS:
        header = header.without_others({position}).noting(f"its column {name} is read as count")
        return replace(header, positions={**header.positions, "count": (position,)})
    raise UnreadableFileError(
        f"its column {name} may count fish; if so rename it count, and if not remove it or "
        "list it under withhold in a layout"
    )


def _is_count_like(key: str, header: Header) -> bool:
    """Beside a fish's own measures, a header such as haul_no or total_score is no count."""
    if header.positions.keys() & _OF_ONE_FISH:
        return key in COUNT_LIKE - {"no"}
    return key == "no" or bool({*key.split("_")} & (COUNT_LIKE - {"no"}))


def _is_tally(header: Header, rows: Sequence[Sequence[str]]) -> bool:
    """Whether each whole age of a sample has one row, as in a table of numbers at age."""
    if header.positions.keys() & _OF_ONE_FISH or "age" not in header.positions:
        return False
    used = [i for cells in header.positions.values() for i in cells]
    classes = {tuple(cells[i] for i in used) for cells in rows}
    ages = (cells[header.positions["age"][0]].strip() for cells in rows)
    return len(classes) == len(rows) and all(re.fullmatch(r"\d*([.,][05])?\+?", a) for a in ages)


def _may_count(cells: Sequence[str]) -> bool:
    """Numbers that are not all 1, and do not simply number the rows."""
    numbers = [cell for cell in cells if re.fullmatch(r"\d[\d.,]*", cell)]
    serials = sorted(int(cell) for cell in numbers if cell.isdigit())
    is_serial = len(serials) == len(cells) > 2 and all(b == a + 1 for a, b in pairwise(serials))
    return 2 * len(numbers) > len([*filter(None, cells)]) and not is_serial and {*numbers} != {"1"}
