"""The cells that a row can do without. A bad one is left blank, and `spare_doubt` says why."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import polars as pl

from ..data_contracts._columns import MONTH, SAMPLE_DATE, SAMPLE_YEAR
from ..data_contracts._schema import Column, InputTable
from ._errors import UnreadableFileError
from ._rules import Rule, range_rules, text_name
from .spellings._cells import CellParser, cell_text
from .spellings._months import mid_months

SPARE_DOUBT = "spare_doubt"
_COMPACT_MONTH = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])$"
_WITH_YEAR = r"\d{4}|[A-Za-z]\W*\d\d|\d[-/.]\d+[-/.]\d"


def without_bad_spares(
    rows: pl.DataFrame, table: InputTable, spares: Sequence[Column]
) -> pl.DataFrame:
    """Blanks the values that are out of range, or at odds with the rest of their row."""
    names = [column.name for column in spares]
    rules = [replace(rule, column=one.name) for one in spares for rule in range_rules(one)]
    for rule in table.rules:
        for name in (name for name in rule.blames if name in names):
            is_broken = pl.sql_expr(rule.broken_when) & pl.col(name).is_not_null()
            rules.append(Rule(rule.name, is_broken, pl.lit(rule.message), name))
    return _blanked(rows, rules)


def with_dates_of_months(
    rows: pl.DataFrame, parser: CellParser, month_at: int, day_at: int | None
) -> pl.DataFrame:
    """Completes year, month and date. A month is kept only where it is what dates the row."""
    year, month, date, stated = (pl.col(name) for name in ("year", "month", "date", "stated"))
    text = rows[text_name(MONTH)].str.replace(_COMPACT_MONTH, "$1-$2")
    text = pl.select(
        pl.when(text.str.contains(_WITH_YEAR) & ~text.str.contains(r"^\d{1,4}$")).then(text)
    ).to_series()
    rows = rows.with_columns(stated=_dates(text, parser, month_at), is_day=mid_months(text) == text)
    is_plausible = stated.dt.year().is_between(SAMPLE_YEAR.minimum, SAMPLE_YEAR.maximum)
    is_usable = is_plausible & (year == stated.dt.year()).fill_null(True)
    rows = rows.with_columns(stated=pl.when(is_usable).then(stated))
    is_undated = date.is_null()
    rows = rows.with_columns(
        pl.when(is_undated).then(text_name(MONTH)),
        year=pl.coalesce(year, pl.when(is_undated).then(stated.dt.year())),
        month=pl.when(is_undated).then(pl.coalesce(stated.dt.month().cast(pl.Int64), month)),
        date=pl.coalesce(date, pl.when("is_day").then(stated)),
    ).drop("stated", "is_day")
    if day_at is None:
        return rows
    day = pl.lit(cell_text(rows, day_at))
    found = pl.format("{}-{}-{}", year, month, day).str.to_date("%Y-%m-%d", strict=False)
    is_lost = day.is_not_null() & date.is_null() & month.is_between(1, 12)
    message = pl.format("day '{}' is not a day of its month", day.str.head(20))
    return rows.with_columns(date=pl.coalesce(date, found)).with_columns(
        _doubting(is_lost, message)
    )


def _dates(text: pl.Series, parser: CellParser, position: int) -> pl.Series:
    try:
        return parser.parse(SAMPLE_DATE, position, text)["date"]
    except UnreadableFileError:
        return pl.Series([None] * len(text), dtype=pl.Date)


def _blanked(rows: pl.DataFrame, rules: Iterable[Rule]) -> pl.DataFrame:
    for rule in rules:
        name = str(rule.column)
        is_kept = ~rule.is_broken.fill_null(False)
        rows = rows.with_columns(
            pl.when(is_kept).then(pl.col(name, f"{name}:text")),
            _doubting(rule.is_broken, rule.message),
        )
    return rows


def _doubting(condition: pl.Expr, message: pl.Expr) -> pl.Expr:
    return pl.coalesce(SPARE_DOUBT, pl.when(condition).then(message))
