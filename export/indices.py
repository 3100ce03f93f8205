"""Each CPUE index in the form that assessment models take."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from ..data_contracts.published.cpue_review import CPUE_AREA_INDEX
from ..data_contracts.published.results import CPUE_INDEX
from ..data_contracts.schema import Column, Table
from ..models.results import log_standard_error
from ..sql.tables import frame_of
from .safe_text import file_stem

INDEX_FOLDER = "indices"
INDEX_FILE = Table(
    "index",
    "One standardized CPUE index. A year without an index has no row.",
    (
        Column("year", "integer", "Year of landing.", required=True),
        Column("value", "number", "The index, in catch per unit of effort.", required=True),
        Column("log_se", "number", "Standard error of its logarithm: sqrt(ln(1 + cv^2))."),
    ),
    key=("year",),
)
_FILE = Column("file", "text", "The file that holds this index alone.", required=True)


def _combined(name: str, description: str, source: Table) -> Table:
    columns = {column.name: column for column in source.columns}
    series = [columns[name] for name in source.key if name != "year"]
    own = (*series, *INDEX_FILE.columns, _FILE, columns["synthetic"])
    return Table(name, description, own, key=source.key)


_INDICES = _combined(
    "indices", "The years of cpue_index that have an index, for assessment models.", CPUE_INDEX
)
_AREA_INDICES = _combined(
    "area_indices",
    "The years of cpue_area_index that have an index, for assessment models.",
    CPUE_AREA_INDEX,
)


def index_tables(tables: Mapping[str, pl.DataFrame]) -> list[tuple[Table, pl.DataFrame]]:
    """All indices in one table, and all areas' indices in another."""
    return [
        _index_table(_INDICES, tables[CPUE_INDEX.name], INDEX_FOLDER),
        _index_table(_AREA_INDICES, tables[CPUE_AREA_INDEX.name], f"{INDEX_FOLDER}/by_area"),
    ]


def write_index_files(tables: Mapping[str, pl.DataFrame], folder: Path) -> dict[str, str]:
    """Returns each file's path within the folder, and the names of its series."""
    titles = {}
    for table in (_INDICES, _AREA_INDICES):
        for rows in tables[table.name].partition_by("file"):
            file = rows["file"][0]
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            years = rows.select(column.name for column in INDEX_FILE.columns)
            (folder / file).write_bytes(years.write_csv().encode())
            titles[file] = ", ".join(rows.select(table.key).drop("year").row(0))
    return titles


def _index_table(table: Table, source: pl.DataFrame, folder: str) -> tuple[Table, pl.DataFrame]:
    rows = source.drop_nulls("standardized").sort(table.key)
    # Three columns of numbers leave no other place for the mark.
    files = [
        f"{folder}/{'SYNTHETIC_' if synthetic else ''}{file_stem(*series)}.csv"
        for *series, synthetic in rows.select(*table.key, "synthetic").drop("year").rows()
    ]
    rows = rows.with_columns(
        value="standardized",
        log_se=pl.Series(log_standard_error(rows["cv"].to_numpy())),
        file=pl.Series(files, dtype=pl.String),
    )
    return table, frame_of(table, rows)
