"""Users' tables as files. A frame is written as Parquet, to meet the same reader and rules."""

import os
import sys
from pathlib import Path
from typing import Any

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from .data_contracts.errors import ArgumentError

Table = Any
"""A path, or a polars, pandas or DuckDB frame."""

# What pandas, polars and DuckDB call the number of rows in a group.
_GROUP_SIZES = ("size", "len", "count_star()")


def as_file(table: Table, name: str, scratch_dir: Path) -> tuple[str, Path]:
    """What messages call the table, and its file. A frame is called by `name`."""
    if isinstance(table, str | os.PathLike):
        path = Path(table).expanduser()
        return str(path), path
    path = scratch_dir / name
    try:
        _write(table, name, path)
    except (pl.exceptions.PolarsError, pa.ArrowException, duckdb.Error) as error:
        raise ArgumentError("Cannot read {name}: {cause}", name=name, cause=error) from error
    _refuse_unnamed_counts(name, pq.read_schema(path))
    return name, path


def categories(table: Table) -> list[str]:
    """The columns that a frame itself declares to be categories."""
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        kinds = table.collect_schema().items()
        return [name for name, kind in kinds if kind in (pl.Categorical, pl.Enum)]
    return [*map(str, table.select_dtypes("category"))] if hasattr(table, "select_dtypes") else []


def _refuse_unnamed_counts(name: str, schema: pa.Schema) -> None:
    """Left unread, they would make each row of a grouped frame one fish."""
    *others, last = schema.names or [""]
    has_lengths = any("length" in one.lower() for one in others)
    if last in _GROUP_SIZES and has_lengths and "count" not in others:
        text = "The column '{last}' of {name} seems to count fish. Name it count, or drop it."
        raise ArgumentError(text, last=last, name=name)


def _write(table: Table, name: str, path: Path) -> None:
    # Whoever has a pandas frame has imported pandas.
    pandas = sys.modules.get("pandas")
    if isinstance(table, pl.Series) or (pandas and isinstance(table, pandas.Series)):
        table = table.to_frame()
    if isinstance(table, pl.DataFrame | pl.LazyFrame):
        table.lazy().collect().write_parquet(path)
    elif pandas and isinstance(table, pandas.DataFrame):
        pq.write_table(_from_pandas(table), path)
    elif hasattr(table, "__arrow_c_stream__"):
        pq.write_table(pa.table(table), path)
    else:
        raise ArgumentError(
            "{name} must be a path, or a polars, pandas or DuckDB frame, not {kind}.",
            name=name,
            kind=type(table).__name__,
        )


def _from_pandas(frame: Any) -> pa.Table:
    """A named index, such as trip_id, is a column like the others."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    columns = list((frame.reset_index(named) if named else frame).items())
    return pa.table([_cells(one) for _, one in columns], names=[str(name) for name, _ in columns])


def _cells(column: Any) -> pa.Array:
    """What has no plain type, such as numbers among notes, is read from its text."""
    try:
        cells = pa.array(column, from_pandas=True)
        if not isinstance(getattr(cells.type, "value_type", cells.type), pa.BaseExtensionType):
            return cells
    except (pa.ArrowException, TypeError, OverflowError):
        pass
    texts = [
        None if is_blank else str(one) for one, is_blank in zip(column, column.isna(), strict=True)
    ]
    return pa.array(texts, pa.string())
