"""Reads each table of one file into the raw layer. A faulty part costs only itself."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection
from polars.exceptions import PolarsError

from ..data_contracts import Settings
from ..sql._full_disk import FULL_DISK_ERRNOS
from ..sql._tables import append_rows
from ._errors import UnneededFileError, UnreadableFileError
from ._layouts import NoTableError, find_readings, layouts_for
from ._ledger import Load
from ._reader import TableReader
from ._reading import Reading
from .formats._content import Content
from .formats._grid import Part
from .formats._parts import read_parts

FILE_FAULTS = (UnreadableFileError, OSError, PolarsError)
# DuckDB shares an insert among its threads only if it fills several row groups.
_BATCHES_PER_INSERT = 5


def read_tables(
    connection: DuckDBPyConnection,
    path: Path,
    file: Load,
    settings: Settings,
    next_id: Callable[[], int],
) -> list[Load]:
    """A load for each table, and for each part that holds none."""
    loads: list[Load] = []
    tableless: list[int] = []
    for number, part in enumerate(parts_of(path, file.file, settings)):
        named = replace(file, member=part.member, sheet=part.sheet, part_number=number)
        try:
            readings = find_readings(part, file.file, settings.input)
            loads += _store(connection, readings, named, next_id)
        except FILE_FAULTS as error:
            if isinstance(error, NoTableError):
                tableless.append(len(loads))
            loads.append(_failed(replace(named, load_id=next_id()), error))
    if any(load.outcome == "loaded" for load in loads):
        for i in tableless:
            loads[i] = replace(loads[i], outcome="ignored", message="it holds no known table")
    return loads


def parts_of(path: Path, name: str, settings: Settings) -> Iterator[Part]:
    encodings = [one.encoding for one in layouts_for(settings.input, name) if one.encoding]
    try:
        with path.open("rb") as file:
            yield from read_parts(Content.of(file), settings.limits, *encodings[-1:])
    except OSError as error:
        yield Part(error=UnreadableFileError(_cause(error)))


def _store(
    connection: DuckDBPyConnection, readings: list[Reading], part: Load, next_id: Callable[[], int]
) -> list[Load]:
    """All of the part's rows or none."""
    connection.begin()
    try:
        loads = [_append(connection, one, replace(part, load_id=next_id())) for one in readings]
    except FILE_FAULTS:
        connection.rollback()
        raise
    connection.commit()
    return loads


def _append(connection: DuckDBPyConnection, reading: Reading, load: Load) -> Load:
    reader = TableReader(reading)
    rows_read = 0
    # Some batches are stored while the next are read.
    with ThreadPoolExecutor(1) as writer:
        storing: Future[None] | None = None
        for rows in _gathered(reader.batches()):
            stamped = rows.with_columns(load_id=pl.lit(load.load_id))
            if storing:
                storing.result()
            storing = writer.submit(append_rows, connection, reader.table, stamped, schema="raw")
            rows_read += len(rows)
        if storing:
            storing.result()
    return replace(
        load,
        sheet=", ".join(filter(None, (load.sheet, reading.label))) or None,
        input_table=reader.table.name,
        outcome="loaded",
        message="; ".join(reader.notes()) or None,
        rows_read=rows_read,
    )


def _gathered(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    while some := list(islice(batches, _BATCHES_PER_INSERT)):
        yield pl.concat(some, how="diagonal_relaxed")


def _failed(load: Load, error: Exception) -> Load:
    outcome = "ignored" if isinstance(error, UnneededFileError) else "unreadable"
    return replace(load, outcome=outcome, message=_cause(error))


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        # That is no fault of the file's, and must stop the refresh.
        if error.errno in FULL_DISK_ERRNOS:
            raise error
        return error.strerror or str(error)
    if isinstance(error, PolarsError):
        return f"reading it failed unexpectedly ({type(error).__name__})"
    return str(error)
