"""The length-based assessment of each species and area in the warehouse."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..data_contracts._published_results import UNKNOWN
from ..sql._scripts import run_query
from ._advice import advice_rows
from ._attempt import Refusal, Row, diagnostic_rows
from ._growth import is_reliable, run_elefan, with_growth_of
from ._length_rows import distribution_rows, reference_rows
from ._lengths import METHODS
from ._life_history import NO_SIZE
from ._stock import Figures, MethodResult, Stock, Year

StockKey = tuple[str, str]
"""Species and area."""

_UNPLACED = Refusal("these fish have no area, and may be a mixture of stocks")


@dataclass(frozen=True)
class StockAssessment:
    """Each method's results for one species and area, and the advice of each year."""

    key: StockKey
    results: list[MethodResult]
    advice: list[Row]
    stock: Stock
    """As the methods got it."""

    def estimate_rows(self) -> Iterator[Row]:
        """Rows of length_assessments."""
        return (self._key() | row for result in self.results for row in result.rows())

    def diagnostic_rows(self) -> Iterator[Row]:
        """Rows of diagnostics."""
        for result in self.results:
            key = self._key() | {"year": result.year, "method": result.method}
            yield from diagnostic_rows(key, result.checks)

    def advice_rows(self) -> Iterator[Row]:
        """Rows of stock_advice."""
        return (self._key() | row for row in self.advice)

    def distribution_rows(self) -> Iterator[Row]:
        """Rows of length_distributions."""
        return (self._key() | row for row in distribution_rows(self.stock))

    def reference_rows(self) -> Iterator[Row]:
        """Its row of reference_lengths, if its life history is known."""
        return (self._key() | row for row in reference_rows(self.stock))

    def _key(self) -> Row:
        return dict(zip(("species", "area"), self.key, strict=True))


def read_figures(connection: DuckDBPyConnection) -> dict[str, Figures]:
    """The species table, by species."""
    return {row["species"]: row for row in run_query(connection, "results/species").to_dicts()}


def read_stocks(connection: DuckDBPyConnection, settings: Settings) -> dict[StockKey, Stock]:
    """Every species and area with lengths, in order."""
    figures = read_figures(connection)
    lengths = run_query(
        connection, "results/length_samples", unknown=UNKNOWN, min_fish=settings.lengths.min_fish
    )
    placed = lengths.filter(pl.col("area") != UNKNOWN).select("species", "year").unique()
    stocks = {}
    for (species, area), rows in lengths.group_by("species", "area", maintain_order=True):
        placed_years = placed.filter(species=species)["year"].to_list() if area == UNKNOWN else []
        stocks[species, area] = Stock(
            rows,
            figures[species],
            settings,
            refusals=dict.fromkeys(placed_years, _UNPLACED),
        )
    return stocks


def assess_stock(
    key: StockKey, stock: Stock, spr_from_ages: Mapping[Year, float]
) -> StockAssessment:
    """Runs every method, or gives each the reason why it cannot run."""
    elefan = run_elefan(stock, screened=True)
    if stock.settings.lengths.growth == "elefan" and is_reliable(elefan):
        stock = with_growth_of(elefan, stock)
    if stock.figures["linf_cm"] is None:
        stock = stock.refused(Refusal(f"{NO_SIZE}; add it to a species table"))
    results = [result for method in METHODS.values() for result in method(stock)]
    advice = list(advice_rows(stock, results, spr_from_ages))
    return StockAssessment(key, [*results, elefan], advice, stock)
