"""Opens the warehouse: DuckDB's settings and memory, the format version and its migrations."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts.catalog import INPUT_TABLES
from ..data_contracts.published.audit import RUNS
from ..data_contracts.settings.operations import ComputeSettings
from .history import read_history, snapshot_path
from .scripts import SQL_FOLDER, run_script
from .tables import append_rows, create_published_table, create_raw_table, read_table

WAREHOUSE_FOLDER = "warehouse"
LATEST_NAME = "kakap.duckdb"
FORMAT_VERSION = 4
MIGRATIONS_FOLDER = SQL_FOLDER / "migrations"

_Config = dict[str, str | bool | int | float | list[str]]
# DuckDB would otherwise download extensions on demand.
_OFFLINE: _Config = {"autoinstall_known_extensions": False}
# The default storage version is refused by DuckDB 1.x clients.
_PORTABLE: _Config = {**_OFFLINE, "storage_compatibility_version": "v1.0.0"}
_MOST_ROWS_FOR_ONE_THREAD = 10_000
# Each thread holds blocks that cannot be spilled, so more threads than this would run out.
_GB_PER_THREAD = 0.25
_SIGNS = ("Out of Memory", "failed to pin block", "could not allocate block", "failed to allocate")


def connect(project_dir: str | Path = ".") -> DuckDBPyConnection:
    """A read-only connection to the project's current snapshot."""
    warehouse_dir = Path(project_dir) / WAREHOUSE_FOLDER
    if history := read_history(warehouse_dir):
        return connect_to_file(snapshot_path(warehouse_dir, history.current))
    if not (warehouse_dir / LATEST_NAME).exists():
        raise no_warehouse_error(warehouse_dir)
    return connect_to_file(warehouse_dir / LATEST_NAME)


def no_warehouse_error(warehouse_dir: Path) -> KakapError:
    """What to raise when nothing has been published."""
    return KakapError(
        f"There is no warehouse at {warehouse_dir / LATEST_NAME}. Run `kakap refresh` first, "
        "or name the project with --project."
    )


def connect_to_file(path: Path) -> DuckDBPyConnection:
    """A read-only connection to one snapshot, in a format that this release can read."""
    try:
        # By its real name: DuckDB would hand back a snapshot still open under the link's.
        connection = duckdb.connect(path.resolve(), read_only=True, config=_OFFLINE)
    except duckdb.Error as error:
        raise KakapError(f"Cannot open {path}: {error}") from error
    try:
        stored_version(connection, path)
    except KakapError:
        connection.close()
        raise
    return _prepared(connection)


def connect_for_writing(path: Path) -> DuckDBPyConnection:
    """A connection to a snapshot that is still being built, with the default limit on memory."""
    connection = _prepared(duckdb.connect(path, config=_PORTABLE))
    _limit_memory(connection, ComputeSettings().memory_gb)
    # Rows go to disk as they come, and not in bursts that the reader would have to wait for.
    connection.execute("SET write_buffer_row_group_count = 1")
    return connection


def connect_in_memory() -> DuckDBPyConnection:
    """An empty warehouse that leaves nothing behind."""
    connection = _prepared(duckdb.connect(config=_OFFLINE))
    create_format(connection)
    return connection


def create_format(connection: DuckDBPyConnection) -> None:
    """Lays out what outlives a refresh. Everything else is rebuilt from it each time."""
    run_script(connection, "raw/create")
    for table in INPUT_TABLES:
        create_raw_table(connection, table)
    create_published_table(connection, RUNS)
    connection.execute("CREATE TABLE raw.basis (fingerprint VARCHAR NOT NULL)")
    connection.execute("INSERT INTO raw.format VALUES (?)", [FORMAT_VERSION])


def stored_version(connection: DuckDBPyConnection, path: Path) -> int:
    """The warehouse's version, provided that this release can read it."""
    try:
        [(version,)] = connection.execute("SELECT version FROM raw.format").fetchall()
    except (duckdb.CatalogException, ValueError) as error:
        raise KakapError(f"{path} is not a Kakap warehouse; move it out of the way.") from error
    if version > FORMAT_VERSION:
        raise KakapError(
            f"{path} has format version {version}, but this Kakap knows only up to "
            f"{FORMAT_VERSION}. Upgrade Kakap."
        )
    return int(version)


def migrate(connection: DuckDBPyConnection, path: Path) -> None:
    """Applies migrations/<version>_<purpose>.sql for each version that the warehouse lacks."""
    lacking = range(stored_version(connection, path) + 1, FORMAT_VERSION + 1)
    for version in lacking:
        [script] = MIGRATIONS_FOLDER.glob(f"{version:03d}_*.sql")
        connection.execute(script.read_text(encoding="utf-8"))
        connection.execute("UPDATE raw.format SET version = ?", [version])
    if lacking:
        # Made anew, for today's comments.
        runs = read_table(connection, RUNS)
        create_published_table(connection, RUNS)
        append_rows(connection, RUNS, runs)


def database_file(connection: DuckDBPyConnection) -> Path | None:
    """None for a database in memory."""
    query = "SELECT path FROM duckdb_databases() WHERE database_name = current_database()"
    [(path,)] = connection.execute(query).fetchall()
    return Path(path) if path else None


@contextmanager
def threads_for(connection: DuckDBPyConnection, row_count: int) -> Iterator[None]:
    """Keeps to one thread while the rows are so few that sharing them out would cost more."""
    if row_count > _MOST_ROWS_FOR_ONE_THREAD:
        yield
        return
    usual = thread_count(connection)
    connection.execute("SET threads = 1")
    try:
        yield
    finally:
        # After a failure DuckDB may refuse this too, which must not hide the cause.
        with suppress(duckdb.Error):
            connection.execute(f"SET threads = {usual}")


def thread_count(connection: DuckDBPyConnection) -> int:
    [(threads,)] = connection.execute("SELECT current_setting('threads')").fetchall()
    return int(threads)


@contextmanager
def within_memory(connection: DuckDBPyConnection, memory_gb: float) -> Iterator[None]:
    """Sets DuckDB's limit, and names the setting if it is too low.

    The rest spills into a folder beside the file, so a database in memory is left alone.
    """
    if database_file(connection) is None:
        yield
        return
    try:
        _limit_memory(connection, memory_gb)
        yield
    except duckdb.Error as error:
        # At a commit it comes wrapped in an error of another kind.
        if not any(sign in str(error) for sign in _SIGNS):
            raise
        if "max_temp_directory_size" in str(error):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error
        raise KakapError(
            f"DuckDB ran out of memory within its {memory_gb:g} GB. Raise memory_gb under "
            "[compute] in kakap.toml, or lower it if the machine has less than that free."
        ) from error


def _prepared(connection: DuckDBPyConnection) -> DuckDBPyConnection:
    # DuckDB's own progress bar would land among the rows on stdout. In a notebook without
    # ipywidgets there is none, and DuckDB refuses the setting.
    with suppress(duckdb.InvalidInputException):
        connection.execute("SET enable_progress_bar = false")
    run_script(connection, "macros")
    return connection


def _limit_memory(connection: DuckDBPyConnection, memory_gb: float) -> None:
    """Holds until the file is closed."""
    # DuckDB's own count of cores heeds a container's share of them.
    connection.execute("RESET threads")
    threads = min(thread_count(connection), max(1, int(memory_gb / _GB_PER_THREAD)))
    connection.execute(f"SET threads = {threads}; SET memory_limit = '{memory_gb:f} GB'")
