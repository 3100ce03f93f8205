"""Whether a warehouse holds simulated data."""

from duckdb import DuckDBPyConnection

from ._scripts import run_query


def is_synthetic(connection: DuckDBPyConnection) -> bool:
    """Whether any trip is simulated, which taints every result."""
    return bool(run_query(connection, "results/is_synthetic").item())
