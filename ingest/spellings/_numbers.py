"""Text to numbers: what each cell would be under either decimal mark, and in which unit."""

from decimal import Decimal
from typing import Literal

import polars as pl

from ._survey import simplified

DecimalMark = Literal["point", "comma"]

_NUMBER_AND_UNIT = r"^(?<digits>[+-]?[\d.,' ]*[\d.,](?:e[+-]?\d+)?) ?(?:(?<unit>[a-z]+)\.?)?$"
_ONE_GROUP = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_LARGEST_EXACT_INTEGER = 2**53


def finite_numbers(text: pl.Series) -> pl.Series:
    """Of text that has decimal points; nan, inf and words are null."""
    numbers = text.cast(pl.Float64, strict=False)
    return pl.select(pl.when(numbers.is_finite()).then(numbers)).to_series()


def whole_numbers(numbers: pl.Series) -> pl.Series:
    """Integers; null for a fraction, or where a float may have lost digits."""
    is_whole = (numbers == numbers.round()) & (numbers.abs() < _LARGEST_EXACT_INTEGER)
    return pl.select(pl.when(is_whole).then(numbers)).to_series().cast(pl.Int64)


def readings(text: pl.Series) -> pl.DataFrame:
    """Each cell respelt plainly, if its decimal mark is a `point` and if it is a `comma`.

    A reading that cannot be is null. Where the two differ, as for 1,234, `doubtful_mark` is the
    one that the cell has. `digits` and `unit` are the cell's two parts. `is_text` is whether it
    cannot be a number that a workbook or a database stored as one.
    """
    parts = simplified(text).str.extract_groups(_NUMBER_AND_UNIT).struct.unnest()
    digits = pl.col("digits")
    mark = pl.when(digits.str.contains(",")).then(pl.lit("comma")).otherwise(pl.lit("point"))
    return parts.with_columns(
        is_text=text.cast(pl.Float64, strict=False).is_null(),
        point=_respelt(digits, decimal=".", thousands=","),
        comma=_respelt(digits, decimal=",", thousands="."),
        doubtful_mark=pl.when(digits.str.contains(_ONE_GROUP)).then(mark),
    )


def converted(cells: pl.DataFrame, factors: dict[str, float], bare_factor: float) -> pl.Series:
    """Each plain `number` times the factor of its `unit`; null for an unknown unit."""
    own_factor = pl.col("unit").replace_strict(factors, default=None, return_dtype=pl.Float64)
    pairs = cells.select(
        number=finite_numbers(cells["number"]),
        factor=pl.when(pl.col("unit").is_null()).then(bare_factor).otherwise(own_factor),
    )
    distinct = pairs.filter(pl.col("factor") != 1).drop_nulls().unique()
    # In decimal, since in binary 453 x 0.1 is not the float that 45.3 is.
    products = [float(Decimal(repr(x)) * Decimal(repr(by))) for x, by in distinct.iter_rows()]
    distinct = distinct.with_columns(product=finite_numbers(pl.Series(products, dtype=pl.Float64)))
    rows = pairs.join(distinct, on=pairs.columns, how="left", maintain_order="left")
    return rows.select(pl.when(factor=1).then("number").otherwise("product")).to_series()


def _respelt(digits: pl.Expr, *, decimal: str, thousands: str) -> pl.Expr:
    groups = "|".join(rf"(?:[{separator}]\d{{3}})+" for separator in (thousands, " ", "'"))
    grouped = rf"[1-9]\d{{0,2}}(?:{groups})(?:[{decimal}]\d+)?"
    ungrouped = rf"(?:\d+[{decimal}]?\d*|[{decimal}]\d+)(?:e[+-]?\d+)?"
    plain = digits.str.replace_many({thousands: "", " ": "", "'": "", decimal: "."})
    return pl.when(digits.str.contains(rf"^[+-]?(?:{grouped}|{ungrouped})$")).then(plain)
