"""Files into the raw layer, each at most once."""

import hashlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts._catalog import INPUT_TABLES
from ..data_contracts._progress import Progress, no_progress
from ..data_contracts._settings import InputSettings
from ..sql._scripts import run_query, run_script, sql_text
from ..sql._tables import append_rows, delete_load_rows
from ._errors import UnneededFileError, UnreadableFileError
from ._reader import READER_VERSION, TableReader

_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")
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


def inbox_files(inbox: Path, not_tables: Collection[Path] = ()) -> dict[str, Path]:
    """The files at any depth by their name within the inbox, oldest first."""
    # By stem, which also covers the companions of a shapefile.
    skipped = {path.resolve().with_suffix("") for path in not_tables}
    paths = [
        path
        for path in _walk(inbox, set())
        if path.resolve().with_suffix("") not in skipped or path.suffix.lower() in (".csv", ".txt")
    ]
    paths.sort(key=lambda path: (path.lstat().st_mtime_ns, path))
    return {_storable(path.relative_to(inbox).as_posix()): path for path in paths}


def load_files(
    connection: DuckDBPyConnection,
    files: Mapping[str, Path],
    settings: InputSettings,
    run_id: str,
    progress: Progress = no_progress,
) -> None:
    """Reads what is new or changed. A file that cannot be read is recorded, and the rest go on."""
    run_script(connection, "raw/forget_unreadable")
    loads = {row["load_id"]: _Load(**row) for row in run_query(connection, "raw/loads").to_dicts()}
    reader_key = f"{READER_VERSION} {settings.date_order} {settings.decimal_mark}"
    for done, (name, path) in enumerate(files.items()):
        progress("Reading files", done, len(files))
        new = _Load(max(loads, default=0) + 1, name, reader_key, run_id)
        try:
            load = _load_file(connection, path, new, loads.values(), settings)
        except UnneededFileError as error:
            load = replace(new, outcome="ignored", message=str(error))
        except UnreadableFileError as error:
            load = replace(new, message=str(error))
        except OSError as error:
            load = replace(new, message=error.strerror or str(error))
        if load != loads.get(load.load_id):
            loads[load.load_id] = load
            connection.execute("DELETE FROM raw.loads WHERE load_id = ?", [load.load_id])
            connection.execute(sql_text("raw/insert_load"), asdict(load))
    progress("Reading files", len(files), len(files))


def _load_file(
    connection: DuckDBPyConnection,
    path: Path,
    new: _Load,
    known: Collection[_Load],
    settings: InputSettings,
) -> _Load:
    if not path.is_file():
        raise UnreadableFileError("it is a broken link, or not an ordinary file")
    stat = path.stat()
    versions = [load for load in known if load.file == new.file]
    previous = max(versions, key=lambda load: load.load_id, default=None)
    with path.open("rb") as file:
        file_hash = hashlib.file_digest(file, "sha256").hexdigest()
    if previous and previous.hash == file_hash:
        if previous.reader_key == new.reader_key or previous.outcome == "copy":
            return previous
        return _read(connection, path, replace(previous, reader_key=new.reader_key), settings)
    after_previous_ns = (previous.recency_ns or 0) + 1 if previous else 0
    new = replace(
        new,
        hash=file_hash,
        size_bytes=stat.st_size,
        modified_ns=stat.st_mtime_ns,
        recency_ns=max(stat.st_mtime_ns, after_previous_ns),
    )
    original = next((x for x in known if x.hash == file_hash and x.outcome == "loaded"), None)
    # Putting a file back to what it once was is a correction, not a copy.
    if original and original.file != new.file:
        return replace(
            new,
            input_table=original.input_table,
            outcome="copy",
            message=f"the same bytes as {original.file}",
            rows_read=original.rows_read,
        )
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
    except (UnreadableFileError, OSError):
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


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    visited.add(folder.resolve())
    for path in folder.iterdir():
        # Hidden files, and the lock files of Excel.
        if path.name.startswith((".", "~$")) or path.name.lower() in _SYSTEM_FILES:
            continue
        if not path.is_dir():
            yield path
        elif path.resolve() not in visited:
            yield from _walk(path, visited)


def _storable(name: str) -> str:
    """A file name may hold bytes that are no text at all."""
    return name.encode("utf-8", "backslashreplace").decode()
