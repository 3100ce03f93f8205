"""Runs the .sql files of this folder, each named by its path here less the suffix.

Users' text reaches them only as parameters and table contents.
"""

from functools import cache
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection, Statement

SQL_FOLDER = Path(__file__).parent

# Kept for the process's next warehouse: parsing takes a tenth of a small one's time.
_parsed: dict[str, list[Statement]] = {}


@cache
def sql_text(name: str) -> str:
    """The text of a file such as "raw/create"."""
    return (SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def steps_of(folder: str) -> list[str]:
    """The names of a folder's numbered files, in the order in which they run."""
    return sorted(f"{folder}/{path.stem}" for path in (SQL_FOLDER / folder).glob("[0-9]*.sql"))


def run_script(connection: DuckDBPyConnection, name: str, **frames: pl.DataFrame) -> None:
    """Runs a file's statements, which see each frame as a table of its keyword's name."""
    if name not in _parsed:
        _parsed[name] = connection.extract_statements(sql_text(name))
    for table_name, frame in frames.items():
        connection.register(table_name, frame)
    try:
        for statement in _parsed[name]:
            connection.execute(statement)
    finally:
        for table_name in frames:
            connection.unregister(table_name)


def run_query(connection: DuckDBPyConnection, name: str, **parameters: object) -> pl.DataFrame:
    """The rows of a file's single statement."""
    rows: pl.DataFrame = connection.sql(sql_text(name), params=parameters).pl()
    return rows
