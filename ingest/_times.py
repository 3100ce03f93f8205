"""Text to dates and times. Day-first or month-first is decided for a whole column."""

from collections.abc import Iterable
from typing import Literal

import polars as pl

from ..data_contracts._builtin import INDONESIAN_ZONES
from ._errors import UnreadableFileError

DateOrder = Literal["day_first", "month_first"]

_COMMON_FORMATS = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%d", "%Y-%m-%dT%H:%M:%S")
_YEARS = (1900, 2100)
_YEAR_LAST = r"^(\d{1,2})[-/.](\d{1,2})[-/.]\d{4}"
_PARTS = (
    r"^(?<first>\d{1,4})[-/.](?<second>\d{1,2})[-/.](?<third>\d{1,4})"
    r"(?:[ T]+(?<hour>\d{1,2})[:.](?<minute>\d\d)(?:[:.](?<seconds>\d\d)(?:[.,]\d+)?)?"
    r"\s*(?<half>AM|PM)?"
    r"\s*(?:(?<zone>Z|UTC|GMT|WIB|WITA|WIT)|(?<sign>[+-])(?<zone_h>[01]\d):?(?<zone_min>[0-5]\d)?)?)?$"
)
_ZONE_MINUTES = {"Z": 0, "UTC": 0, "GMT": 0} | {
    name: minutes for name, (_, minutes) in INDONESIAN_ZONES.items()
}


def parse_times(text: pl.Series, order: DateOrder | None) -> pl.DataFrame:
    """`clock`, the time as written or null, and `offset_minutes` where an offset is stated."""
    for time_format in _COMMON_FORMATS:
        if _strict_clock(text.drop_nulls().head(1), time_format).null_count() == 0:
            clock = _strict_clock(text, time_format)
            if clock.null_count() == text.null_count():
                return clock.to_frame("clock").with_columns(offset_minutes=pl.lit(None, pl.Int64))
    spellings = _parse_any(text.unique().drop_nulls(), order)
    rows = text.to_frame("text").join(spellings, on="text", how="left", maintain_order="left")
    return rows.drop("text")


def has_year_last(text: pl.Series) -> bool:
    """Whether the order of day and month needs deciding at all."""
    return text.str.contains(_YEAR_LAST).any()


def decide_date_order(batches: Iterable[pl.DataFrame], name: str) -> DateOrder:
    """The order that a column's dates past the 12th show. The batches also have `line`."""
    dates = pl.concat(
        batch.select(
            "line",
            text=name,
            first=pl.col(name).str.extract(_YEAR_LAST, 1).cast(pl.Int64, strict=False),
            second=pl.col(name).str.extract(_YEAR_LAST, 2).cast(pl.Int64, strict=False),
        )
        .drop_nulls()
        .unique(["first", "second"], keep="first", maintain_order=True)
        for batch in batches
    )
    first, second = pl.col("first"), pl.col("second")
    day_first = dates.filter(first.is_between(13, 31), second <= 12)
    month_first = dates.filter(second.is_between(13, 31), first <= 12)
    if day_first.is_empty() != month_first.is_empty():
        return "day_first" if month_first.is_empty() else "month_first"
    doubtful = dates.filter(first != second)
    if doubtful.is_empty():
        return "day_first"
    if day_first.is_empty():
        cause = f"line {doubtful['line'][0]}: {name} '{doubtful['text'][0]}' can be read two ways"
    else:
        cause = (
            f"{name} is day-first on line {day_first['line'][0]} "
            f"but month-first on line {month_first['line'][0]}"
        )
    raise UnreadableFileError(
        f'{cause}; write dates as YYYY-MM-DD, or set date_order = "day_first" or "month_first" '
        "under [input] in kakap.toml"
    )


def _strict_clock(text: pl.Series, time_format: str) -> pl.Series:
    clock = text.str.to_datetime(time_format, strict=False, time_unit="us")
    # %Y also takes two digits, which would read 03-04-20 as the year 3.
    return pl.select(pl.when(clock.dt.year().is_between(*_YEARS)).then(clock)).to_series()


def _parse_any(text: pl.Series, order: DateOrder | None) -> pl.DataFrame:
    parts = text.str.to_uppercase().str.extract_groups(_PARTS).struct.unnest()
    first, second, third = pl.col("first"), pl.col("second"), pl.col("third")
    month, day = (first, second) if order == "month_first" else (second, first)
    date = (
        pl.when(first.str.len_chars() == 4)
        .then(pl.concat_str(first, second, third, separator="-"))
        .otherwise(pl.concat_str(third, month, day, separator="-"))
    )
    hour = (
        pl.when(pl.col("half").is_null())
        .then(_whole("hour"))
        .otherwise(_whole("hour") % 12 + 12 * (pl.col("half") == "PM").cast(pl.Int64))
    )
    iso = pl.format("{} {}:{}:{}", date, hour, _whole("minute"), _whole("seconds"))
    sign = pl.col("sign").replace_strict({"+": 1, "-": -1}, return_dtype=pl.Int64)
    offset_minutes = pl.coalesce(
        pl.col("zone").replace_strict(_ZONE_MINUTES, return_dtype=pl.Int64),
        sign * (60 * _whole("zone_h") + _whole("zone_min")),
    )
    return pl.DataFrame(
        {
            "text": text,
            "clock": _strict_clock(parts.select(iso).to_series(), _COMMON_FORMATS[0]),
            "offset_minutes": parts.select(offset_minutes).to_series(),
        }
    )


def _whole(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Int64, strict=False).fill_null(0)
