"""Files that other programs write: SPOT, GPX, the trip workbook, LBB, LBSPR, TropFishR, FiSAT."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile

import polars as pl

from ..data_contracts.errors import UnreadableFileError
from ..data_contracts.inputs.columns import SAMPLE_DATE, YEAR
from ..data_contracts.inputs.ifish import WORKBOOK_FISH, WORKBOOK_TRIP
from ..data_contracts.inputs.layouts import (
    GPX,
    HEADED_LAYOUTS,
    SPOT_MESSAGE_TYPES,
    SPOT_WEBSITE,
    KnownLayout,
)
from ..data_contracts.inputs.tidy import LENGTH_FREQUENCIES, SPECIMENS
from ..data_contracts.settings.input import InputSettings, Layout
from .formats.grid import Grid, Row
from .headers import Header, header_key, headings_of, plain_key
from .recognition import COUNT_LIKE, Reading, header_candidates, merged_layouts, recognise, settled
from .values.cells import CellParser, Spelling
from .values.dates import MONTHS, mid_months, readings

_NUMBER = re.compile(r"\d+([.,]\d+)?([eE][+-]?\d+)?")
# R puts an X before a name that is a number.
_YEAR = re.compile(r"X?((?:19|20)\d\d)")
_BLANKS = ("", "NA")
_FEWEST_ROWS = 4
_NUMERIC_SHARE = 0.9
# Without a header the package numbers the years from 1.
_LBSPR_TABLE = replace(
    LENGTH_FREQUENCIES,
    columns=tuple(YEAR if one.name == "year" else one for one in LENGTH_FREQUENCIES.columns),
)

# R puts an X before a name that starts with a digit.
_R_PREFIX = re.compile(r"^X(?=\d)")
_LIKE_A_DATE = re.compile(r"\d[-/.m]\d|^\d{8}$|^\d{5}$|[a-z]{3}\W*\d\d", re.IGNORECASE)
_TOTALS = ("total", "sum", "count")


def known_readings(
    tops: dict[Grid, list[Row]], options: Layout, stem: str, settings: InputSettings
) -> list[Reading]:
    """The tables of such a file, if it is one. `stem` names a track or stock that has no name."""
    for known, grid, line, cells in _candidates(tops):
        layout = merged_layouts(options, known.layout)
        if not {*known.marks} <= {*map(header_key, cells)}:
            continue
        if header := recognise(cells, layout):
            if known is GPX:
                names = dict.fromkeys(GPX.layout.columns, stem)
                header = replace(header, values=names | dict(header.values))
            if known.is_in_downloaders_zone:
                layout = _in_downloaders_zone(layout, settings)
                header = header.withholding_others()
            header = header.noting(f"read as {known.name}")
            return [Reading(grid, header, line, layout, tuple(cells), is_ragged=not line)]
    return _lbspr_readings(tops, options, stem) or unnamed_stock(tops, options, stem)


def unnamed_stock(
    tops: dict[Grid, list[Row]], options: Layout, stem: str, *, with_spares: bool = False
) -> list[Reading]:
    """Lengths or specimens with no column for their species, and none that is unknown."""
    layout = merged_layouts(options, Layout(values={"stock": stem}))
    of_one_fish = {one.key for column in SPECIMENS.columns for one in headings_of(column)}
    known = {*of_one_fish, "day"} if with_spares else set()
    for grid, index, cells in header_candidates(tops):
        header = recognise(cells, layout, with_spares=with_spares)
        if header and header.table in (LENGTH_FREQUENCIES, SPECIMENS):
            unknown = {*map(header_key, header.other_positions)} - known
            if unknown <= (COUNT_LIKE if header.table is SPECIMENS else set()):
                header = settled(header, tops[grid][index + 1 :])
                header = header.noting("it names no species, so its stock is named after it")
                return [Reading(grid, header, tops[grid][index][0], layout, tuple(cells))]
    return []


def with_workbook_fish(trip: Reading, top: Sequence[Row]) -> list[Reading]:
    """A trip workbook's two tables, of which the first has been found."""
    fish_layout = trip.layout.model_copy(update={"table": WORKBOOK_FISH.name})
    for line, cells in top:
        fish = recognise(cells, fish_layout) if line > trip.header_line else None
        if fish and trip.header.table is WORKBOOK_TRIP:
            if sum(trip.header_line < i < line and any(row) for i, row in top) != 1:
                break
            if "genus" in fish.headings:
                fish = fish.joining("species", fish.headings["genus"])
            # Its rows are as wide as the fish's, whatever its header has.
            spare_cells = max(0, fish.width - trip.header.width)
            return [
                replace(trip, end_line=line, spare_cells=spare_cells),
                Reading(trip.grid, fish, line, trip.layout),
            ]
    raise UnreadableFileError(
        "a trip workbook needs FISHING GEAR, LANDING DATE and WPP1 above one row of their values, "
        "and then PICTURE DATE, PICTURE NAME, GENUS, SPECIES and TOTAL LENGTH above its fish"
    )


def wide_readings(tops: dict[Grid, list[Row]], options: Layout, stem: str) -> list[Reading]:
    """TropFishR's and FiSAT's column per date or month; none if the grid has no such header."""
    for grid, index, cells in header_candidates(tops):
        labels = [_R_PREFIX.sub("", cell.strip()) for cell in cells]
        samples = [
            i
            for i, one in enumerate(labels)
            if header_key(one) in MONTHS or _LIKE_A_DATE.search(one)
        ]
        rest = ["" if i in samples or _is_total(cell) else cell for i, cell in enumerate(cells)]
        if not samples or not (found := _classes(rest, samples[0], options, stem)):
            continue
        header, layout = found
        line = tops[grid][index][0]
        dates = _dates([labels[i] for i in samples], line, header, options, grid)
        if not dates:
            continue
        header = replace(header, named_width=max(i + 1 for i, one in enumerate(labels) if one))
        header = header.noting("read as a column of counts per date")
        return [
            Reading(
                grid,
                replace(
                    header,
                    positions={**header.positions, "count": (i,)},
                    values={**header.values, **date},
                ),
                line,
                layout,
                tuple(cells),
                spare_cells=1,
                label=f"column {i + 1}",
                skips_blanks_of=i,
            )
            for i, date in zip(samples, dates, strict=True)
        ]
    return []


def _candidates(tops: dict[Grid, list[Row]]) -> Iterator[tuple[KnownLayout, Grid, int, list[str]]]:
    for grid, index, cells in header_candidates(tops):
        yield from ((known, grid, tops[grid][index][0], cells) for known in HEADED_LAYOUTS)
    for grid, top in tops.items():
        rows = [cells for _, cells in top if any(cells)]
        types = [cells[2].strip().upper() in SPOT_MESSAGE_TYPES for cells in rows if len(cells) > 2]
        if any(types) and rows[0][0].strip()[:1].isdigit():
            # A message may add cells, none of which is used.
            yield SPOT_WEBSITE, grid, 0, [""] * max(map(len, rows))


def _in_downloaders_zone(layout: Layout, settings: InputSettings) -> Layout:
    if not (zone := layout.time_zone or settings.spot_time_zone):
        raise UnreadableFileError(
            "a SPOT report gives its times in the zone of whoever downloaded it, and does not say "
            'which; set spot_time_zone, such as "WITA", under [input] in kakap.toml'
        )
    return layout.model_copy(update={"time_zone": zone})


def _lbspr_readings(tops: dict[Grid, list[Row]], options: Layout, stem: str) -> list[Reading]:
    """LBSPR's column per year, of counts or single lengths; none unless all is bare numbers."""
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
        header = replace(header, notes=(note, *header.notes), assumes_cm=False)
        readings.append(
            Reading(
                grid,
                replace(header, table=_LBSPR_TABLE, named_width=len(first)),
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
    are_tenths = all(len(cell) == 1 for cell in seconds)
    if is_split and are_tenths and not _are_classes([cells for _, cells in rows]):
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
    layout = Layout.model_validate(
        {"table": _LBSPR_TABLE.name, "columns": columns, "values": values}
    )
    return merged_layouts(options, layout)


def _is_total(cell: str) -> bool:
    return plain_key(header_key(cell)) in _TOTALS


def _classes(
    cells: Sequence[str], count_at: int, options: Layout, stem: str
) -> tuple[Header, Layout] | None:
    """The other columns, none of which may be unknown: it could be a sample, or the species."""
    table = Layout(table=LENGTH_FREQUENCIES.name, columns={"count": count_at + 1})
    for names in ({}, {"stock": stem}):
        layout = merged_layouts(options, table, Layout.model_validate({"values": names}))
        if header := recognise(cells, layout, with_spares=True):
            has_others = header.other_positions or "date" in header.positions
            return None if has_others else (header, layout)
    return None


def _dates(
    labels: Sequence[str], line: int, header: Header, options: Layout, grid: Grid
) -> list[dict[str, str]]:
    """Each sample's date or month. The labels are read as one column, which shows their order."""
    if all(header_key(label) in MONTHS for label in labels):
        if "year" not in {*header.positions, *header.values}:
            raise UnreadableFileError(
                "its months have no year; head them as 2021-03, or add a column for the year"
            )
        return [{"month": header_key(label)} for label in labels]
    text = pl.Series(labels)
    if not readings(mid_months(text), "date")["form"].count():
        return []
    rows = pl.DataFrame({"line": line, "cells": [[label] for label in labels]})
    spelling = Spelling(date_order=options.date_order or "auto", is_typed=grid.is_typed)
    days = CellParser(lambda: [rows], (), spelling).parse(SAMPLE_DATE, 0, text)["date"]
    if days.has_nulls():
        raise UnreadableFileError(
            f"line {line}: '{text.filter(days.is_null())[0]}' heads a sample, but is not a date "
            "such as 2021-03-31 or 2021-03"
        )
    return [{"date": day.isoformat()} for day in days]
