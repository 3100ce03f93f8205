"""One analysis of some of a stock's specimens, and its rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

from ..models import Check, Estimate
from ..models.age import AgeFit
from ._attempt import Refusal, Row, diagnostic_rows, estimate_rows, failed_checks


@dataclass(frozen=True)
class Part:
    """`variant` is a sex, a comparison or another M. `by` tells the two maturity curves apart."""

    method: str
    checks: Sequence[Check] | Refusal
    indicators: Mapping[str, Estimate] = field(default_factory=dict)
    fish: float = 0.0
    fit: AgeFit | None = None
    variant: str = ""
    by: str = ""
    year: int | None = None
    lacks_data: bool = False
    """Refused only because what it takes is absent: a column of the file, or an earlier fit."""

    @classmethod
    def of(cls, method: str, fit: AgeFit | Refusal) -> Self:
        if isinstance(fit, Refusal):
            return cls(method, fit)
        return cls(method, fit.checks, fit.indicators, fit.fish, fit)

    def with_checks(self, *checks: Check) -> Self:
        """With further checks, unless it was refused."""
        if isinstance(self.checks, Refusal):
            return self
        return replace(self, checks=(*self.checks, *checks))

    @property
    def failed(self) -> list[Check]:
        return failed_checks(self.checks)

    def estimate_rows(self) -> Iterator[Row]:
        """Rows of year, method, indicator, estimate, lower, upper and fish."""
        named = {_named(name, self.variant): value for name, value in self.indicators.items()}
        return estimate_rows({"year": self.year, "method": self.method}, named, self.fish)

    def diagnostic_rows(self) -> Iterator[Row]:
        """A check's name ends as its indicators' do."""
        for row in diagnostic_rows({"year": self.year, "method": self.method}, self.checks):
            yield row | {"check_name": _named(str(row["check_name"]), self.by, self.variant)}


def find_part(parts: Sequence[Part], method: str, variant: str, by: str = "") -> Part | None:
    """The part of that name, if it has a fit."""
    wanted = (method, variant, by)
    return next(
        (one for one in parts if one.fit and (one.method, one.variant, one.by) == wanted), None
    )


def _named(*words: str) -> str:
    return "_".join(filter(None, words))
