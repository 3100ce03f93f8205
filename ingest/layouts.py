"""Finds the tables in a part of a file: by the project's layouts, by header, or as a known form."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from itertools import accumulate
from pathlib import PurePosixPath
from statistics import mode

from ..data_contracts.errors import UnneededFileError, UnreadableFileError
from ..data_contracts.inputs import ifish
from ..data_contracts.settings.input import NO_TABLE, InputSettings, Layout
from .formats.grid import Grid, Part, Row
from .headers import header_key, is_personal
from .other_programs import known_readings, unnamed_stock, wide_readings, with_workbook_fish
from .recognition import (
    Reading,
    explain_unrecognised,
    header_candidates,
    merged_layouts,
    recognise,
    settled,
)

_EXPLAINED_ROWS = 10
_HOW_TO_MAP = "docs/input.md lists the headers, and how to map others under [[input.layouts]]"


class NoTableError(UnreadableFileError):
    """Nothing in it is like a table. Among other parts that load, this is no fault."""


def find_readings(part: Part, file: str, settings: InputSettings) -> list[Reading]:
    """At least one; else raises UnreadableFileError."""
    layouts = layouts_for(settings, file, part.member, part.sheet)
    if any(layout.table == NO_TABLE for layout in layouts):
        raise UnneededFileError("a layout in kakap.toml says not to read it")
    if part.is_database_table and not any(one.table and one.files != "*" for one in layouts):
        _refuse_unneeded_table(part.sheet or "")
    if part.error:
        raise part.error
    options = merged_layouts(
        Layout(date_order=settings.date_order, decimal_mark=settings.decimal_mark),
        *(layout for layout in layouts if not _is_mapping(layout)),
    )
    mappings = [merged_layouts(options, layout) for layout in layouts if _is_mapping(layout)]
    tops = {grid: grid.top() for grid in part.grids}
    stem = " ".join(filter(None, (PurePosixPath(part.member or file).stem, part.sheet)))
    readings = (
        _headed(tops, options, mappings, with_spares=False)
        or known_readings(tops, options, stem, settings)
        or _headed(tops, options, mappings, with_spares=True)
        or unnamed_stock(tops, options, stem, with_spares=True)
        or wide_readings(tops, options, stem)
    )
    if not readings:
        raise _unrecognised(tops, mappings or [options])
    unit = settings.length_unit
    return [replace(one, header=one.header.with_length_unit(unit)) for one in readings]


def layouts_for(settings: InputSettings, *path_parts: str | None) -> list[Layout]:
    """The layouts for a file, or for a member and sheet of it."""
    paths = list(accumulate(filter(None, path_parts), "{}/{}".format))
    return [
        layout
        for layout in settings.layouts
        if any(_ends_with(path, layout.files) for path in paths)
    ]


def _headed(
    tops: dict[Grid, list[Row]], options: Layout, mappings: Sequence[Layout], *, with_spares: bool
) -> list[Reading]:
    if mapped := [found for one in mappings if (found := _by_header(tops, one, with_spares))]:
        return _without_each_others_columns(mapped)
    if reading := _by_header(tops, options, with_spares):
        if reading.header.table in (ifish.WORKBOOK_TRIP, ifish.WORKBOOK_FISH):
            return with_workbook_fish(reading, tops[reading.grid])
        if any(layout.files != "*" for layout in mappings):
            note = "it lacks columns that its layout names, and is read by its own header"
            reading = replace(reading, header=reading.header.noting(note))
        return [reading]
    return []


def _ends_with(path: str, pattern: str) -> bool:
    path, pattern = (text.replace("\\", "/").casefold() for text in (path, pattern))
    # Brackets are common in file names, and rare as patterns.
    return fnmatchcase(f"/{path}", "*/" + pattern.removeprefix("inbox/").replace("[", "[[]"))


def _is_mapping(layout: Layout) -> bool:
    return bool(layout.table or layout.columns)


def _refuse_unneeded_table(label: str) -> None:
    """A database also holds users, logs and backups, some with the columns of a table in use."""
    schema, _, name = label.rpartition(".")
    needed = "|".join(table.name for table in ifish.DATABASE_TABLES)
    # Pings may be partitioned by year, and cannot be doubled.
    is_needed = re.fullmatch(rf"({needed})(_pub)?|ifish_findmespot_\w*\d+", name)
    if name.startswith("ifish_") and not is_needed:
        raise UnneededFileError("Kakap does not need this table")
    if is_needed and schema not in ("", "public"):
        raise UnreadableFileError(
            "another schema has this table too, so it may be a backup; under [[input.layouts]] "
            f'in kakap.toml, set table = "{is_needed[1] or "ifish_findmespot"}" or "none" for it'
        )


def _by_header(tops: dict[Grid, list[Row]], layout: Layout, with_spares: bool) -> Reading | None:
    for grid, index, cells in header_candidates(tops) if layout.has_header else _blank_header(tops):
        if header := recognise(cells, layout, with_spares=with_spares):
            below = [cells for _, cells in tops[grid][index + 1 :] if any(cells)]
            usual_width = mode([*map(len, below), header.width])
            # A comma in a person's name would shift the cells in just the same way.
            if (
                usual_width == header.width + 1
                and _has_row_names(below)
                and not any(map(is_personal, header.headings))
            ):
                header = recognise(["", *cells], layout, with_spares=with_spares) or header
                header = header.noting("its rows begin with a row number, as R writes them")
            # Some programs end every row, but not the header, with a delimiter.
            spare_cells = int(usual_width == header.width + 1)
            header_line = tops[grid][index][0] if layout.has_header else 0
            header = settled(header, tops[grid][index + 1 :])
            return Reading(grid, header, header_line, layout, tuple(cells), spare_cells=spare_cells)
        if {*map(header_key, cells)} & {*ifish.TRACKER_CREDENTIALS}:
            raise UnneededFileError("it lists trackers and their credentials, which are not kept")
    return None


def _blank_header(tops: dict[Grid, list[Row]]) -> Iterator[tuple[Grid, int, list[str]]]:
    widths = {grid: mode([len(cells) for _, cells in top]) for grid, top in tops.items()}
    # Beside any other delimiter, commas are decimal marks.
    grid = max(widths, key=lambda one: (widths[one] > 1, one.delimiter != ",", widths[one]))
    yield grid, -1, [""] * widths[grid]


def _has_row_names(rows: Sequence[Sequence[str]]) -> bool:
    names = [cells[0] for cells in rows]
    is_counting = names[:3] in (["1", "2"], ["1", "2", "3"]) and len(set(names)) == len(names)
    return is_counting and any(cells[-1].strip() for cells in rows)


def _without_each_others_columns(readings: list[Reading]) -> list[Reading]:
    """In a flat file of trips and their catches, the catch is no covariate of the trip."""
    used = {i for one in readings for cells in one.header.positions.values() for i in cells}
    by_table = {one.header.table.name: one for one in readings}
    return [replace(one, header=one.header.without_others(used)) for one in by_table.values()]


def _unrecognised(tops: dict[Grid, list[Row]], layouts: Sequence[Layout]) -> UnreadableFileError:
    layout = next((one for one in layouts if one.files != "*"), Layout())
    candidates = [cells for *_, cells in header_candidates(tops, _EXPLAINED_ROWS)]
    if not layout.crs and any({"x", "y"} <= {*map(header_key, cells)} for cells in candidates):
        return UnreadableFileError(
            "it has x and y, in a coordinate system that it does not state; give its crs and "
            "columns under [[input.layouts]] in kakap.toml, as docs/input.md shows"
        )
    explanation, known_columns = explain_unrecognised(candidates, layout)
    is_table = known_columns > 1 or bool(layout.table)
    return (UnreadableFileError if is_table else NoTableError)(f"{explanation}; {_HOW_TO_MAP}")
