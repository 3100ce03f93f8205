"""One stock's lengths, and what a method makes of them."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Protocol

import polars as pl

from ..data_contracts import Settings
from ..models import Check, Estimate
from ..models.length import Dome, LengthSample
from ._attempt import Refusal, Row, attempt, estimate_rows, failed_checks
from ._names import comparable
from ._samples import sample_of

Year = int | None
Figures = Mapping[str, Any]
"""A row of the species table."""


@dataclass(frozen=True, kw_only=True)
class Choices:
    """What a command's flags, or LBB's settings file, ask beyond the settings."""

    compat: bool = False
    class_width_cm: float | None = None
    selection: Literal["ogive", "gaussian"] | None = None
    merge_years: bool = False
    summary: bool = False
    pile_up: Literal["off", "on", "estimated"] = "off"
    lc_cm: float | None = None
    lstart_cm: float | None = None
    given_linf_cm: float | None = None
    """The program LBB_33a knows no species, so under `compat` only these two are its priors."""
    given_m_k: float | None = None
    dome: Dome | None = None
    linf_range_cm: tuple[float, float] | None = None
    k_range_per_year: tuple[float, float] | None = None
    first_length_cm: float | None = None
    last_length_cm: float | None = None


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
    figures: Figures
    settings: Settings
    choices: Choices = Choices()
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
        usual = "gaussian" if comparable(self.figures["species"]) in listed else None
        return self.choices.selection or usual or self.figures["selection"] or "ogive"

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
        if sample.fish < self.settings.lengths.min_fish and not self.choices.compat:
            return Refusal(f"fewer than {self.settings.lengths.min_fish} fish were measured")
        return attempt(lambda: fit(sample))
