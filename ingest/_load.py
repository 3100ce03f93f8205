"""Files into the raw layer, each at most once."""

import hashlib
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection
from polars.exceptions import PolarsError

from ..data_contracts._catalog import INPUT_TABLES
from ..data_contracts._progress import Progress, no_progress
from ..data_contracts._settings import InputSettings
from ..sql._scripts import run_query, sql_text
from ..sql._tables import append_rows, delete_load_rows
from ._errors import UnneededFileError, UnreadableFileError
from ._reader import READER_VERSION, TableReader

_TABLES_BY_NAME = {table.name: table for table in INPUT_TABLES}


@dataclass(frozen=True)
class _Load:
    """A row of raw.loads."""

    load_id: int
    file: str
    reader_key: str
    run_id: str
    hash: str | None = None
    size_bytes: int | None = None
    modified_ns: int | None = None
    recency_ns: int | None = None
    input_table: str | None = None
    outcome: str = "unreadable"
    message: str | None = None
    rows_read: int = 0


def load_files(
    connection: DuckDBPyConnection,
    files: Mapping[str, Path],
    settings: InputSettings,
    run_id: str,
    progress: Progress = no_progress,
) -> None:
    """Reads what is new or changed. A file that cannot be read is recorded, and the rest go on."""
    loads = {row["load_id"]: _Load(**row) for row in run_query(connection, "raw/loads").to_dicts()}
    reader_key = f"{READER_VERSION} {settings.date_order} {settings.decimal_mark}"
    progress("Reading files", 0, len(files))
    hashes = {name: _hash(path) for name, path in files.items()}
    for name in files:
        loads = _after_any_rename(loads, name, hashes)
    for done, (name, path) in enumerate(files.items()):
        progress("Reading files", done, len(files))
        load = _Load(max(loads, default=0) + 1, name, reader_key, run_id, hashes[name])
        try:
            load = _load_file(connection, path, load, loads.values(), settings)
        except UnneededFileError as error:
            load = replace(load, outcome="ignored", message=str(error))
        except UnreadableFileError as error:
            load = replace(load, message=str(error))
        except OSError as error:
            load = replace(load, message=error.strerror or str(error))
        except PolarsError as error:
            load = replace(load, message=f"reading it failed unexpectedly ({error})")
        loads[load.load_id] = load
    connection.execute("DELETE FROM raw.loads")
    if loads:
        connection.executemany(sql_text("raw/insert_load"), [asdict(one) for one in loads.values()])
    progress("Reading files", len(files), len(files))


def _hash(path: Path) -> str | None:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def _after_any_rename(
    loads: dict[int, _Load], name: str, hashes: Mapping[str, str | None]
) -> dict[int, _Load]:
    """A file that has moved takes its history along, and leaves its old name free for another."""
    original = _original(loads.values(), name, hashes[name])
    if original is None or hashes.get(original.file) == original.hash:
        return loads
    return {
        load_id: replace(load, file=name)
        if load.file == original.file and load_id <= original.load_id
        else load
        for load_id, load in loads.items()
        if load.file != name
    }


def _original(known: Collection[_Load], name: str, file_hash: str | None) -> _Load | None:
    """The load that a file merely repeats. New bytes under a loaded name are a correction."""
    loaded = [load for load in known if load.outcome == "loaded"]
    if any(load.file == name for load in loaded):
        return None
    return next((load for load in reversed(loaded) if load.hash == file_hash), None)


def _load_file(
    connection: DuckDBPyConnection,
    path: Path,
    new: _Load,
    known: Collection[_Load],
    settings: InputSettings,
) -> _Load:
    if new.hash is None:
        raise UnreadableFileError(
            "it cannot be opened: check its permissions, or where it links to"
        )
    stat = path.stat()
    new = replace(new, size_bytes=stat.st_size, modified_ns=stat.st_mtime_ns)
    versions = [load for load in known if load.file == new.file]
    previous = max(versions, key=lambda load: load.load_id, default=None)
    if previous and previous.hash == new.hash:
        if previous.reader_key == new.reader_key or previous.outcome == "copy":
            return previous
        return _read(connection, path, replace(previous, reader_key=new.reader_key), settings)
    if original := _original(known, new.file, new.hash):
        return replace(
            new,
            input_table=original.input_table,
            outcome="copy",
            message=f"the same bytes as {original.file}",
            rows_read=original.rows_read,
        )
    after_previous_ns = (previous.recency_ns or 0) + 1 if previous else 0
    new = replace(new, recency_ns=max(stat.st_mtime_ns, after_previous_ns))
    return _read(connection, path, new, settings)


def _read(
    connection: DuckDBPyConnection, path: Path, load: _Load, settings: InputSettings
) -> _Load:
    """All of the file's rows or none, in place of any from an earlier reading."""
    reader = TableReader(path, settings)
    rows_read = 0
    connection.begin()
    try:
        if load.input_table:
            delete_load_rows(connection, _TABLES_BY_NAME[load.input_table], load.load_id)
        for rows in reader.batches():
            stamped = rows.with_columns(load_id=pl.lit(load.load_id))
            append_rows(connection, reader.table, stamped, schema="raw")
            rows_read += len(rows)
    except (UnreadableFileError, OSError, PolarsError):
        connection.rollback()
        raise
    connection.commit()
    return replace(
        load,
        input_table=reader.table.name,
        outcome="loaded",
        message="; ".join(reader.notes()) or None,
        rows_read=rows_read,
    )
