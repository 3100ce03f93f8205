"""The length-based assessment of each species, area and year in the warehouse."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..data_contracts._published_results import UNKNOWN
from ..models.length import LengthSample
from ..sql._scripts import run_query
from ._attempt import Refusal, Row, diagnostic_rows
from ._lengths import METHODS, NO_SIZE, Figures, MethodResult, apply_method, sample_of

StockKey = tuple[str, str, int | None]
"""Species, area and year."""


@dataclass(frozen=True)
class StockLengths:
    """All that the methods need for one stock-year; they never touch the warehouse."""

    key: StockKey
    rows: pl.DataFrame
    figures: Figures
    is_unplaced_remainder: bool


@dataclass(frozen=True)
class StockAssessment:
    """Each method's result for one stock-year."""

    key: StockKey
    fish: float
    results: dict[str, MethodResult]

    def estimate_rows(self) -> Iterator[Row]:
        """Rows of length_assessments."""
        for result in self.results.values():
            yield from ({**self._key(), **row, "fish": self.fish} for row in result.rows())

    def diagnostic_rows(self) -> Iterator[Row]:
        """Rows of diagnostics."""
        for method, result in self.results.items():
            checks = result.fit if isinstance(result.fit, Refusal) else result.fit.checks
            yield from diagnostic_rows({**self._key(), "method": method}, checks)

    def _key(self) -> Row:
        return dict(zip(("species", "area", "year"), self.key, strict=True))


def read_figures(connection: DuckDBPyConnection) -> dict[str, Figures]:
    """The species table, by species."""
    return {row["species"]: row for row in run_query(connection, "results/species").to_dicts()}


def read_stocks(connection: DuckDBPyConnection, settings: Settings) -> list[StockLengths]:
    """Every species, area and year with lengths, in order."""
    figures = read_figures(connection)
    lengths = run_query(
        connection, "results/length_samples", unknown=UNKNOWN, min_fish=settings.lengths.min_fish
    )
    placed = set(
        lengths.filter(pl.col("area") != UNKNOWN).select("species", "year").unique().rows()
    )
    return [
        StockLengths(
            (species, area, year),
            rows,
            figures[species],
            is_unplaced_remainder=area == UNKNOWN and (species, year) in placed,
        )
        for (species, area, year), rows in lengths.group_by(
            "species", "area", "year", maintain_order=True
        )
    ]


def assess_stock(stock: StockLengths, settings: Settings) -> StockAssessment:
    """Runs every method, or gives each the reason why none can run."""
    sample: LengthSample | Refusal
    if stock.is_unplaced_remainder:
        sample = Refusal("these fish have no area, and may be a mixture of stocks")
    elif stock.figures["linf_cm"] is None:
        sample = Refusal(f"{NO_SIZE}; add it to a species table")
    else:
        sample = sample_of(stock.rows)
    results = {name: apply_method(name, sample, stock.figures, settings) for name in METHODS}
    return StockAssessment(stock.key, float(stock.rows["count"].sum()), results)
