"""The published tables that the briefs draw on, read once, and the stocks that they hold."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl
from duckdb import DuckDBPyConnection

from ..assess.status import cautions_in
from ..data_contracts.published import results as tables
from ..data_contracts.published.cpue_review import FISHING_GROUNDS
from ..data_contracts.published.data import AREAS
from ..data_contracts.published.results import LENGTH_DISTRIBUTIONS, REFERENCE_LENGTHS
from ..data_contracts.published.vessel_yield import VESSEL_YIELD
from ..data_contracts.reasons import Reason
from ..data_contracts.schema import Table
from ..data_contracts.settings.project import StatusSettings
from ..data_contracts.vocabulary import NOT_ASSESSED, UNKNOWN
from ..export.confidentiality import (
    AWAITS_REFRESH,
    shown_grounds,
    shown_yields,
    with_codes,
    without_names,
)
from ..sql.runs import results_run
from ..sql.scripts import run_query
from ..sql.tables import read_status, read_table

Row = dict[str, Any]

_SHOWN_INDICATORS = ("spr", "b_b0", "immature", "f_cut_to_target")
_DECEMBER = 12


class Results:
    """One snapshot, up to `last_year` if one is given. Nothing confidential gets past here."""

    def __init__(
        self, connection: DuckDBPyConnection, min_vessels: int, last_year: int | None = None
    ) -> None:
        every_status = read_status(connection, all_years=True)
        every_trip = run_query(connection, "reports/trip_coverage", unknown=UNKNOWN)
        self.young_year = None if last_year else _year_too_young(every_status, every_trip)
        """The year after the brief's, if it is left out for having barely begun."""
        all_grounds = read_table(connection, FISHING_GROUNDS)
        self.has_later_grounds = bool(last_year and (all_grounds["year"] > last_year).any())
        if self.has_later_grounds:
            all_grounds = all_grounds.filter(pl.col("year") <= last_year)
        if self.young_year:
            last_year = self.young_year - 1

        def so_far(rows: pl.DataFrame) -> pl.DataFrame:
            return rows if last_year is None else rows.filter(pl.col("year") <= last_year)

        def shown(rows: pl.DataFrame) -> pl.DataFrame:
            return without_names(with_codes(connection, rows))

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

        self.statuses = shown(so_far(every_status).sort("year", "gear"))
        self._advice = by_year(tables.STOCK_ADVICE)
        self.estimates = by_year(tables.LENGTH_ASSESSMENTS).filter(
            pl.col("indicator").is_in(_SHOWN_INDICATORS)
        )
        self.distributions = by_year(LENGTH_DISTRIBUTIONS)
        self.reference_lengths = read_table(connection, REFERENCE_LENGTHS)
        self.index = by_year(tables.CPUE_INDEX)
        self.trends = shown(read_table(connection, tables.CPUE_TREND))
        self._all_grounds = all_grounds
        self.grounds = shown_grounds(all_grounds, min_vessels)
        self.yields = shown_yields(by_year(VESSEL_YIELD), min_vessels)

    @cached_property
    def year(self) -> int | None:
        """The latest that any stock has; none if all are undated."""
        return max(self.statuses["year"].drop_nulls(), default=None)

    @cached_property
    def stocks(self) -> list["Stock"]:
        """By species and area."""
        histories: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in self.statuses.to_dicts():
            histories[row["species"], row["area"]].append(row)
        advice: dict[tuple[str, str], dict[int | None, Row]] = defaultdict(dict)
        for row in self._advice.to_dicts():
            advice[row["species"], row["area"]][row["year"]] = row
        return [Stock(*key, histories[key], advice[key]) for key in sorted(histories)]

    def has_withheld_grounds(self, species: str) -> bool:
        return len(self.grounds.filter(species=species)) < len(
            self._all_grounds.filter(species=species)
        )

    def estimate(self, stock: "Stock", method: str, indicator: str) -> Row | None:
        """Its row of length_assessments in the stock's latest year."""
        rows = of_stock(self.estimates, stock).filter(
            pl.col("year").eq_missing(stock.year), method=method, indicator=indicator
        )
        return rows.row(0, named=True) if len(rows) else None


@dataclass(frozen=True, eq=False)
class Stock:
    """One species in one area, with a status for each gear."""

    species: str
    area: str
    history: Sequence[Row]
    """Its rows of stock_status, the undated first and then by year."""
    advice_by_year: dict[int | None, Row]

    @property
    def year(self) -> int | None:
        """The latest with a row."""
        year: int | None = self.history[-1]["year"]
        return year

    def rows_in(self, year: int | None) -> list[Row]:
        return [row for row in self.history if row["year"] == year]

    @cached_property
    def current(self) -> list[Row]:
        """A row for each gear of its latest year."""
        return self.rows_in(self.year)

    @cached_property
    def latest_by_gear(self) -> list[Row]:
        """Includes gears that have since stopped catching it."""
        latest = {row["gear"]: row for row in self.history}
        return [latest[gear] for gear in sorted(latest)]

    @property
    def lengths(self) -> Row:
        """A current row, for the columns that all gears share: SPR and its second opinions."""
        return self.current[0]

    @cached_property
    def statuses(self) -> list[Row]:
        return with_status(self.current)

    @property
    def has_trend(self) -> bool:
        return any(row["trend"] != NOT_ASSESSED for row in self.current)

    @property
    def has_spr(self) -> bool:
        return self.lengths["spr"] is not None

    @property
    def has_evidence(self) -> bool:
        """At least one side of a status."""
        return self.has_trend or self.has_spr

    @property
    def advice(self) -> Row:
        """Its current row of stock_advice; empty without lengths."""
        return self.advice_by_year.get(self.year, {})

    def spr_in(self, year: int) -> float | None:
        return next((row["spr"] for row in self.rows_in(year)), None)

    def is_falling(self, *columns: str) -> bool:
        """With any gear, by any of these columns of trends."""
        return any(row[column] == "decreasing" for row in self.current for column in columns)

    @property
    def is_asked_to_cut(self) -> bool:
        """By either method, so even at the target."""
        return bool(self.advice.get("f_cut_to_target"))

    @property
    def is_below_target(self) -> bool:
        return self.lengths["spr_class"] in ("low", "moderate")


def with_status(rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if row["status"] != NOT_ASSESSED]


def cautions_of(row: Row) -> list[str]:
    return cautions_in(row["cautions"])


def reason_in(row: Row) -> Reason:
    return Reason.from_row(row) or AWAITS_REFRESH


def of_stock(rows: pl.DataFrame, stock: Stock) -> pl.DataFrame:
    return rows.filter(species=stock.species, area=stock.area)


def stops_early(trips: pl.DataFrame, year: int | None) -> bool:
    """Whether the landings end in that year, and before their usual season does."""
    ends = trips.group_by("year").agg(pl.max("last_landing")).sort("year")
    months = ends["last_landing"].dt.month().to_list()
    usual_month = max(months[-4:-1], default=_DECEMBER)
    return bool(months) and ends["year"][-1] == year and months[-1] < usual_month - 1


def _year_too_young(statuses: pl.DataFrame, trips: pl.DataFrame) -> int | None:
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
