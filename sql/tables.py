"""Creates, fills and reads tables by their contracts. All names here come from declarations."""

from collections.abc import Iterable, Mapping

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.inputs.faults import FAULTS
from ..data_contracts.published.results import STOCK_STATUS
from ..data_contracts.reasons import Reason
from ..data_contracts.schema import Column, InputTable, Kind, Table
from .scripts import run_query

SQL_TYPES: dict[Kind, str] = {
    "id": "VARCHAR",
    "text": "VARCHAR",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "utc_time": "TIMESTAMP",
    "local_time": "TIMESTAMP",
}
FRAME_TYPES: dict[str, pl.DataType] = {
    "VARCHAR": pl.String(),
    "BIGINT": pl.Int64(),
    "DOUBLE": pl.Float64(),
    "BOOLEAN": pl.Boolean(),
    "DATE": pl.Date(),
    "TIMESTAMP": pl.Datetime("us"),
}
_SYNTHETIC_NOTICE = "SYNTHETIC DATA. "


def offset_column_name(column: Column) -> str:
    """Where a local time's stated UTC offset is kept until the vessel's zone is known."""
    return f"{column.name}_offset_minutes"


def create_raw_table(connection: DuckDBPyConnection, table: InputTable) -> None:
    """A raw table holds every row delivered, typed, with the first fault found in it."""
    definitions = ["load_id BIGINT NOT NULL", "line BIGINT NOT NULL"]
    for column in table.columns:
        definitions.append(f'"{column.name}" {SQL_TYPES[column.kind]}')
        if column.kind == "local_time":
            definitions.append(f'"{offset_column_name(column)}" BIGINT')
    if table.other_columns == "covariates":
        definitions.append("covariates_json VARCHAR")
    if any(column.lenient for column in table.columns):
        definitions.append("blanked_message VARCHAR")
    definitions += [
        "fault_rule VARCHAR",
        "fault_column VARCHAR",
        "fault_message VARCHAR",
        "row_text VARCHAR",
    ]
    connection.execute(f'CREATE TABLE raw."{table.name}" ({", ".join(definitions)})')


def create_published_table(
    connection: DuckDBPyConnection, table: Table, *, with_comments: bool = True
) -> None:
    """Replaces the table with an empty one, commented throughout."""
    definitions = ", ".join(
        f'"{column.name}" {SQL_TYPES[column.kind]}{" NOT NULL" if column.required else ""}'
        for column in table.columns
    )
    name = f'main."{table.name}"'
    statements = [
        f"CREATE OR REPLACE TABLE {name} ({definitions})",
        _comment(f"TABLE {name}", table.description),
        *(_comment(f'COLUMN {name}."{one.name}"', one.description) for one in table.columns),
    ]
    # As one commit, not one for each comment.
    connection.execute(
        f"BEGIN; {'; '.join(statements if with_comments else statements[:1])}; COMMIT"
    )


def mark_synthetic(connection: DuckDBPyConnection, table: Table) -> None:
    """Says in the table's comment that its rows are simulated."""
    description = _SYNTHETIC_NOTICE + table.description
    connection.execute(_comment(f'TABLE main."{table.name}"', description))


def frame_of(table: Table, rows: Iterable[Mapping[str, object]] | pl.DataFrame) -> pl.DataFrame:
    """Rows as a frame with the table's columns and types. NaN and infinity become empty.

    A `Reason` in a row becomes its English text, its code and its values.
    """
    schema = {column.name: FRAME_TYPES[SQL_TYPES[column.kind]] for column in table.columns}
    if isinstance(rows, pl.DataFrame):
        absent = {name: None for name in schema if name not in rows.columns}
        frame = rows.with_columns(**absent).select(schema.keys()).cast(pl.Schema(schema))
    else:
        worded = [name for name in schema if f"{name}_values" in schema]
        frame = pl.DataFrame([_with_reason_cells(row, worded) for row in rows], schema=schema)
    numbers = pl.col(pl.Float64)
    return frame.with_columns(pl.when(numbers.is_finite()).then(numbers))


def has_table(connection: DuckDBPyConnection, name: str) -> bool:
    """A snapshot from an earlier version lacks the newest tables."""
    query = "FROM duckdb_tables() WHERE schema_name = 'main' AND table_name = ?"
    return bool(connection.execute(query, [name]).fetchall())


def read_table(connection: DuckDBPyConnection, table: Table) -> pl.DataFrame:
    """A published table. What an earlier version's snapshot lacks of it comes back empty."""
    is_there = has_table(connection, table.name)
    return frame_of(table, connection.table(f'main."{table.name}"').pl() if is_there else [])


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


def read_findings(connection: DuckDBPyConnection) -> pl.DataFrame:
    """Faulty rows by load and rule: place, level, row_count, and examples of line and message."""
    notes = [rule for rule, fault in FAULTS.items() if fault.level == "note"]
    return run_query(connection, "reports/findings", note_rules=notes)


def is_synthetic(connection: DuckDBPyConnection) -> bool:
    """Whether any trip is simulated, which taints every result."""
    return bool(connection.execute("FROM trips WHERE synthetic LIMIT 1").fetchall())


def append_rows(
    connection: DuckDBPyConnection, table: Table, rows: pl.DataFrame, schema: str = "main"
) -> None:
    """Adds rows by column name; columns that they lack stay empty."""
    if not rows.is_empty():
        # In polars' own layout of text, which DuckDB would otherwise have copied into another.
        arrow_rows = rows.to_arrow(compat_level=pl.CompatLevel.newest())  # noqa: F841
        # DuckDB finds the variable. A registered frame would stay in memory until the commit.
        connection.execute(f'INSERT INTO {schema}."{table.name}" BY NAME FROM arrow_rows')


def delete_load_rows(connection: DuckDBPyConnection, table: InputTable, load_id: int) -> None:
    """Removes one delivery's rows from a raw table."""
    connection.execute(f'DELETE FROM raw."{table.name}" WHERE load_id = ?', [load_id])


def _with_reason_cells(row: Mapping[str, object], columns: list[str]) -> Mapping[str, object]:
    for name in columns:
        if isinstance(reason := row.get(name), Reason):
            row = {**row, **reason.cells(name)}
    return row


def _comment(target: str, text: str) -> str:
    # COMMENT ON takes no parameters.
    literal = text.replace("'", "''")
    return f"COMMENT ON {target} IS '{literal}'"
