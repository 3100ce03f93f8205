"""What files would load as, by the same reader and rules as a refresh, in memory only."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError, Settings
from ..data_contracts.catalog import INPUT_TABLES_BY_NAME
from ..sql.scripts import run_query, run_script
from ..sql.tables import append_rows, read_findings
from ..sql.warehouse import (
    FORMAT_VERSION,
    LATEST_NAME,
    WAREHOUSE_FOLDER,
    connect,
    connect_in_memory,
    stored_version,
)
from .clean import build_clean_layer
from .inbox import inbox_files, map_files, storable
from .ledger import append_loads, read_loads
from .load import load_files

# What other rows refer to. The fish, catches and pings of a warehouse are too many to copy.
_CONTEXT_TABLES = (
    *("trips", "vessels", "deployments", "species", "lbb_settings"),
    *("ifish_deepslope", "ifish_boat", "ifish_boat_tracker", "ifish_fish", "ifish_parameters"),
)


@dataclass(frozen=True)
class CheckReport:
    """Of the checked files alone."""

    loads: pl.DataFrame
    """Rows of `loads`, with the rows that only lack another table counted as `waiting`."""
    findings: pl.DataFrame
    """As `read_findings` gives them."""
    is_warehouse_outdated: bool
    """It has an older format, and so could lend nothing."""


def check_files(paths: Iterable[Path], settings: Settings, project_dir: Path) -> CheckReport:
    """Folders are searched. A project's warehouse lends its trips, vessels and species."""
    files = named_files(paths, settings, project_dir)
    has_warehouse = (project_dir / WAREHOUSE_FOLDER / LATEST_NAME).exists()
    is_outdated = has_warehouse and _has_older_format(project_dir)
    lends = has_warehouse and not is_outdated
    with checked_layer(files, settings, project_dir, warehouse_lends=lends) as connection:
        loads = run_query(connection, "reports/checked_loads")
        return CheckReport(loads, read_findings(connection), is_outdated)


@contextmanager
def checked_layer(
    files: Mapping[str, Path],
    settings: Settings,
    project_dir: Path,
    *,
    warehouse_lends: bool = False,
) -> Iterator[DuckDBPyConnection]:
    """The files' clean layer, in which a row is not at fault for a table that is absent."""
    with connect_in_memory() as connection:
        load_files(connection, files, settings, run_id="check")
        if warehouse_lends:
            _add_context(connection, project_dir)
        build_clean_layer(connection, settings, project_dir)
        run_script(connection, "reports/keep_checked_rows")
        yield connection


def sound_rows(connection: DuckDBPyConnection) -> dict[str, pl.DataFrame]:
    """By input table, the rows that are neither rejected nor repeated, and their filled columns."""
    tables = {}
    for (name,) in connection.sql(
        "SELECT DISTINCT input_table FROM raw.loads WHERE outcome = 'loaded' ORDER BY ALL"
    ).fetchall():
        table = INPUT_TABLES_BY_NAME[name]
        rows = run_query(connection, "reports/sound_rows", source=f"raw.{table.name}")
        filled = [one.name for one in table.columns if one.required or rows[one.name].count()]
        own = rows.get_column("covariates_json", default=pl.Series([], dtype=pl.String))
        pairs = (json.loads(one or "{}").get("pairs", ()) for one in own)
        covariates = pl.DataFrame(
            [{one["name"]: one["value"] for one in row} for row in pairs], infer_schema_length=None
        )
        tables[name] = rows.select(filled).with_columns(*covariates)
    return tables


def named_files(paths: Iterable[Path], settings: Settings, project_dir: Path) -> dict[str, Path]:
    """The files, and those in the folders, by the names that messages and layouts give them."""
    files: list[Path] = []
    for path in paths:
        if not path.exists():
            raise KakapError(f"{path} does not exist.")
        files += (
            inbox_files(path, map_files(settings, project_dir)).values()
            if path.is_dir()
            else [path]
        )
    if not files:
        raise KakapError("There is no file to check.")
    inbox = (project_dir / "inbox").resolve()
    named: dict[str, Path] = {}
    for path in files:
        # A file in the inbox goes by a refresh's name for it, and so meets the same layouts.
        whole = path.parent.resolve() / path.name
        name = storable(
            (whole.relative_to(inbox) if whole.is_relative_to(inbox) else path).as_posix()
        )
        named[name if named.get(name, path) == path else storable(str(whole))] = path
    return named


def _has_older_format(project_dir: Path) -> bool:
    with connect(project_dir) as warehouse:
        return stored_version(warehouse, project_dir) != FORMAT_VERSION


def _add_context(connection: DuckDBPyConnection, project_dir: Path) -> None:
    """As loads older than any that is checked, under ids of their own."""
    with connect(project_dir) as warehouse:
        checked_hashes = read_loads(connection)["hash"].drop_nulls().to_list()
        loads = read_loads(warehouse).filter(
            pl.col("outcome") == "loaded",
            pl.col("input_table").is_in(_CONTEXT_TABLES),
            ~pl.col("hash").is_in(checked_hashes),
        )
        own_id = (-pl.col("load_id")).alias("load_id")
        for name in loads["input_table"].unique():
            rows = warehouse.table(f"raw.{name}").pl()
            rows = rows.join(loads, on="load_id", how="semi").with_columns(own_id)
            append_rows(connection, INPUT_TABLES_BY_NAME[name], rows, schema="raw")
        older = loads.with_columns(own_id, recency_ns=pl.col("recency_ns") - pl.max("recency_ns"))
        append_loads(connection, older)
