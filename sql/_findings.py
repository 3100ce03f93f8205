"""The faulty rows that `kakap check` and a refresh both report."""

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts._faults import FAULTS
from ._scripts import run_query


def read_findings(connection: DuckDBPyConnection) -> pl.DataFrame:
    """Per load and rule: place, level, row_count and examples, a list of line and message."""
    notes = [rule for rule, fault in FAULTS.items() if fault.level == "note"]
    return run_query(connection, "reports/findings", note_rules=notes)
