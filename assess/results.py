"""Rebuilds the result layer from the clean one.

Each CPUE series is one job, as are each species' ages and each stock's lengths. The statuses then
combine what the jobs found.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import TypeVar

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import CpueSettings, Settings
from ..data_contracts.catalog import PUBLISHED_TABLES, RESULT_TABLES
from ..data_contracts.published.audit import QUALITY_VIEWS
from ..data_contracts.published.results import DIAGNOSTICS
from ..data_contracts.reasons import Reason
from ..data_contracts.schema import Table
from ..data_contracts.settings.project import ProjectSettings
from ..data_contracts.vocabulary import UNKNOWN
from ..ingest.clean import data_checks
from ..models import Check
from ..models.results import check
from ..runtime.jobs import Runner
from ..runtime.packing import Parcel
from ..sql.scripts import run_query
from ..sql.tables import append_rows, create_published_table, frame_of, is_synthetic, mark_synthetic
from .ages import read_specimens, report_ages
from .attempt import Row, check_rows
from .cpue import GearData, read_gears
from .cpue_tables import report_series
from .grounds import store_grounds
from .length_tables import report_stock
from .life_history import read_figures
from .names import why_unknown
from .status import SeriesReadings, SprReadings, store_statuses
from .stocks import StockKey, Year, read_stocks
from .vessel_yield import store_vessel_yield

_SprFromAges = dict[StockKey, dict[Year, float]]

Readings = TypeVar("Readings")

# An insert costs milliseconds however few its rows, and rows that wait cost memory.
_MOST_WAITING_ROWS = 200_000

# These reach a fit only through its rows, if at all.
_NOT_FOR_FITS = (
    *("input", "limits", "names", "effort", "areas", "depth"),
    *("vessel_yield", "briefs", "confidentiality", "compute", "schedule"),
)
_FOR_CPUE = ("cpue", "trend", "grounds")
_FOR_LENGTHS = ("lengths", "spr", "lbb", "lbspr", "elefan", "catch_curve", "status")


def build_results(connection: DuckDBPyConnection, settings: Settings, runner: Runner) -> None:
    """Has every index and stock fitted, and fills the result tables."""
    synthetic = is_synthetic(connection)
    tables = _ResultTables(connection, synthetic=synthetic)
    for view in QUALITY_VIEWS:
        tables.store(view, run_query(connection, f"quality/{view.name}", unknown=UNKNOWN))
    tables.store(DIAGNOSTICS, data_checks(connection))

    series = _standardize(connection, _without(settings, *_FOR_LENGTHS, "ages"), runner, tables)
    ages = _assess_ages(connection, _without(settings, *_FOR_CPUE, *_FOR_LENGTHS), runner, tables)
    lengths = _assess_lengths(
        connection, _without(settings, *_FOR_CPUE, "ages"), runner, tables, ages
    )

    fished = run_query(connection, "results/fished_stocks", unknown=UNKNOWN)
    store_statuses(tables.store, fished, series, lengths, settings.status)
    grounds = (row for one in series for row in one.grounds)
    spr = {key: reading.spr for key, reading in lengths.items()}
    store_grounds(tables.store, grounds, spr, settings.status)
    store_vessel_yield(connection, settings, tables.store)
    if synthetic:
        for table in PUBLISHED_TABLES:
            mark_synthetic(connection, table)


class _ResultTables:
    def __init__(self, connection: DuckDBPyConnection, *, synthetic: bool) -> None:
        """Starts them all empty."""
        self._connection = connection
        self._synthetic = synthetic
        self._tables = {table.name: table for table in (*RESULT_TABLES, *QUALITY_VIEWS)}
        for table in self._tables.values():
            create_published_table(connection, table)

    def store(self, table: Table, rows: Iterable[Row] | pl.DataFrame) -> None:
        marked = frame_of(table, rows).with_columns(synthetic=self._synthetic)
        append_rows(self._connection, table, marked)

    def store_reports(
        self, reports: Iterable[tuple[dict[str, pl.DataFrame], Readings]]
    ) -> list[Readings]:
        """Stores each report's rows, and returns the rest of it."""
        readings, rows = [], 0
        waiting: dict[str, list[pl.DataFrame]] = defaultdict(list)
        for frames, own_readings in reports:
            readings.append(own_readings)
            for name, frame in frames.items():
                waiting[name].append(frame)
                rows += len(frame)
            if rows > _MOST_WAITING_ROWS:
                self._store_all(waiting)
                waiting, rows = defaultdict(list), 0
        self._store_all(waiting)
        return readings

    def _store_all(self, frames: dict[str, list[pl.DataFrame]]) -> None:
        for name, parts in frames.items():
            self.store(self._tables[name], pl.concat(parts, rechunk=True))


def _standardize(
    connection: DuckDBPyConnection, settings: Settings, runner: Runner, tables: _ResultTables
) -> list[SeriesReadings]:
    gears, cpue = read_gears(connection, settings.cpue)
    tables.store(DIAGNOSTICS, check_rows({"method": "data"}, _listed_name_checks(gears, cpue)))
    respelt = settings.model_copy(update={"cpue": cpue})
    report = partial(report_series, settings=respelt, is_only_gear=len(gears) == 1)
    parcels = {one.gear: Parcel.of(one) for one in gears}
    jobs = [
        partial(report, parcels[gear], species)
        for species, gear in sorted((name, one.gear) for one in gears for name in one.species)
    ]
    return tables.store_reports(runner.outcomes("Standardizing CPUE", jobs, len(jobs)))


def _assess_ages(
    connection: DuckDBPyConnection, settings: Settings, runner: Runner, tables: _ResultTables
) -> _SprFromAges:
    figures, by_species = read_figures(connection), read_specimens(connection)
    jobs = [
        partial(report_ages, rows, figures[species], settings)
        for (species,), rows in by_species.partition_by("species", as_dict=True).items()
    ]
    found = tables.store_reports(runner.outcomes("Assessing ages", jobs, len(jobs)))
    return {key: by_year for stocks in found for key, by_year in stocks.items()}


def _assess_lengths(
    connection: DuckDBPyConnection,
    settings: Settings,
    runner: Runner,
    tables: _ResultTables,
    spr_from_ages: _SprFromAges,
) -> SprReadings:
    count, stocks = read_stocks(connection, settings)
    jobs = (partial(report_stock, key, stock, spr_from_ages.get(key, {})) for key, stock in stocks)
    found = tables.store_reports(runner.outcomes("Assessing lengths", jobs, count))
    return {key: reading for years in found for key, reading in years.items()}


def _listed_name_checks(gears: Sequence[GearData], settings: CpueSettings) -> Iterator[Check]:
    """A listed name may simply not have been caught yet, so it warns and does not stop."""
    caught = {species for gear in gears for species in gear.species}
    areas = {area for gear in gears for area in gear.trips["area"].drop_nulls().unique()}
    for kind, listed, found in (
        ("species", settings.species, caught),
        ("gear", settings.gears, {gear.gear for gear in gears}),
        ("area", tuple(settings.area_weights), areas),
    ):
        for name in listed:
            if why := why_unknown(name, found, kind):
                yield check(
                    "listed_name_absent", False, None, Reason("listed_name_absent", reason=why)
                )


def _without(settings: Settings, *sections: str) -> Settings:
    """The settings that a kind of fit is given, so that changing the others refits nothing.

    A section that is not named here, such as a new method's, reaches every fit.
    """
    kept = {name: one for name, one in settings if name not in (*_NOT_FOR_FITS, *sections)}
    kept["project"] = ProjectSettings(seed=settings.project.seed)
    return Settings().model_copy(update=kept)
