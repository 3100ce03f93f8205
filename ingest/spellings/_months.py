"""Months, by which samples are often dated."""

import polars as pl

from ._survey import simplified
from ._times import MONTHS

_NAME = "|".join(MONTHS)
_NUMBER = "0?[1-9]|1[0-2]"
_YEAR = r"(?:19|20)\d\d"
_WITH_YEAR = (
    rf"^(?<year>{_YEAR})[-/ m](?<month>{_NUMBER}|{_NAME})$",
    # 2021.1 may be October as a number, or a decimal year.
    rf"^(?<year>{_YEAR})\.(?<month>0[1-9]|1[0-2])$",
    rf"^(?<month>{_NUMBER})[-/ ](?<year>{_YEAR})$",
    rf"^(?<month>{_NAME})[-/.,_' ]*(?<year>{_YEAR}|\d\d)$",
)


def month_numbers(text: pl.Series) -> pl.Series:
    """With a number for each month's name."""
    numbers = {name: str(number) for name, number in MONTHS.items()}
    return simplified(text).str.strip_suffix(".").replace_strict(numbers, default=text)


def mid_months(text: pl.Series) -> pl.Series:
    """With its 15th for each cell such as 2021-03 or Mar-21, spelt so that no order is in doubt."""
    cells = simplified(text)
    names = {str(number): name for name, number in MONTHS.items()}
    month = pl.col("month").str.strip_prefix("0").replace(names)
    days = [
        cells.str.extract_groups(pattern)
        .struct.unnest()
        .select(pl.format("15 {} {}", month, "year"))
        .to_series()
        for pattern in _WITH_YEAR
    ]
    return pl.select(pl.coalesce(*days, text)).to_series()
