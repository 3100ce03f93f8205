"""The published tables that the briefs draw on, read once."""

import json
from collections import defaultdict
from functools import cached_property

import polars as pl
from duckdb import DuckDBPyConnection

from ..assess.status import gaps_of
from ..data_contracts.published import results as tables
from ..data_contracts.published.cpue_review import FISHING_GROUNDS
from ..data_contracts.published.data import AREAS
from ..data_contracts.published.results import LENGTH_DISTRIBUTIONS, REFERENCE_LENGTHS
from ..data_contracts.published.vessel_yield import VESSEL_YIELD
from ..data_contracts.schema import Table
from ..data_contracts.settings.project import StatusSettings
from ..data_contracts.vocabulary import NOT_ASSESSED, UNKNOWN
from ..export.confidentiality import PrivateNames, shown_grounds, shown_yields
from ..sql.runs import results_run
from ..sql.scripts import run_query
from ..sql.tables import read_status, read_table
from .stock import Row, Stock

_SHOWN_INDICATORS = ("spr", "b_b0", "immature", "f_cut_to_target")

_DECEMBER = 12


class Results:
    """One snapshot, up to `last_year` if one is given. Nothing confidential gets past here."""

    def __init__(
        self, connection: DuckDBPyConnection, min_vessels: int, last_year: int | None = None
    ) -> None:
        every_status = read_status(connection, all_years=True)
        every_trip = run_query(connection, "reports/trip_coverage", unknown=UNKNOWN)
        self.young_year = None if last_year else year_too_young(every_status, every_trip)
        """The year after the brief's, if it is left out for having barely begun."""
        all_grounds = read_table(connection, FISHING_GROUNDS)
        self.has_later_grounds = bool(last_year and (all_grounds["year"] > last_year).any())
        if self.has_later_grounds:
            all_grounds = all_grounds.filter(pl.col("year") <= last_year)
        if self.young_year:
            last_year = self.young_year - 1

        def so_far(rows: pl.DataFrame) -> pl.DataFrame:
            return rows if last_year is None else rows.filter(pl.col("year") <= last_year)

        def by_year(table: Table) -> pl.DataFrame:
            return so_far(read_table(connection, table)).sort("year", *table.key)

        self.run = results_run(connection)
        self.settings = json.loads(self.run["settings"])
        self.edges = StatusSettings(**self.settings["status"])
        self.min_vessels = min_vessels
        self.trips = so_far(every_trip)
        self.fish = so_far(run_query(connection, "reports/fish_coverage", unknown=UNKNOWN))
        self.most_caught = run_query(connection, "reports/most_caught")["species"].to_list()
        self.areas = read_table(connection, AREAS)

        private = PrivateNames(connection)
        statuses = so_far(every_status).sort("year", "gear")
        self.statuses = _with_gaps(statuses, private)
        self._advice = by_year(tables.STOCK_ADVICE)
        self.estimates = by_year(tables.LENGTH_ASSESSMENTS).filter(
            pl.col("indicator").is_in(_SHOWN_INDICATORS)
        )
        self.distributions = by_year(LENGTH_DISTRIBUTIONS)
        self.reference_lengths = read_table(connection, REFERENCE_LENGTHS)
        self.index = by_year(tables.CPUE_INDEX)
        trends = read_table(connection, tables.CPUE_TREND)
        self.trends = trends.with_columns(private.removed_from(trends["reason"]))
        self._all_grounds = all_grounds
        self.grounds = shown_grounds(all_grounds, min_vessels)
        self.yields = shown_yields(by_year(VESSEL_YIELD), min_vessels)

    @cached_property
    def year(self) -> int | None:
        """The latest that any stock has; none if all are undated."""
        return max(self.statuses["year"].drop_nulls(), default=None)

    @cached_property
    def stocks(self) -> list[Stock]:
        """By species and area."""
        histories: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in self.statuses.to_dicts():
            histories[row["species"], row["area"]].append(row)
        advice: dict[tuple[str, str], dict[int | None, Row]] = defaultdict(dict)
        for row in self._advice.to_dicts():
            advice[row["species"], row["area"]][row["year"]] = row
        return [Stock(*key, histories[key], advice[key]) for key in sorted(histories)]

    def withheld_grounds(self, species: str) -> int:
        grounds = self._all_grounds.filter(species=species)
        return len(grounds) - len(shown_grounds(grounds, self.min_vessels))

    def estimate(self, stock: Stock, method: str, indicator: str) -> Row | None:
        """Its row of length_assessments in the stock's latest year."""
        rows = of_stock(self.estimates, stock).filter(
            pl.col("year").eq_missing(stock.year), method=method, indicator=indicator
        )
        return rows.row(0, named=True) if len(rows) else None


def _with_gaps(statuses: pl.DataFrame, private: PrivateNames) -> pl.DataFrame:
    """In place of `reason`, why each side is missing: `trend_gap` and `spr_gap`."""
    gaps = [gaps_of(reason) for reason in statuses["reason"]]
    return statuses.drop("reason").with_columns(
        private.removed_from(pl.Series(f"{side}_gap", [one.get(side) for one in gaps], pl.String))
        for side in ("trend", "spr")
    )


def of_stock(rows: pl.DataFrame, stock: Stock) -> pl.DataFrame:
    return rows.filter(species=stock.species, area=stock.area)


# Which year a brief is about, when the records stop partway through one.


def stops_early(trips: pl.DataFrame, year: int | None) -> bool:
    """Whether the landings end in that year, and before their usual season does."""
    ends = trips.group_by("year").agg(pl.max("last_landing")).sort("year")
    months = ends["last_landing"].dt.month().to_list()
    usual_month = max(months[-4:-1], default=_DECEMBER)
    return bool(months) and ends["year"][-1] == year and months[-1] < usual_month - 1


def year_too_young(statuses: pl.DataFrame, trips: pl.DataFrame) -> int | None:
    """The last year, if it is incomplete and has under half the results of the one before.

    Else the first trips of January would leave a brief with nothing assessed.
    """
    last = max(statuses["year"].drop_nulls(), default=None)
    if last is None or not stops_early(trips, last):
        return None
    for column in ("status", "spr_class", "trend"):
        years = statuses.filter(pl.col(column) != NOT_ASSESSED)["year"]
        if before := (years == last - 1).sum():
            return int(last) if (years == last).sum() < before / 2 else None
    return None
