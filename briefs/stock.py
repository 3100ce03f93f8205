"""A stock as the briefs speak of it: one species in one area, with a status for each gear."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..data_contracts.vocabulary import NOT_ASSESSED

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Stock:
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
    return row["cautions"].split(", ") if row["cautions"] else []
