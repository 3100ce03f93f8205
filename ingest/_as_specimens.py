"""Reads as specimens what a refresh would take for lengths, for a command that wants specimens."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..data_contracts import Settings
from ..data_contracts._input_settings import Layout
from ..data_contracts._specimens import SPECIMENS
from ._layouts import find_readings
from ._specimen_headers import unread_specimen_columns
from ._tables_of_file import FILE_FAULTS, parts_of


def preferring_specimens(path: Path, settings: Settings) -> Settings:
    """With a layout for each such table of the file, unless one names its table already."""
    layouts = (*settings.input.layouts, *_specimen_layouts(path, settings))
    reading = settings.input.model_copy(update={"layouts": layouts})
    return settings.model_copy(update={"input": reading})


def _specimen_layouts(path: Path, settings: Settings) -> Iterator[Layout]:
    for part in parts_of(path, str(path), settings) if path.is_file() else ():
        # Loading the file reports its faults.
        with suppress(*FILE_FAULTS):
            reading = find_readings(part, str(path), settings.input)[0]
            unread = unread_specimen_columns(reading.header)
            # Beside a count, a weight may be that of the whole class.
            is_tally = unread == {"weight_g"} and "count" in reading.header.positions
            if unread and not is_tally and not reading.layout.table:
                files = "/".join(filter(None, (str(path), part.member, part.sheet)))
                yield reading.layout.model_copy(update={"files": files, "table": SPECIMENS.name})
