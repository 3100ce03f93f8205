"""Loads the files of a one-file command into a warehouse that lives only in memory.

They pass through the same reader and rules as an inbox, so both routes give the same numbers.
"""

from collections.abc import Mapping
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError, Settings
from ..ingest._clean import build_clean_layer
from ..ingest._load import load_files
from ..sql._connect import connect_in_memory


def load_alone(
    tables_by_path: Mapping[Path, tuple[str, ...]],
    settings: Settings,
    project_dir: Path,
    figures: Mapping[str, object] | None = None,
) -> DuckDBPyConnection:
    """A clean layer made of these files, each of which must be one of the tables named for it."""
    for path in tables_by_path:
        if not path.is_file():
            raise KakapError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
    connection = connect_in_memory()
    load_files(connection, {str(path): path for path in tables_by_path}, settings.input, run_id="")
    loads = connection.sql("SELECT input_table, message FROM raw.loads ORDER BY load_id").fetchall()
    for (path, expected), (table, message) in zip(tables_by_path.items(), loads, strict=True):
        if table is None:
            raise KakapError(f"Cannot read {path}: {message}.")
        if table not in expected:
            raise KakapError(f"{path} is a table of {table}, not of {' or '.join(expected)}.")
    build_clean_layer(connection, settings, project_dir, figures=figures)
    for (fault,) in connection.sql("SELECT family_fault(f.family) FROM flag_figures f").fetchall():
        if fault:
            raise KakapError(f"The {fault}.")
    return connection
