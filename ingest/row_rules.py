"""The checks that a contract implies for each row, and the cells that a row can do without."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from ..data_contracts.errors import UnreadableFileError
from ..data_contracts.inputs.columns import MONTH, SAMPLE_DATE, SAMPLE_YEAR
from ..data_contracts.schema import Column, InputTable
from .values.cells import CellParser, cell_text
from .values.dates import mid_months

_DATE_FAULT = ("not_a_date", "is not a date such as 2021-03-31 or 2021-03-31 14:05:00")
_UNREADABLE = {
    "number": ("not_a_number", "is not a number, or has another decimal mark than its column"),
    "integer": ("not_a_number", "is not a whole number"),
    "boolean": ("not_true_or_false", "is neither true nor false"),
    "date": _DATE_FAULT,
    "utc_time": _DATE_FAULT,
    "local_time": _DATE_FAULT,
}
_ROUNDED_ID = r"^(?:\d(?:[.,]\d+)?[eE]\+\d+|\d{16,}\.0)$"
_QUOTED_CHARACTERS = 60

SPARE_DOUBT = "spare_doubt"
_COMPACT_MONTH = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])$"
_WITH_YEAR = r"\d{4}|[A-Za-z]\W*\d\d|\d[-/.]\d+[-/.]\d"


@dataclass(frozen=True)
class Rule:
    """A named fault, the rows that have it, and what to say about each."""

    name: str
    is_broken: pl.Expr
    message: pl.Expr
    column: str | None = None


def text_name(column: Column) -> str:
    """Where a column's text stands beside its typed value."""
    return f"{column.name}:text"


def contract_rules(table: InputTable, columns: list[Column]) -> Iterator[Rule]:
    """The rules for the columns that a file has. A row is charged with the first it breaks."""
    for column in columns:
        yield from (replace(rule, column=column.name) for rule in _reading_rules(column))
    if table.one_of:
        yield Rule(
            "missing_value",
            pl.all_horizontal(pl.col(name).is_null() for name in table.one_of),
            pl.lit(f"none of {', '.join(table.one_of)} has a usable value"),
        )
    # Before the ranges, so that -99999 is called a missing fix and not a bad latitude.
    for rule in table.rules:
        yield Rule(rule.name, pl.sql_expr(rule.broken_when), pl.lit(rule.message))
    for column in columns:
        yield from _range_rules(column)


def blanked_message(lenient_columns: list[Column], otherwise: pl.Expr) -> pl.Expr:
    """What to say of a sound row's first cell that could not be read."""
    messages = [
        pl.when(_is_unreadable(column)).then(_about(column, _reading_fault(column)[1]))
        for column in lenient_columns
    ]
    return pl.when(pl.col("fault_rule").is_null()).then(pl.coalesce(*messages, otherwise))


def first_faults(rows: pl.DataFrame, rules: list[Rule]) -> pl.DataFrame:
    """Adds fault_rule, fault_column and fault_message; only faulty rows pay for a message."""
    broken = rows.select(rule.is_broken.alias(f"rule {i}") for i, rule in enumerate(rules))
    faulty = broken.select(pl.any_horizontal(pl.all())).to_series().arg_true()
    if faulty.is_empty():
        blank = pl.lit(None, pl.String)
        return rows.with_columns(fault_rule=blank, fault_column=blank, fault_message=blank)
    first = pl.coalesce(pl.when(name).then(i) for i, name in enumerate(broken.columns))
    number = broken[faulty].select(first).to_series()
    faults = rows[faulty].select(
        fault_rule=pl.Series([rule.name for rule in rules]).gather(number),
        fault_column=pl.Series([rule.column for rule in rules], dtype=pl.String).gather(number),
        fault_message=pl.coalesce(
            pl.when(number == i).then(rule.message) for i, rule in enumerate(rules)
        ),
    )
    nowhere = pl.repeat(None, len(rows), dtype=pl.UInt32, eager=True)
    places = nowhere.scatter(faulty, range(len(faulty)))
    return rows.hstack(faults.select(pl.all().gather(places)))


def without_bad_spares(
    rows: pl.DataFrame, table: InputTable, spares: Sequence[Column]
) -> pl.DataFrame:
    """Blanks the values out of range or at odds with their row, and says why in `spare_doubt`."""
    names = [column.name for column in spares]
    rules = [rule for one in spares for rule in _range_rules(one)]
    for rule in table.rules:
        for name in (name for name in rule.blames if name in names):
            is_broken = pl.sql_expr(rule.broken_when) & pl.col(name).is_not_null()
            rules.append(Rule(rule.name, is_broken, pl.lit(rule.message), name))
    for bad in rules:
        is_kept = ~bad.is_broken.fill_null(False)
        rows = rows.with_columns(
            pl.when(is_kept).then(pl.col(str(bad.column), f"{bad.column}:text")),
            _doubting(bad.is_broken, bad.message),
        )
    return rows


def with_dates_of_months(
    rows: pl.DataFrame, parser: CellParser, month_at: int, day_at: int | None
) -> pl.DataFrame:
    """Completes year, month and date. A month is kept only where it is what dates the row."""
    year, month, date, stated = (pl.col(name) for name in ("year", "month", "date", "stated"))
    text = rows[text_name(MONTH)].str.replace(_COMPACT_MONTH, "$1-$2")
    has_year = text.str.contains(_WITH_YEAR) & ~text.str.contains(r"^\d{1,4}$")
    text = pl.select(pl.when(has_year).then(text)).to_series()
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
    rows = rows.with_columns(date=pl.coalesce(date, found))
    return rows.with_columns(_doubting(is_lost, message))


def _reading_rules(column: Column) -> Iterator[Rule]:
    text = pl.col(text_name(column))
    if column.required:
        yield Rule("missing_value", text.is_null(), pl.lit(f"{column.name} is blank"))
    if column.kind == "id":
        advice = "was rounded by a spreadsheet; export it again with the column as text"
        yield Rule("damaged_id", text.str.contains(_ROUNDED_ID), _about(column, advice))
    if (column.choices or column.kind in _UNREADABLE) and not column.lenient:
        name, advice = _reading_fault(column)
        yield Rule(name, _is_unreadable(column), _about(column, advice))


def _reading_fault(column: Column) -> tuple[str, str]:
    if column.choices:
        return "not_a_choice", f"is not one of {', '.join(column.choices)}"
    return _UNREADABLE[column.kind]


def _is_unreadable(column: Column) -> pl.Expr:
    """There is text, but no value came of it, or none that the column may have."""
    value = pl.col(column.name)
    is_read = (
        value.is_in(column.choices).fill_null(False) if column.choices else value.is_not_null()
    )
    return pl.col(text_name(column)).is_not_null() & ~is_read


def _range_rules(column: Column) -> Iterator[Rule]:
    value = pl.col(column.name)
    for bound, is_beyond, words in (
        (column.minimum, value.lt, "at least"),
        (column.above, value.le, "above"),
        (column.maximum, value.gt, "at most"),
    ):
        if bound is not None:
            message = _about(column, f"must be {words} {bound:.10g}")
            yield Rule("out_of_range", is_beyond(bound), message, column.name)


def _about(column: Column, advice: str) -> pl.Expr:
    text = pl.col(text_name(column)).str.head(_QUOTED_CHARACTERS)
    return pl.concat_str(pl.lit(f"{column.name} '"), text, pl.lit(f"' {advice}"))


def _dates(text: pl.Series, parser: CellParser, position: int) -> pl.Series:
    try:
        return parser.parse(SAMPLE_DATE, position, text)["date"]
    except UnreadableFileError:
        return pl.Series([None] * len(text), dtype=pl.Date)


def _doubting(condition: pl.Expr, message: pl.Expr) -> pl.Expr:
    return pl.coalesce(SPARE_DOUBT, pl.when(condition).then(message))
