"""The .sql files. Users' text reaches them only as parameters and table contents."""

from functools import cache
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

SQL_FOLDER = Path(__file__).parent


@cache
def sql_text(name: str) -> str:
    """The text of a file such as "clean/trips"."""
    return (SQL_FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def run_script(connection: DuckDBPyConnection, name: str, **frames: pl.DataFrame) -> None:
    """Runs a file's statements, which see each frame as a table of its keyword's name."""
    for table_name, frame in frames.items():
        connection.register(table_name, frame)
    try:
        connection.execute(sql_text(name))
    finally:
        for table_name in frames:
            connection.unregister(table_name)


def run_query(connection: DuckDBPyConnection, name: str, **parameters: object) -> pl.DataFrame:
    """The rows of a file's single statement."""
    rows: pl.DataFrame = connection.sql(sql_text(name), params=parameters).pl()
    return rows
