"""The stocks of a file that is read alone."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..sql._scripts import run_query
from ._names import comparable
from ._one_file import picked_rows
from ._stock import Choices, Stock
from ._warehouse_stocks import read_figures

_PILE_UPS = {1: "on", 999: "estimated"}


def file_stocks(
    connection: DuckDBPyConnection, wanted: str | None, settings: Settings, flags: Mapping[str, Any]
) -> dict[str, Stock]:
    """The file's stocks by label, or the wanted one. A stock in several areas is one per area.

    `flags` are fields of Choices; those that are None were not given.
    """
    area = pl.col("area")
    lengths = run_query(connection, "results/one_file_samples").with_columns(
        label=pl.when(area.n_unique().over("stock") > 1)
        .then(pl.concat_str("stock", area, separator=" ", ignore_nulls=True))
        .otherwise("stock")
    )
    lengths = picked_rows(connection, lengths, wanted)
    figures = read_figures(connection)
    settings_rows = run_query(connection, "results/lbb_settings").to_dicts()
    lbb_settings = {comparable(row["stock"]): row for row in settings_rows}
    stocks = {}
    for (label, species), rows in lengths.group_by("label", "species", maintain_order=True):
        own_settings = lbb_settings.get(comparable(rows["stock"][0]), {})
        # Two species under one stock's name are not one stock.
        name = f"{label} ({species})" if label in stocks else label
        stocks[name] = Stock(rows, figures[species], settings, _choices(own_settings, flags))
    return stocks


def _choices(lbb_settings: Mapping[str, Any], flags: Mapping[str, Any]) -> Choices:
    """The flags win over the stock's row of LBB's settings file."""
    from_file: dict[str, Any] = {"selection": "gaussian" if lbb_settings.get("gaussel") else None}
    if flags.get("compat"):
        from_file |= {
            "given_linf_cm": lbb_settings.get("linf_user"),
            "given_m_k": lbb_settings.get("mk_user"),
            "lc_cm": lbb_settings.get("lc_user"),
            "lstart_cm": lbb_settings.get("lstart_user"),
            "merge_years": lbb_settings.get("mergelf"),
            "pile_up": _PILE_UPS.get(lbb_settings.get("pile", 0)),
        }
    given = (pair for source in (from_file, flags) for pair in source.items())
    return Choices(**{name: value for name, value in given if value is not None})


def with_years_pooled(stock: Stock) -> Stock:
    """The stock as one undated sample."""
    return replace(
        stock, rows=stock.rows.with_columns(own_year="year", year=pl.lit(None, pl.Int64))
    )


def is_dated_series(stock: Stock) -> bool:
    """Whether it is samples on dates in several years, with no trips, as ELEFAN's users keep."""
    rows = stock.rows
    has_trips = rows["trip_id"].is_not_null().any()
    return len(stock.rows_by_year) > 1 and not rows["date"].has_nulls() and not has_trips
