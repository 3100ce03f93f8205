"""The length files of the LBSPR package: a column per year, of counts or of single lengths."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

from ..data_contracts._columns import YEAR
from ..data_contracts._input_settings import Layout
from ..data_contracts._tidy import LENGTH_FREQUENCIES
from ._errors import UnreadableFileError
from ._header import READ_AS
from ._reading import Reading, merged_layouts
from ._recognition import recognise
from .formats._grid import Grid, Row

_NUMBER = re.compile(r"\d+([.,]\d+)?([eE][+-]?\d+)?")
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
        grid: _from_header(_filled_rows(top))
        for grid, top in tops.items()
        if grid.is_typed or (grid.delimiter, options.decimal_mark) != (",", "comma")
    }
    numeric = [grid for grid, rows in filled.items() if _is_numeric(rows[1:])]
    if not numeric:
        return []
    grid = max(numeric, key=lambda one: len(filled[one][0][1]))
    if options.decimal_mark != "point":
        _refuse_decimal_commas(grid, filled[grid])
    first_line, first = filled[grid][0]
    rows = [cells for _, cells in filled[grid]]
    if has_header := _is_header(first):
        years = list(map(_year, first))
        # R's write.csv adds a column of row numbers, under a blank.
        start = int(
            not first[0] and [row[0] for row in rows[1:4]] == ["1", "2", "3"][: len(rows) - 1]
        )
        classes_at = None if years[start] else start
    elif _is_numeric(filled[grid][:1]):
        classes_at = 0 if _are_classes(rows) else None
        years = _numbered_years(len(first), classes_at is not None, options)
    else:
        return []
    kind = "single lengths" if classes_at is None else "class midpoints and counts"
    note = f"read as LBSPR's {kind}" + ("" if has_header else ", with no header to give its years")
    readings = []
    for i, year in enumerate(years):
        if i == classes_at or (has_header and not year):
            continue
        layout = _column_layout(options, i, classes_at, year, stem)
        # Only the classes' own header says anything more: their unit, or their kind of length.
        cells = [cell if has_header and at == classes_at else "" for at, cell in enumerate(first)]
        header = recognise(cells, layout)
        assert header
        notes = (note, *(one for one in header.notes if one != READ_AS.format("cm")))
        readings.append(
            Reading(
                grid,
                replace(header, table=_TABLE, named_width=len(first), notes=notes),
                first_line if has_header else 0,
                layout,
                spare_cells=1,
                is_ragged=classes_at is None,
                label=f"column {i + 1}",
                skips_blanks_of=i if classes_at is None else None,
            )
        )
    return readings


def _year(cell: str) -> str | None:
    return match[1] if (match := _YEAR.fullmatch(cell)) else None


def _is_header(cells: Sequence[str]) -> bool:
    """Years, after at most R's blank and the name of the classes."""
    labels = list(takewhile(lambda cell: not _year(cell), cells))
    is_rest_years = len(labels) < len(cells) and all(map(_year, cells[len(labels) :]))
    return is_rest_years and sum(map(bool, labels)) <= 1 and len(labels) <= 2


def _from_header(rows: list[Row]) -> list[Row]:
    """Without any title above the years."""
    for i, (_, cells) in enumerate(rows):
        if _is_header(cells):
            return rows[i:]
        if _is_numeric(rows[i : i + 1]):
            break
    return rows


def _numbered_years(width: int, has_classes: bool, options: Layout) -> list[str | None]:
    is_dated = width - has_classes > 1 or "year" in options.values
    first_year = int(year) if (year := str(options.values.get("year"))).isdigit() else 1
    return [str(first_year + i - has_classes) if is_dated else None for i in range(width)]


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
    options: Layout, position: int, classes_at: int | None, year: str | None, stem: str
) -> Layout:
    is_named = {"species", "stock"} & {*options.values}
    values = ({} if is_named else {"stock": stem}) | ({"year": year} if year else {})
    columns = {"length_cm": position + 1}
    if classes_at is not None:
        columns = {"length_cm": classes_at + 1, "count": position + 1}
    layout = Layout.model_validate({"table": _TABLE.name, "columns": columns, "values": values})
    return merged_layouts(options, layout)
