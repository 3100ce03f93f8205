"""Rebuilds the result layer from the clean one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import CpueSettings, KakapError, Settings
from ..data_contracts import _published_results as tables
from ..data_contracts._catalog import PUBLISHED_TABLES, RESULT_TABLES
from ..data_contracts._progress import Progress, no_progress
from ..data_contracts._published_cpue import REVIEW_TABLES
from ..data_contracts._published_lengths import LENGTH_DISTRIBUTIONS, REFERENCE_LENGTHS
from ..data_contracts._published_quality import QUALITY_VIEWS
from ..data_contracts._schema import Table
from ..models import Check
from ..sql._scripts import run_query
from ..sql._synthetic import is_synthetic
from ..sql._tables import append_rows, create_published_table, frame_of, mark_synthetic
from ._ages import assess_specimens, read_specimens
from ._attempt import Refusal, Row, Store, attempt, check_rows
from ._cpue import Series, index_species
from ._cpue_data import GearData, read_gears
from ._fit_each import fit_each
from ._grounds import store_grounds
from ._names import find_name
from ._review_rows import review_frames
from ._status import store_statuses
from ._trend_rows import trend_row
from ._vessel_yield import store_vessel_yield
from ._warehouse_stocks import assess_stock, read_figures, read_stocks


def build_results(
    connection: DuckDBPyConnection, settings: Settings, progress: Progress = no_progress
) -> None:
    """Fits every index and stock-year, and fills the result tables."""
    synthetic = is_synthetic(connection)

    def store(table: Table, rows: Iterable[Row] | pl.DataFrame) -> None:
        append_rows(connection, table, frame_of(table, rows).with_columns(synthetic=synthetic))

    for table in (*RESULT_TABLES, *QUALITY_VIEWS):
        create_published_table(connection, table)
    for view in QUALITY_VIEWS:
        store(view, run_query(connection, f"quality/{view.name}", unknown=tables.UNKNOWN))
    store(tables.DIAGNOSTICS, run_query(connection, "results/data_checks").to_dicts())

    gears, cpue = read_gears(connection, settings.cpue)
    store(tables.DIAGNOSTICS, check_rows({"method": "data"}, _listed_name_checks(gears, cpue)))
    series = fit_each(
        [(gear, species) for gear in gears for species in gear.species],
        lambda job: index_species(
            *job, cpue, is_only_gear=len(gears) == 1, grounds=settings.grounds
        ),
        "Standardizing CPUE",
        progress,
    )
    series.sort(key=lambda one: (one.species, one.gear))
    _store_series(store, series, settings)

    aged = assess_specimens(
        read_specimens(connection), read_figures(connection), settings, progress
    )
    store(tables.AGE_ASSESSMENTS, (row for one in aged for row in one.estimate_rows()))
    store(tables.DIAGNOSTICS, (row for one in aged for row in one.diagnostic_rows()))

    spr_from_ages = {(one.species, one.area): one.spr_by_year() for one in aged}
    stocks = fit_each(
        list(read_stocks(connection, settings).items()),
        lambda job: assess_stock(*job, spr_from_ages.get(job[0], {})),
        "Assessing lengths",
        progress,
    )
    store(tables.LENGTH_ASSESSMENTS, (row for one in stocks for row in one.estimate_rows()))
    store(tables.DIAGNOSTICS, (row for one in stocks for row in one.diagnostic_rows()))
    store(tables.STOCK_ADVICE, (row for one in stocks for row in one.advice_rows()))
    store(LENGTH_DISTRIBUTIONS, (row for one in stocks for row in one.distribution_rows()))
    store(REFERENCE_LENGTHS, (row for one in stocks for row in one.reference_rows()))

    fished = run_query(connection, "results/fished_stocks", unknown=tables.UNKNOWN)
    store_statuses(store, fished, series, stocks, settings)
    store_grounds(store, series, stocks, settings.status)
    store_vessel_yield(connection, settings, store)
    if synthetic:
        for table in PUBLISHED_TABLES:
            mark_synthetic(connection, table)


def _store_series(store: Store, series: Sequence[Series], settings: Settings) -> None:
    models = [model for one in series for model in one.model_rows()]
    store(tables.CPUE_INDEX, (row for one in series for row in one.index_rows()))
    store(tables.CPUE_TREND, (trend_row(one, settings.trend) for one in series))
    store(tables.CPUE_MODELS, (model for model, _ in models))
    store(tables.CPUE_TERMS, (term for _, terms in models for term in terms))
    store(tables.DIAGNOSTICS, (row for one in series for row in one.diagnostic_rows()))
    reviews = defaultdict(list)
    for one in series:
        frames = attempt(partial(review_frames, one, settings.trend))
        if isinstance(frames, Refusal):
            message = f"No diagnostics or alternatives, because {frames.reason}."
            failure = Check("reviewed", False, message=message)
            store(tables.DIAGNOSTICS, check_rows({**one.key, "method": "cpue"}, [failure]))
            continue
        for table, frame in frames:
            reviews[table.name].append(frame)
    for table in REVIEW_TABLES:
        if reviews[table.name]:
            store(table, pl.concat(reviews[table.name]))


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
            try:
                find_name(name, found, kind)
            except KakapError as error:
                yield Check("listed_name_absent", False, message=f"Under [cpue]: {error}")
