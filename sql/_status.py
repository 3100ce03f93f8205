"""The statuses that the terminal and the briefs both show."""

import polars as pl
from duckdb import DuckDBPyConnection

from ._scripts import run_query


def read_status(
    connection: DuckDBPyConnection,
    *,
    species: str | None = None,
    area: str | None = None,
    year: int | None = None,
    all_years: bool = False,
) -> pl.DataFrame:
    """Rows of stock_status: by default each stock's latest."""
    return run_query(
        connection, "reports/status", species=species, area=area, year=year, all_years=all_years
    )
