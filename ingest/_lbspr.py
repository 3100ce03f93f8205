"""The length files of the LBSPR package: a column per year, of counts or of single lengths."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..data_contracts._input_settings import Layout
from ..data_contracts._tidy import LENGTH_FREQUENCIES, YEAR
from ._errors import UnreadableFileError
from ._header import header_key, recognise
from ._reading import Reading, merged_layouts
from .formats._grid import Grid, Row

_NUMBER = re.compile(r"\d+([.,]\d+)?")
# R puts an X before a name that is a number.
_YEAR = re.compile(r"X?((?:19|20)\d\d)")
_BLANKS = ("", "NA")
_FEWEST_ROWS = 4
_NUMERIC_SHARE = 0.9
# Without a header the package numbers the years from 1.
_TABLE = replace(
    LENGTH_FREQUENCIES,
    columns=tuple(YEAR if one.name == "year" else one for one in LENGTH_FREQUENCIES.columns),
)


def lbspr_readings(tops: dict[Grid, list[Row]], options: Layout, stem: str) -> list[Reading]:
    """A table for each year, or none if the grid is not one of bare numbers."""
    filled = {
        grid: _filled_rows(top)
        for grid, top in tops.items()
        if grid.is_typed or (grid.delimiter, options.decimal_mark) != (",", "comma")
    }
    numeric = [grid for grid, rows in filled.items() if _is_numeric(rows[1:])]
    if not numeric:
        return []
    grid = max(numeric, key=lambda one: len(filled[one][0][1]))
    if options.decimal_mark != "point":
        _refuse_decimal_commas(grid, filled[grid])
    (first_line, first), *rest = filled[grid]
    years = [match[1] if (match := _YEAR.fullmatch(cell)) else None for cell in first]
    has_header = all(years[1:]) and bool(years[-1])
    if not has_header and not _is_numeric(filled[grid][:1]):
        return []
    has_classes = not years[0] if has_header else _are_classes([first, *(row for _, row in rest)])
    positions = range(has_classes, len(first))
    if not has_header:
        start = int(str(options.values.get("year", 1)))
        is_dated = len(positions) > 1 or "year" in options.values
        years = [str(start + i - has_classes) if is_dated else None for i in range(len(first))]
    kind = "class midpoints and counts" if has_classes else "single lengths"
    note = f"read as LBSPR's {kind}" + ("" if has_header else ", without years")
    readings = []
    for i in positions:
        layout = _column_layout(options, i, has_classes, years[i], stem)
        header = recognise([""] * len(first), layout)
        assert header
        if has_classes and has_header and header_key(first[0]).endswith("_mm"):
            header = replace(header, units={"length_cm": "mm"})
        readings.append(
            Reading(
                grid,
                replace(header, table=_TABLE).noting(note),
                first_line if has_header else 0,
                layout,
                is_ragged=not has_classes,
                label=f"column {i + 1}",
                skips_blanks_of=None if has_classes else i,
            )
        )
    return readings


def _filled_rows(top: Sequence[Row]) -> list[Row]:
    rows = [
        (line, [cell.strip() for cell in cells]) for line, cells in top if "".join(cells).strip()
    ]
    width = max((i + 1 for _, cells in rows for i, cell in enumerate(cells) if cell), default=0)
    return [(line, cells[:width]) for line, cells in rows]


def _is_numeric(rows: Sequence[Row]) -> bool:
    cells = [cell for _, row in rows for cell in row if cell not in _BLANKS]
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
    return numbers > _NUMERIC_SHARE * len(cells)


def _refuse_decimal_commas(grid: Grid, rows: Sequence[Row]) -> None:
    """A single column of 42,5 would be taken for two years."""
    seconds = [cells[1] for _, cells in rows if len(cells) == 2]
    is_split = grid.delimiter == "," and not grid.is_typed and max(len(row) for _, row in rows) == 2
    if (
        is_split
        and all(len(cell) == 1 for cell in seconds)
        and not _are_classes([c for _, c in rows])
    ):
        raise UnreadableFileError(
            'it could be one column with decimal commas, or two; set decimal_mark = "comma" or '
            '"point" under [input] in kakap.toml'
        )


def _are_classes(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first column rises all the way, as measured lengths never do."""
    lengths = [float(row[0].replace(",", ".")) for row in rows if _NUMBER.fullmatch(row[0])]
    is_rising = all(shorter < longer for shorter, longer in pairwise(lengths))
    return is_rising and len(lengths) >= _FEWEST_ROWS and len(rows[0]) > 1


def _column_layout(
    options: Layout, position: int, has_classes: bool, year: str | None, stem: str
) -> Layout:
    is_named = {"species", "stock"} & {*options.values}
    values = ({} if is_named else {"stock": stem}) | ({"year": year} if year else {})
    columns = (
        {"length_cm": 1, "count": position + 1} if has_classes else {"length_cm": position + 1}
    )
    layout = Layout.model_validate({"table": _TABLE.name, "columns": columns, "values": values})
    return merged_layouts(options, layout)
