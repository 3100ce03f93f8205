"""Files that other programs write: SPOT's reports, GPX, the trip workbook, LBB's and LBSPR's."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..data_contracts._ifish import WORKBOOK_FISH, WORKBOOK_TRIP
from ..data_contracts._input_settings import InputSettings, Layout
from ..data_contracts._layouts import (
    GPX,
    HEADED_LAYOUTS,
    SPOT_MESSAGE_TYPES,
    SPOT_WEBSITE,
    KnownLayout,
)
from ..data_contracts._specimens import SPECIMENS
from ..data_contracts._tidy import LENGTH_FREQUENCIES
from ._errors import UnreadableFileError
from ._headings import header_key, headings_of
from ._lbspr import lbspr_readings
from ._reading import Reading, header_candidates, merged_layouts
from ._recognition import recognise
from ._specimen_headers import COUNT_LIKE, with_specimens_settled
from ._split_columns import with_split_columns
from .formats._grid import Grid, Row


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
            return [
                Reading(
                    grid,
                    header.noting(f"read as {known.name}"),
                    line,
                    layout,
                    tuple(cells),
                    is_ragged=not line,
                )
            ]
    return lbspr_readings(tops, options, stem) or unnamed_stock(tops, options, stem)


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
                below = [row for _, row in tops[grid][index + 1 :] if any(row)]
                header = with_specimens_settled(with_split_columns(header, below), below)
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
