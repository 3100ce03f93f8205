"""Loads the files of a one-file command into a warehouse that lives only in memory.

They pass through the same reader and rules as an inbox, so both routes give the same numbers.
"""

from collections.abc import Mapping
from pathlib import Path, PureWindowsPath

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError, Settings
from ..ingest._clean import build_clean_layer
from ..ingest._load import load_files
from ..sql._connect import connect_in_memory
from ..sql._scripts import run_query, sql_text
from ._names import as_published, comparable, find_name


def load_alone(
    tables_by_path: Mapping[Path, tuple[str, ...]],
    settings: Settings,
    project_dir: Path,
    figures: Mapping[str, object] | None = None,
) -> DuckDBPyConnection:
    """A clean layer made of these files, each of which must hold a table named for it."""
    connection = connect_in_memory()
    _load(connection, tables_by_path, settings)
    if data_files := _lbb_data_files(connection):
        _load(connection, dict.fromkeys(data_files, ("length_frequencies",)), settings)
    build_clean_layer(connection, settings, project_dir, figures=figures)
    for (fault,) in connection.sql("SELECT family_fault(f.family) FROM flag_figures f").fetchall():
        if fault:
            raise KakapError(f"The {fault}.")
    return connection


def picked_rows(
    connection: DuckDBPyConnection, rows: pl.DataFrame, wanted: str | None
) -> pl.DataFrame:
    """The rows whose label, stock or species is the wanted one, if any is wanted.

    Leaves in `rejects` only what bears on them.
    """
    only_species = None
    if wanted is not None and not rows.is_empty():
        names = ["label", "stock", "species"]
        known = set(rows.select(names).unique().unpivot()["value"].drop_nulls())
        wanted = wanted if wanted in known else as_published(connection, wanted, "species")
        _refuse_if_left_out(connection, wanted, known)
        rows = rows.filter(pl.any_horizontal(pl.col(names) == find_name(wanted, known, "stock")))
        only_species = rows["species"].unique().to_list()
    connection.execute(sql_text("results/one_file_rejects"), {"only_species": only_species})
    return rows


def _refuse_if_left_out(connection: DuckDBPyConnection, wanted: str, known: set[str]) -> None:
    for stock, reason in run_query(connection, "results/one_file_left_out").rows():
        if comparable(stock) == comparable(wanted) and stock not in known:
            raise KakapError(f"{stock} is not assessed: {reason}.")


def _load(
    connection: DuckDBPyConnection,
    tables_by_path: Mapping[Path, tuple[str, ...]],
    settings: Settings,
) -> None:
    for path in tables_by_path:
        if not path.is_file():
            raise KakapError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
    load_files(connection, {str(path): path for path in tables_by_path}, settings, run_id="")
    for path, expected in tables_by_path.items():
        loads = run_query(connection, "raw/loads").filter(file=str(path))
        # A result from part of a file would pass for one from all of it.
        unreadable = loads.filter(outcome="unreadable")
        tables = loads["input_table"].drop_nulls().unique(maintain_order=True)
        if len(unreadable) or tables.is_empty():
            load = (unreadable if len(unreadable) else loads).row(0, named=True)
            place = ": ".join(filter(None, (load["file"], load["member"], load["sheet"])))
            raise KakapError(f"Cannot read {place}: {load['message']}.")
        if not set(tables) & set(expected):
            raise KakapError(f"{path} is a table of {', '.join(tables)}, not of {expected[0]}.")


def _lbb_data_files(connection: DuckDBPyConnection) -> list[Path]:
    """Those that an LBB settings file names, if it was given alone. They must lie beside it."""
    named = run_query(connection, "results/lbb_data_files").rows()
    return [
        Path(settings_file).with_name(PureWindowsPath(name).name or "?")
        for settings_file, name in named
    ]
