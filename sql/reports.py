"""What the terminal, the briefs and the exports all ask of the warehouse."""

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.inputs.faults import FAULTS
from ..data_contracts.published.results import STOCK_STATUS
from .scripts import run_query
from .tables import frame_of

# The statuses that the terminal and the briefs both show.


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


# The faulty rows that `kakap check` and a refresh both report.


def read_findings(connection: DuckDBPyConnection) -> pl.DataFrame:
    """Per load and rule: place, level, row_count and examples, a list of line and message."""
    notes = [rule for rule, fault in FAULTS.items() if fault.level == "note"]
    return run_query(connection, "reports/findings", note_rules=notes)


# Whether a warehouse holds simulated data.


def is_synthetic(connection: DuckDBPyConnection) -> bool:
    """Whether any trip is simulated, which taints every result."""
    return bool(run_query(connection, "results/is_synthetic").item())
