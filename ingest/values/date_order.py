"""Decides how a whole column's dates are read, never cell by cell."""

from collections.abc import Callable
from datetime import date, timedelta
from functools import cached_property

import polars as pl

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.schema import Column
from ...data_contracts.settings.input import DateOrder
from .dates import ORDERS, clock, iso_clocks, latest_past_day, readings
from .spellings import Describe, Survey, by_spelling, unread

_FORM = pl.col("form")
_NUMERIC_FORMS = ("serial", "compact", "unix")
_SETTING = (
    'write dates as YYYY-MM-DD, or set date_order = "day_first" or "month_first" '
    "under [input] in kakap.toml"
)
# One mistyped year must not turn a long column year-first.
_LEAST_YEAR_FIRST_SHARE = 0.05
_FEWEST_AGAINST_A_SLIP = 4
_EARLY_DAY_CHANCE = 12 / 30.4
_COINCIDENCE_LIMIT = 0.05


class TimeColumn:
    """Reads a column of dates or times. It is surveyed only once a cell depends on the rest."""

    def __init__(
        self,
        column: Column,
        survey: Callable[[Describe], Survey],
        note: Callable[[str], None],
        *,
        setting: DateOrder,
        is_typed: bool,
    ) -> None:
        self._name = column.name
        self._kind = column.kind
        self._survey = survey
        self._note = note
        self._setting = setting
        self._is_typed = is_typed

    def parse(self, text: pl.Series) -> pl.DataFrame:
        """`clock`, the time as written or null, and `offset_minutes` where an offset is stated."""
        clocks = iso_clocks(text)
        if clocks.null_count() == text.null_count():
            return clocks.to_frame("clock").with_columns(offset_minutes=pl.lit(None, pl.Int64))
        others = by_spelling(unread(text, clocks), self._read)
        return others.with_columns(clock=pl.coalesce(clocks, "clock"))

    def _read(self, text: pl.Series) -> pl.DataFrame:
        cells = readings(text, self._kind)
        is_plain = cells["form"].is_in(["iso", "named"]).all()
        clocks = clock(pl.col("date") if is_plain else self._day)
        return cells.select(
            clock=clocks, offset_minutes=pl.when(clocks.is_not_null()).then("offset_minutes")
        )

    @cached_property
    def _day(self) -> pl.Expr:
        """Picks each cell's day from its readings."""
        column = self._survey(
            lambda text: readings(text, self._kind).select("form", "date", *ORDERS)
        )
        order = self._order(column)
        self._check_half_conversion(column, order)
        strays = [form for form in _NUMERIC_FORMS if not column.is_mostly(_FORM.eq(form))]
        # In a workbook, a stray serial is a date whose cell was never given a format.
        is_read = ~_FORM.is_in(strays) | ((_FORM == "serial") & self._is_typed)
        return pl.when(is_read).then(pl.coalesce("date", order))

    def _order(self, column: Survey) -> str:
        left = [order for order in ORDERS if not column.count(_rules_out(order))]
        if left == ["year_first"]:
            return self._year_first(column)
        if len(left) == 1 and _rests_on_a_slip(column, left[0]):
            left = list(ORDERS[:2])
        if len(left) == 1:
            if self._setting not in ("auto", left[0]):
                shown = f"{_spelt(left[0])} ({column.example(_rules_out(self._setting))})"
                self._note(f"{self._name} is {shown}, so date_order was not applied to it")
            return left[0]
        if self._setting in left or (not left and self._setting != "auto"):
            return self._setting
        if not left:
            raise UnreadableFileError(f"{self._mixed_orders(column)}; {_SETTING}")
        differs = pl.any_horizontal(pl.col(left[0]) != pl.col(order) for order in left[1:])
        if column.count(differs):
            raise UnreadableFileError(
                f"{column.opening(self._name, differs)} can be read "
                f"{' or '.join(map(_spelt, left))}; {_SETTING}"
            )
        return left[0]

    def _year_first(self, column: Survey) -> str:
        evidence = _rules_out("day_first")
        if column.count(evidence) >= _LEAST_YEAR_FIRST_SHARE * column.count(_FORM == "short_year"):
            self._note(f"{self._name} is read as year-first ({column.example(evidence)})")
            return "year_first"
        if self._setting != "auto":
            return self._setting
        raise UnreadableFileError(
            f"{column.opening(self._name, evidence)} is either mistyped or year-first; {_SETTING}"
        )

    def _mixed_orders(self, column: Survey) -> str:
        def shown_by(order: str) -> str:
            kind = column.kinds.filter(_rules_out(order)).head(1)
            shown = next(other for other in ORDERS if kind.select(_is_plausible(other)).item())
            return f"{_spelt(shown)} on line {kind['line'][0]}"

        first, second = shown_by("month_first"), shown_by("day_first")
        if first == second:
            second = shown_by("year_first")
        return f"{self._name} is {first} but {second}"

    def _check_half_conversion(self, column: Survey, order: str) -> None:
        """Excel in the other order swaps the dates that it can, and leaves the rest as text."""
        is_converted = _FORM.is_in(["iso", "serial"])
        converted = set(column.kinds.filter(is_converted)["date"].drop_nulls())
        left_as_text = set(column.kinds[order].drop_nulls())
        if order == "year_first" or not left_as_text:
            return
        if any(day.day > 12 for day in converted) or any(day.day <= 12 for day in left_as_text):
            return
        changed = [day for day in converted if day.day != day.month]
        if not changed:
            return
        is_changed = is_converted & pl.col("date").is_in(changed)
        pattern = (
            f"{self._name} has real dates only up to the 12th ({column.example(is_changed)}) and "
            f"text only past it ({column.example(pl.col(order).is_not_null())})"
        )
        if _looks_swapped(changed, left_as_text):
            raise UnreadableFileError(
                f"{pattern}, so a spreadsheet has swapped the day and month of the real ones; use "
                f"the original file, importing the column as text or as {_spelt(order)} dates, or "
                "swap them back and write all dates as YYYY-MM-DD"
            )
        self._note(f"{pattern}; check that no spreadsheet has swapped their days and months")


def _spelt(order: str) -> str:
    return order.replace("_", "-")


def _is_plausible(order: str) -> pl.Expr:
    is_past = pl.col(order) <= latest_past_day()
    return pl.col(order).is_not_null() & (is_past | (_FORM == "year_last"))


def _rules_out(order: str) -> pl.Expr:
    """A cell that no order can read is a mistake, and says nothing of its column."""
    return ~_is_plausible(order) & pl.any_horizontal(map(_is_plausible, ORDERS))


def _rests_on_a_slip(column: Survey, order: str) -> bool:
    """Whether one date alone shows the order, and the others lie far closer together without it."""
    [other] = set(ORDERS[:2]) - {order}
    dates = column.kinds.filter(_FORM == "year_last", pl.col(order).is_not_null())
    open_dates = dates.drop_nulls(other)
    if len(dates) - len(open_dates) != 1 or len(open_dates) < _FEWEST_AGAINST_A_SLIP:
        return False
    spans = open_dates.select((pl.max(one) - pl.min(one)).dt.total_days() for one in (order, other))
    return bool(spans[order].item() > 3 * spans[other].item())


def _looks_swapped(converted: list[date], left_as_text: set[date]) -> bool:
    """Whether the dates fit the text's period once swapped back, by more than coincidence."""
    margin = timedelta(days=31)
    start, end = min(left_as_text) - margin, max(left_as_text) + margin

    def share_in_period(days: list[date]) -> float:
        return sum(start <= day <= end for day in days) / len(days)

    def months(days: list[date]) -> int:
        return len({(day.year, day.month) for day in (*days, *left_as_text)})

    restored = [date(day.year, day.day, day.month) for day in converted]
    # One hand may well have written the start of a month, and another its end.
    if share_in_period(restored) < 0.5 or 2 * months(converted) <= months(restored):
        return False
    chance = _EARLY_DAY_CHANCE ** len(converted) * (1 - _EARLY_DAY_CHANCE) ** len(left_as_text)
    is_scattered = len(converted) > 1 and 2 * months(restored) <= months(converted)
    return chance < _COINCIDENCE_LIMIT or is_scattered
