"""Text to numbers. The decimal mark is decided for a whole column, never cell by cell."""

from collections import Counter
from collections.abc import Iterable
from typing import Literal

import polars as pl

DecimalMark = Literal["point", "comma"]

_MARKS: dict[DecimalMark, str] = {"point": r"\.", "comma": ","}
_GROUPS = r"^[+-]?[1-9]\d{{0,2}}(?:{separator}\d{{3}})+"


def parse_numbers(text: pl.Series, mark: DecimalMark) -> pl.Series:
    """Finite numbers; anything else is null. 1,234.5 is read, but 1,234 could be either."""
    return finite_numbers(with_decimal_point(text, mark))


def finite_numbers(text: pl.Series) -> pl.Series:
    """Of text that has decimal points; nan, inf and words are null."""
    numbers = text.cast(pl.Float64, strict=False)
    return pl.select(pl.when(numbers.is_finite()).then(numbers)).to_series()


def with_decimal_point(text: pl.Series, mark: DecimalMark) -> pl.Series:
    """Respells the numbers with a point; under a decimal comma, those that had one are null."""
    if mark == "point" and not has_comma(text):
        return text
    separator = _MARKS["comma" if mark == "point" else "point"]
    cell = pl.lit(text)
    is_grouped = cell.str.contains(_GROUPS.format(separator=separator) + _MARKS[mark] + r"\d+$")
    plain = pl.when(is_grouped).then(cell.str.replace_all(separator, "")).otherwise(cell)
    if mark == "comma":
        plain = pl.when(~plain.str.contains(r"\.")).then(plain.str.replace(",", "."))
    return pl.select(plain).to_series()


def has_comma(text: pl.Series) -> bool:
    """Whether the decimal mark needs deciding at all."""
    return text.str.contains(",", literal=True).any()


def decide_decimal_marks(batches: Iterable[pl.DataFrame], delimiter: str) -> dict[str, DecimalMark]:
    """Each column's mark by its own clear cases, else by the whole file's."""
    lead_of_comma: Counter[str] = Counter()
    any_comma = False
    for batch in batches:
        for text in batch:
            lead_of_comma[text.name] += _clear_cases(text, "comma") - _clear_cases(text, "point")
            any_comma |= text.str.contains(r"^[+-]?\d+,\d+$").any()
    undecided: DecimalMark = "comma" if delimiter == ";" and any_comma else "point"
    in_file = _leader(lead_of_comma.total(), undecided)
    return {name: _leader(lead, in_file) for name, lead in lead_of_comma.items()}


def _clear_cases(text: pl.Series, mark: DecimalMark) -> int:
    is_decimal = text.str.contains(rf"^[+-]?[\d.,]*{_MARKS[mark]}\d+(?:[eE][+-]?\d+)?$")
    could_be_thousands = text.str.contains(_GROUPS.format(separator=_MARKS[mark]) + "$")
    return int((is_decimal & ~could_be_thousands).sum())


def _leader(lead_of_comma: int, on_tie: DecimalMark) -> DecimalMark:
    if lead_of_comma == 0:
        return on_tie
    return "comma" if lead_of_comma > 0 else "point"
