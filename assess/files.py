"""The stocks and series of files that are read alone, without a project.

The files pass through the same reader and rules as an inbox, into a warehouse that lives only in
memory, so both routes give the same numbers.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PureWindowsPath
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import CpueSettings, KakapError, Settings
from ..data_contracts.reasons import listed
from ..ingest.clean import build_clean_layer
from ..ingest.ledger import read_loads
from ..ingest.load import load_files
from ..sql.scripts import run_query, sql_text
from ..sql.warehouse import connect_in_memory
from .ages import ALL_AREAS, AgeAssessment, assess_specimens, read_specimens
from .cpue import Series, index_species, read_gears
from .life_history import read_figures
from .names import as_published, comparable, find_name
from .stocks import Stock


@dataclass(frozen=True)
class Source:
    """A file, under the name that messages give it, and the tables of which it must hold one."""

    name: str
    path: Path
    tables: tuple[str, ...]


def load_alone(
    sources: Sequence[Source],
    settings: Settings,
    project_dir: Path,
    figures: Mapping[str, object] | None = None,
) -> DuckDBPyConnection:
    """A clean layer made of these files. `figures` override those of every species."""
    connection = connect_in_memory()
    _load(connection, sources, settings)
    if data_files := _lbb_data_files(connection):
        _load(connection, data_files, settings)
    build_clean_layer(connection, settings, project_dir, figures=figures)
    for (fault,) in connection.sql("SELECT family_fault(f.family) FROM flag_figures f").fetchall():
        if fault:
            raise KakapError(f"The {fault}.")
    return connection


def _picked_rows(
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


def _load(connection: DuckDBPyConnection, sources: Sequence[Source], settings: Settings) -> None:
    for path in (one.path for one in sources):
        if not path.is_file():
            raise KakapError(f"{path} {'is not a file' if path.exists() else 'does not exist'}.")
    load_files(connection, {one.name: one.path for one in sources}, settings, run_id="")
    for source in sources:
        loads = read_loads(connection).filter(file=source.name)
        # A result from part of a file would pass for one from all of it.
        unreadable = loads.filter(outcome="unreadable")
        tables = loads["input_table"].drop_nulls().unique(maintain_order=True)
        if len(unreadable) or tables.is_empty():
            load = (unreadable if len(unreadable) else loads).row(0, named=True)
            place = ": ".join(filter(None, (load["file"], load["member"], load["sheet"])))
            raise KakapError(f"Cannot read {place}: {load['message']}.")
        if not set(tables) & set(source.tables):
            found = ", ".join(tables)
            raise KakapError(f"{source.name} is a table of {found}, not of {source.tables[0]}.")


def _lbb_data_files(connection: DuckDBPyConnection) -> list[Source]:
    """Those that an LBB settings file names, if it was given alone. They must lie beside it."""
    paths = (
        Path(settings_file).with_name(PureWindowsPath(name).name or "?")
        for settings_file, name in run_query(connection, "results/lbb_data_files").rows()
    )
    return [Source(str(path), path, ("length_frequencies",)) for path in paths]


def file_series(
    connection: DuckDBPyConnection,
    species: str,
    gear: str | None,
    settings: CpueSettings,
    factors: Collection[str],
) -> partial[Series]:
    """What fits the series of a species, however rarely it was caught. One gear needs no naming."""
    gear_list, settings = read_gears(connection, settings, factors)
    gears = {data.gear: data for data in gear_list}
    if not gears:
        raise KakapError("No trip could be used.")
    if gear is None and len(gears) > 1:
        raise KakapError(f"Choose a gear with --gear. The trips have: {listed([*gears])}.")
    gear = gear and as_published(connection, gear, "gear")
    data = gear_list[0] if gear is None else gears[find_name(gear, gears, "gear")]
    species = as_published(connection, species, "species")
    species = find_name(species, data.species, f"catch by {data.gear} of the species")
    named = settings.model_copy(update={"species": (species,), "gears": ()})
    return partial(index_species, data, species, named, is_only_gear=len(gears) == 1)


def file_stocks(
    connection: DuckDBPyConnection, wanted: str | None, settings: Settings, given: Mapping[str, Any]
) -> dict[str, Stock]:
    """The file's stocks by label, or the wanted one. A stock in several areas is one per area."""
    area = pl.col("area")
    lengths = run_query(connection, "results/one_file_samples").with_columns(
        label=pl.when(area.n_unique().over("stock") > 1)
        .then(pl.concat_str("stock", area, separator=" ", ignore_nulls=True))
        .otherwise("stock")
    )
    lengths = _picked_rows(connection, lengths, wanted)
    figures = read_figures(connection)
    settings_rows = run_query(connection, "results/lbb_settings").to_dicts()
    lbb_settings = {comparable(row["stock"]): row for row in settings_rows}
    stocks = {}
    for (label, species), rows in lengths.group_by("label", "species", maintain_order=True):
        own_settings = lbb_settings.get(comparable(rows["stock"][0]), {})
        # Two species under one stock's name are not one stock.
        name = f"{label} ({species})" if label in stocks else label
        stocks[name] = Stock(rows, figures[species], settings, given, own_settings)
    return stocks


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


def file_ages(
    connection: DuckDBPyConnection,
    wanted: str | None,
    more_figures: Mapping[str, float],
    settings: Settings,
) -> list[tuple[str, AgeAssessment]]:
    """The file's stocks with their labels, or the wanted one.

    `more_figures` are added to each species' own: max_age, t0, a50 and a95.
    """
    every_row = read_specimens(connection)
    specimens = every_row.filter(pl.col("loss").is_null())
    stock, area = pl.col("stock"), pl.col("area")
    name = pl.coalesce(
        pl.when(stock.n_unique().over("species", "area") == 1).then(stock), "species"
    )
    specimens = specimens.with_columns(
        label=pl.when(area.n_unique().over("species") == 1)
        .then(name)
        .when(area.str.ends_with(stock))
        .then(area)
        .otherwise(pl.concat_str(name, area, separator=" "))
    )
    labels = {
        (species, area): label
        for species, area, label in specimens.select("species", "area", "label").unique().rows()
    }
    picked = _picked_rows(connection, specimens, wanted)
    figures = {
        species: {**own, **more_figures} for species, own in read_figures(connection).items()
    }
    is_whole = len(picked) == len(specimens.join(picked, on="species", how="semi"))
    # An area borrows from the rest of its species, so its result must not depend on --stock.
    kin = every_row.join(picked, on="species", how="semi", maintain_order="left")
    stocks = []
    for one in assess_specimens(kin, figures, settings):
        label = labels.get((one.species, one.area))
        if label is None and one.area != ALL_AREAS:
            label = labels[one.species, None]
        if is_whole or (one.species, one.area) in picked.select("species", "area").unique().rows():
            stocks.append((label or one.species, one))
    return stocks
