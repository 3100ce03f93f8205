"""A stock's lengths by year as the methods get them, and what a method makes of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import Any, Protocol

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..data_contracts.reasons import Reason
from ..data_contracts.vocabulary import UNKNOWN
from ..models import Check, Estimate, NotAssessedError
from ..models.length import LengthSample, LengthSeries, merge_samples
from ..sql.scripts import run_query, sql_text
from .attempt import Refusal, Row, attempt, estimate_rows, failed_checks
from .life_history import Figures, read_figures
from .names import comparable

Year = int | None

_MAX_SHARE_IN_HOLES = 0.05


StockKey = tuple[str, str]
"""Species and area."""

_UNPLACED = Refusal(Reason("unplaced_fish"))


class Fit(Protocol):
    """What the fits of all methods have in common."""

    @property
    def indicators(self) -> dict[str, Estimate]: ...

    @property
    def checks(self) -> tuple[Check, ...]: ...


@dataclass(frozen=True)
class Findings:
    """A result drawn from several fits, with nothing of its own to plot."""

    indicators: dict[str, Estimate]
    checks: tuple[Check, ...] = ()


@dataclass(frozen=True)
class MethodResult:
    """One method's fit of one year, with the estimates and checks that were made beside it."""

    method: str
    year: Year
    fish: float
    fit: Fit | Refusal
    more_indicators: dict[str, Estimate] = field(default_factory=dict)
    more_checks: tuple[Check, ...] = ()

    @property
    def indicators(self) -> dict[str, Estimate]:
        """Every estimate by name."""
        fitted = {} if isinstance(self.fit, Refusal) else self.fit.indicators
        return fitted | self.more_indicators

    @property
    def checks(self) -> tuple[Check, ...] | Refusal:
        return self.fit if isinstance(self.fit, Refusal) else self.fit.checks + self.more_checks

    @property
    def failed(self) -> list[str]:
        """The names of the checks that the fit failed."""
        return [check.name for check in failed_checks(self.checks)]

    def value(self, indicator: str) -> float | None:
        """An estimate without its limits, if there is one."""
        found = self.indicators.get(indicator)
        return found.estimate if found else None

    def rows(self) -> Iterator[Row]:
        """Rows of year, method, indicator, estimate, lower, upper and fish."""
        return estimate_rows({"year": self.year, "method": self.method}, self.indicators, self.fish)


@dataclass(frozen=True)
class Stock:
    """All that the methods need for a species in an area; they never touch the warehouse."""

    rows: pl.DataFrame
    """With year, date, trip_id, length_cm, count and is_lower_bound. Pooled years, whose classes
    may differ, keep theirs as own_year."""
    figures: Figures
    settings: Settings
    given: Mapping[str, Any] = field(default_factory=dict)
    """A command's options, by their keys. A refresh gives none."""
    lbb_settings: Mapping[str, Any] = field(default_factory=dict)
    """Its row of the LBB program's settings file, if a command was given one."""
    refusals: Mapping[Year, Refusal] = field(default_factory=dict)
    """The years that no method may assess."""
    growth_checks: tuple[Check, ...] = ()
    """Doubts about the figures, which every fit inherits."""

    @cached_property
    def rows_by_year(self) -> dict[Year, pl.DataFrame]:
        return {year: rows for (year,), rows in self.rows.group_by("year", maintain_order=True)}

    @cached_property
    def samples(self) -> dict[Year, LengthSample | Refusal]:
        return {
            year: self.refusals.get(year) or sample_of(rows)
            for year, rows in self.rows_by_year.items()
        }

    @cached_property
    def selection(self) -> str:
        """LBB's name for how the gear selects."""
        listed = map(comparable, self.settings.lbb.gaussian_species)
        is_bell = self.lbb_settings.get("gaussel") or comparable(self.figures["species"]) in listed
        usual = "gaussian" if is_bell else self.figures["selection"] or "ogive"
        return self.given.get("selection") or usual

    def refused(self, refusal: Refusal) -> "Stock":
        """The same stock, with this reason for each year that has none yet."""
        return replace(self, refusals=dict.fromkeys(self.rows_by_year, refusal) | {**self.refusals})

    def result(self, method: str, year: Year, fit: Fit | Refusal, *checks: Check) -> MethodResult:
        fish = float(self.rows_by_year[year]["count"].sum())
        return MethodResult(method, year, fish, fit, more_checks=(*checks, *self.growth_checks))

    def fit_years(
        self, method: str, fit: Callable[[LengthSample], Fit], *checks: Check
    ) -> list[MethodResult]:
        """Each year on its own, so that a bad one costs only itself."""
        return [
            self.result(method, year, self.attempt(sample, fit), *checks)
            for year, sample in self.samples.items()
        ]

    def attempt(
        self, sample: LengthSample | Refusal, fit: Callable[[LengthSample], Fit]
    ) -> Fit | Refusal:
        """A refused sample passes its reason on."""
        if isinstance(sample, Refusal):
            return sample
        if sample.fish < self.settings.lengths.min_fish and not self.given.get("compat"):
            return Refusal(Reason("below_min_fish", least=self.settings.lengths.min_fish))
        return attempt(lambda: fit(sample))


def sample_of(rows: pl.DataFrame, *, as_lower_bounds: bool = False) -> LengthSample | Refusal:
    """The rows pooled into one sample, by default of midpoints."""
    years = rows.partition_by("own_year") if "own_year" in rows.columns else [rows]
    samples = (_shifted_sample(_without_holes(year), as_lower_bounds) for year in years)
    return attempt(lambda: reduce(merge_samples, samples))


def series_of(rows: pl.DataFrame) -> LengthSeries:
    """The dated rows, as midpoints. Raises NotAssessedError if there are none."""
    # A class whose count was rejected would pass for a trough between two cohorts.
    rows = rows.drop_nulls("date").filter(~pl.col("count").has_nulls().over("date"))
    if rows.is_empty():
        raise NotAssessedError(Reason("undated_lengths"))
    sample = _shifted_sample(rows, as_lower_bounds=False)
    return LengthSeries(rows["date"].to_numpy(), sample.lengths_cm, sample.counts, sample.trips)


def _shifted_sample(rows: pl.DataFrame, as_lower_bounds: bool) -> LengthSample:
    if rows["is_lower_bound"].n_unique() > 1:
        raise NotAssessedError(Reason("mixed_class_marks"))
    shift_class_widths = (rows["is_lower_bound"].any() - as_lower_bounds) / 2
    trips = None if rows["trip_id"].has_nulls() else rows["trip_id"].rank("dense").to_numpy()
    sample = LengthSample(rows["length_cm"].to_numpy(), rows["count"].to_numpy(), trips)
    if not shift_class_widths:
        return sample
    lengths_cm = sample.lengths_cm + shift_class_widths * sample.class_width_cm
    return LengthSample(lengths_cm.clip(min=0), sample.counts, sample.trips)


def _without_holes(rows: pl.DataFrame) -> pl.DataFrame:
    """Drops the classes whose count was rejected, unless their neighbours say that they matter."""
    if not rows["count"].has_nulls():
        return rows
    known = rows.drop_nulls("count")
    holes = rows.filter(pl.col("count").is_null()).join(known, on="length_cm", how="anti")
    if holes.is_empty():
        return known
    if known.is_empty() or _share_in_holes(known, holes["length_cm"]) > _MAX_SHARE_IN_HOLES:
        raise NotAssessedError(Reason("rejected_classes", classes=len(holes)))
    return known


def _share_in_holes(known: pl.DataFrame, holes_cm: pl.Series) -> float:
    classes = known.group_by("length_cm").agg(pl.sum("count")).sort("length_cm")
    lengths_cm, counts = classes["length_cm"].to_numpy(), classes["count"].to_numpy()
    # Tables often leave their empty tails blank, so the counts fade out within two classes.
    fade_cm = 2 * LengthSample(lengths_cm, counts).class_width_cm
    lengths_cm = np.concatenate([[lengths_cm[0] - fade_cm], lengths_cm, [lengths_cm[-1] + fade_cm]])
    missing = np.interp(holes_cm, lengths_cm, np.pad(counts, 1)).sum()
    return float(missing / counts.sum()) if missing else 0.0


def read_stocks(
    connection: DuckDBPyConnection, settings: Settings
) -> tuple[int, Iterator[tuple[StockKey, Stock]]]:
    """How many species and areas have lengths, and each in order, a species in memory at a time."""
    figures = read_figures(connection)
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE length_samples AS {sql_text('results/length_samples')}",
        {"unknown": UNKNOWN, "min_fish": settings.lengths.min_fish},
    )
    keys = connection.sql("SELECT DISTINCT species, area FROM length_samples ORDER BY ALL").pl()

    def stocks() -> Iterator[tuple[StockKey, Stock]]:
        for species in keys["species"].unique(maintain_order=True):
            lengths = run_query(connection, "results/lengths_of_species", species=species)
            placed_years = lengths.filter(pl.col("area") != UNKNOWN)["year"].unique().sort()
            for (area,), rows in lengths.partition_by("area", as_dict=True).items():
                refusals = dict.fromkeys(placed_years if area == UNKNOWN else (), _UNPLACED)
                yield (species, area), Stock(rows, figures[species], settings, refusals=refusals)
        connection.execute("DROP TABLE length_samples")

    return len(keys), stocks()
