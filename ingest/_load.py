"""Files into the raw layer, each at most once."""

import hashlib
import json
import os
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..data_contracts._progress import Progress, no_progress
from ..sql._memory import database_file, within_memory
from ..sql._snapshots import draft_path
from ._arrival import Stamp, stamp_of
from ._errors import UnreadableFileError
from ._hashes import file_hashes
from ._ledger import Ledger, Load
from ._reader import READER_VERSION
from ._tables_of_file import read_tables
from .formats._archive import PASSWORD_VARIABLE
from .formats._content import Content
from .formats._faults import check_file_size

_STILL_ARRIVING = "it is still being written, and is left for the next refresh"


def load_files(
    connection: DuckDBPyConnection,
    files: Mapping[str, Path],
    settings: Settings,
    run_id: str,
    progress: Progress = no_progress,
    arriving: Collection[Path] = (),
) -> None:
    """Reads what is new or changed. A file that cannot be read is recorded, and the rest go on."""
    with within_memory(connection, settings.compute.memory_gb):
        _load(connection, files, settings, run_id, progress, arriving)


def _load(
    connection: DuckDBPyConnection,
    files: Mapping[str, Path],
    settings: Settings,
    run_id: str,
    progress: Progress,
    arriving: Collection[Path],
) -> None:
    progress("Reading files", 0, len(files))
    stamps = {name: stamp_of(path) for name, path in files.items()}
    readable = [
        path
        for name, path in files.items()
        if path not in arriving and not _size_fault(stamps[name], settings)
    ]
    hash_by_path = file_hashes(readable, _warehouse_dir(connection))
    hashes = {name: hash_by_path.get(path) for name, path in files.items()}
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
