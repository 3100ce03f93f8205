"""The statuses that the terminal and the briefs both show."""

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts._published_results import STOCK_STATUS
from ._scripts import run_query
from ._tables import frame_of


def read_status(
    connection: DuckDBPyConnection,
    *,
    species: str | None = None,
    area: str | None = None,
    year: int | None = None,
    all_years: bool = False,
) -> pl.DataFrame:
    """Rows of stock_status: by default each stock's latest."""
    rows = run_query(
        connection, "reports/status", species=species, area=area, year=year, all_years=all_years
    )
    # A snapshot from an earlier version lacks the newest columns.
    return pl.concat([frame_of(STOCK_STATUS, []), rows], how="diagonal_relaxed")
