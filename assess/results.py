"""Rebuilds the result layer from the clean one.

Each CPUE series is one job, as are each species' ages and each stock's lengths. The statuses then
combine what the jobs found.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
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

Readings = TypeVar("Readings")
_Job = partial[tuple[dict[str, pl.DataFrame], Readings]]
_SprFromAges = dict[StockKey, dict[Year, float]]

_TABLES = {table.name: table for table in (*RESULT_TABLES, *QUALITY_VIEWS)}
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
    for table in _TABLES.values():
        create_published_table(connection, table)
    build = _Build(connection, runner, is_synthetic(connection))
    for view in QUALITY_VIEWS:
        build.store(view, run_query(connection, f"quality/{view.name}", unknown=UNKNOWN))
    build.store(DIAGNOSTICS, data_checks(connection))

    series = build.cpue(_without(settings, *_FOR_LENGTHS, "ages"))
    spr_from_ages = build.ages(_without(settings, *_FOR_CPUE, *_FOR_LENGTHS))
    lengths = build.lengths(_without(settings, *_FOR_CPUE, "ages"), spr_from_ages)

    fished = run_query(connection, "results/fished_stocks", unknown=UNKNOWN)
    store_statuses(build.store, fished, series, lengths, settings.status)
    grounds = (row for one in series for row in one.grounds)
    spr = {key: reading.spr for key, reading in lengths.items()}
    store_grounds(build.store, grounds, spr, settings.status)
    store_vessel_yield(connection, settings, build.store)
    if build.synthetic:
        for table in PUBLISHED_TABLES:
            mark_synthetic(connection, table)


@dataclass(frozen=True)
class _Build:
    connection: DuckDBPyConnection
    runner: Runner
    synthetic: bool

    def cpue(self, settings: Settings) -> list[SeriesReadings]:
        gears, cpue = read_gears(self.connection, settings.cpue)
        self.store(DIAGNOSTICS, check_rows({"method": "data"}, _listed_name_checks(gears, cpue)))
        respelt = settings.model_copy(update={"cpue": cpue})
        report = partial(report_series, settings=respelt, is_only_gear=len(gears) == 1)
        parcels = {one.gear: Parcel.of(one) for one in gears}
        series = sorted((name, one.gear) for one in gears for name in one.species)
        jobs = (partial(report, parcels[gear], species) for species, gear in series)
        return self._run("Standardizing CPUE", jobs, len(series))

    def ages(self, settings: Settings) -> _SprFromAges:
        figures, specimens = read_figures(self.connection), read_specimens(self.connection)
        jobs = [
            partial(report_ages, rows, figures[species], settings)
            for (species,), rows in specimens.partition_by("species", as_dict=True).items()
        ]
        found = self._run("Assessing ages", jobs, len(jobs))
        return {key: by_year for stocks in found for key, by_year in stocks.items()}

    def lengths(self, settings: Settings, spr_from_ages: _SprFromAges) -> SprReadings:
        count, stocks = read_stocks(self.connection, settings)
        jobs = (partial(report_stock, key, one, spr_from_ages.get(key, {})) for key, one in stocks)
        found = self._run("Assessing lengths", jobs, count)
        return {key: reading for years in found for key, reading in years.items()}

    def store(self, table: Table, rows: Iterable[Row] | pl.DataFrame) -> None:
        marked = frame_of(table, rows).with_columns(synthetic=self.synthetic)
        append_rows(self.connection, table, marked)

    def _run(self, stage: str, jobs: Iterable[_Job[Readings]], count: int) -> list[Readings]:
        """Stores each job's rows, and returns the rest of its outcome."""
        readings, rows = [], 0
        waiting: dict[str, list[pl.DataFrame]] = defaultdict(list)
        for frames, own_readings in self.runner.outcomes(stage, jobs, count):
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
            self.store(_TABLES[name], pl.concat(parts, rechunk=True))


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
                absent = Reason("listed_name_absent", reason=why)
                yield check("listed_name_absent", False, None, absent)


def _without(settings: Settings, *sections: str) -> Settings:
    """The settings that a kind of fit is given, so that changing the others refits nothing.

    A section that is not named here, such as a new method's, reaches every fit.
    """
    kept = {name: one for name, one in settings if name not in (*_NOT_FOR_FITS, *sections)}
    kept["project"] = ProjectSettings(seed=settings.project.seed)
    return Settings().model_copy(update=kept)
