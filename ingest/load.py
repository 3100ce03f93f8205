"""Files into the raw layer, each at most once."""

import hashlib
import json
import os
import time
from collections.abc import Callable, Collection, Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection
from polars.exceptions import PolarsError

from ..data_contracts import Settings
from ..data_contracts.errors import UnneededFileError, UnreadableFileError
from ..data_contracts.inputs.tidy import SPECIMENS
from ..runtime.files import FULL_DISK_ERRNOS, Stamp, stamp_of
from ..runtime.progress import Progress, no_progress
from ..sql.snapshots import draft_path
from ..sql.tables import append_rows
from ..sql.warehouse import database_file, within_memory
from .formats.archive import PASSWORD_VARIABLE
from .formats.content import Content, check_file_size
from .formats.detect import read_parts
from .formats.grid import Part
from .inbox import file_hashes
from .layouts import NoTableError, find_readings, layouts_for
from .ledger import Ledger, Load
from .reader import READER_VERSION, TableReader
from .recognition import Reading, unread_specimen_columns

_STILL_ARRIVING = "it is still being written, and is left for the next refresh"

_FILE_FAULTS = (UnreadableFileError, OSError, PolarsError)
# DuckDB shares an insert among its threads only if it fills several row groups.
_BATCHES_PER_INSERT = 5


def load_files(
    connection: DuckDBPyConnection,
    files: Mapping[str, Path],
    settings: Settings,
    run_id: str,
    progress: Progress = no_progress,
    arriving: Collection[Path] = (),
) -> None:
    """Reads what is new or changed. A file that cannot be read is recorded, and the rest go on."""
    progress("Reading files", 0, len(files))
    stamps = {name: stamp_of(path) for name, path in files.items()}
    readable = [
        path
        for name, path in files.items()
        if path not in arriving and not _size_fault(stamps[name], settings)
    ]
    hash_by_path = file_hashes(readable, _warehouse_dir(connection))
    hashes = {name: hash_by_path.get(path) for name, path in files.items()}
    with within_memory(connection, settings.compute.memory_gb):
        ledger = Ledger(connection)
        for name, stamp in stamps.items():
            if stamp:
                ledger.follow_rename(name, stamp[1], hashes)
        ledger.drop_failures(hashes)
        for done, (name, path) in enumerate(files.items()):
            progress("Reading files", done, len(files))
            size_bytes, modified_ns = stamps[name] or (None, None)
            new = Load(
                file=name,
                reader_key=_reader_key(settings, name),
                run_id=run_id,
                hash=hashes[name],
                size_bytes=size_bytes,
                modified_ns=modified_ns,
            )
            if path in arriving:
                ledger.add([_instead(ledger, new, "waiting", _STILL_ARRIVING)])
            elif new.hash is None:
                cause = "it cannot be opened: check its permissions, or where it links to"
                cause = _size_fault(stamps[name], settings) or cause
                ledger.add([_instead(ledger, new, "unreadable", cause)])
            else:
                _deliver(connection, ledger, path, new, settings)
        ledger.save()
    progress("Reading files", len(files), len(files))


def preferring_specimens(path: Path, name: str, settings: Settings) -> Settings:
    """Settings that read as specimens what a refresh would take for lengths.

    They have a layout for each such table of the file, unless one names its table already.
    """
    if not path.is_file():
        return settings
    layouts = [*settings.input.layouts]
    with closing(_parts_of(path, name, settings)) as parts:
        for part in parts:
            # Loading the file reports its faults.
            with suppress(*_FILE_FAULTS):
                reading = find_readings(part, name, settings.input)[0]
                unread = unread_specimen_columns(reading.header)
                # Beside a count, a weight may be that of the whole class.
                is_tally = unread == {"weight_g"} and "count" in reading.header.positions
                if unread and not is_tally and not reading.layout.table:
                    files = "/".join(filter(None, (name, part.member, part.sheet)))
                    changes = {"files": files, "table": SPECIMENS.name}
                    layouts.append(reading.layout.model_copy(update=changes))
    with_layouts = settings.input.model_copy(update={"layouts": tuple(layouts)})
    return settings.model_copy(update={"input": with_layouts})


def _warehouse_dir(connection: DuckDBPyConnection) -> Path | None:
    """None unless this is a warehouse's draft."""
    file = database_file(connection)
    is_draft = file and file == draft_path(file.parent.parent)
    return file.parent.parent if file and is_draft else None


def _size_fault(stamp: Stamp | None, settings: Settings) -> str | None:
    """Known without hashing the file, which would take minutes."""
    try:
        check_file_size(stamp[0] if stamp else 0, settings.limits)
    except UnreadableFileError as error:
        return str(error)
    return None


def _reader_key(settings: Settings, name: str) -> str:
    """Changes when a file might be read differently. Its name may choose its layout."""
    reading = settings.input.model_dump(exclude={"fishery_types", "settle_seconds"})
    has_password = PASSWORD_VARIABLE in os.environ
    text = json.dumps([reading, settings.limits.model_dump(), has_password, name], default=str)
    return f"{READER_VERSION} {hashlib.sha256(text.encode()).hexdigest()[:16]}"


def _instead(ledger: Ledger, load: Load, outcome: str, message: str) -> Load:
    """The record of a file that gives no rows."""
    return replace(load, load_id=ledger.next_id(), outcome=outcome, message=message)


def _deliver(
    connection: DuckDBPyConnection, ledger: Ledger, path: Path, new: Load, settings: Settings
) -> None:
    previous = ledger.latest_version(new.file)
    if previous and previous[0].hash == new.hash:
        if any(one.outcome == "loaded" and one.reader_key != new.reader_key for one in previous):
            again = replace(new, recency_ns=previous[0].recency_ns, run_id=previous[0].run_id)
            loads = _read(connection, ledger, path, again, settings)
            ledger.remove(one for one in previous if not _has_failed(one, loads))
        return
    if previous and _is_stalled_copy(previous[0], path, new):
        ledger.remove(previous)
        previous = ledger.latest_version(new.file)
    after_previous_ns = (previous[0].recency_ns or 0) + 1 if previous else 0
    # A date in the future would beat every correction until that day.
    dated = replace(
        new, recency_ns=max(min(new.modified_ns or 0, time.time_ns()), after_previous_ns)
    )
    if original := ledger.original(new.file, new.hash):
        tables = {load.input_table for load in original}
        copy = replace(
            dated,
            input_table=tables.pop() if len(tables) == 1 else None,
            rows_read=sum(load.rows_read for load in original),
        )
        ledger.add([_instead(ledger, copy, "copy", f"the same bytes as {original[0].file}")])
    elif forgotten := ledger.with_hash(new.hash, "forgotten"):
        message = f"it has the same bytes as {forgotten[0].file}, which was withdrawn"
        ledger.add([_instead(ledger, new, "ignored", message)])
    else:
        _read(connection, ledger, path, dated, settings)


def _read(
    connection: DuckDBPyConnection, ledger: Ledger, path: Path, new: Load, settings: Settings
) -> list[Load]:
    loads = read_tables(connection, path, new, settings, ledger.next_id)
    ledger.add(loads)
    if stamp_of(path) != (new.size_bytes, new.modified_ns):
        ledger.remove(loads)
        loads = [_instead(ledger, replace(new, hash=None), "waiting", _STILL_ARRIVING)]
        ledger.add(loads)
    return loads


def _is_stalled_copy(previous: Load, path: Path, new: Load) -> bool:
    """Whether it was only this file's beginning, under the time of copying instead of its own."""
    if (new.modified_ns or 0) >= (previous.modified_ns or 0):
        return False
    with suppress(OSError), path.open("rb") as file:
        beginning = Content(file, 0, previous.size_bytes or 0).open()
        return hashlib.file_digest(beginning, "sha256").hexdigest() == previous.hash
    return False


def _has_failed(earlier: Load, loads: Collection[Load]) -> bool:
    """Whether a table that was read before cannot be read now. Its rows then stay."""
    return earlier.outcome == "loaded" and any(
        load.outcome in ("unreadable", "waiting")
        and load.member in (None, earlier.member)
        and load.sheet in (None, earlier.sheet, (earlier.sheet or "").rpartition(", ")[0])
        for load in loads
    )


def read_tables(
    connection: DuckDBPyConnection,
    path: Path,
    file: Load,
    settings: Settings,
    next_id: Callable[[], int],
) -> list[Load]:
    """A load for each table, and for each part that holds none. A faulty part costs only itself."""
    loads: list[Load] = []
    tableless: list[int] = []
    with closing(_parts_of(path, file.file, settings)) as parts:
        for number, part in enumerate(parts):
            named = replace(file, member=part.member, sheet=part.sheet, part_number=number)
            try:
                readings = find_readings(part, file.file, settings.input)
                loads += _store(connection, readings, named, next_id)
            except _FILE_FAULTS as error:
                if isinstance(error, NoTableError):
                    tableless.append(len(loads))
                fate = "ignored" if isinstance(error, UnneededFileError) else "unreadable"
                loads.append(replace(named, load_id=next_id(), outcome=fate, message=_cause(error)))
    if any(load.outcome == "loaded" for load in loads):
        for i in tableless:
            loads[i] = replace(loads[i], outcome="ignored", message="it holds no known table")
    return loads


def _parts_of(path: Path, name: str, settings: Settings) -> Generator[Part, None, None]:
    """Holds the file open, and any member that it has unpacked, until it ends or is closed."""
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
    except _FILE_FAULTS:
        connection.rollback()
        raise
    connection.commit()
    return loads


def _append(connection: DuckDBPyConnection, reading: Reading, load: Load) -> Load:
    reader = TableReader(reading)
    batches, rows_read = reader.batches(), 0
    # Some batches are stored while the next are read.
    with ThreadPoolExecutor(1) as writer:
        storing: Future[None] | None = None
        while some := list(islice(batches, _BATCHES_PER_INSERT)):
            rows = pl.concat(some, how="diagonal_relaxed").with_columns(
                load_id=pl.lit(load.load_id)
            )
            if storing:
                storing.result()
            storing = writer.submit(append_rows, connection, reader.table, rows, schema="raw")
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


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        # That is no fault of the file's, and must stop the refresh.
        if error.errno in FULL_DISK_ERRNOS:
            raise error
        return error.strerror or str(error)
    if isinstance(error, PolarsError):
        return f"reading it failed unexpectedly ({type(error).__name__})"
    return str(error)
