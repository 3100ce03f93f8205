"""Text to dates and times: what each cell would be under every reading of its column."""

from datetime import UTC, date, datetime, timedelta

import polars as pl

from ...data_contracts.builtin import INDONESIAN_ZONES
from ...data_contracts.schema import Kind
from .spellings import simplified, unread

ORDERS = ("day_first", "month_first", "year_first")

_COMMON_FORMATS = ("%Y-%m-%d %H:%M:%S", "%Y-%m-%d", "%Y-%m-%dT%H:%M:%S")
_YEARS = (1900, 2100)
_EARLIEST_TWO_DIGIT_YEAR = 1950
_SERIAL_DAYS = (25_569, 73_415)  # 1970 to 2100
_EARLIEST_UNIX_S = 631_152_000  # 1990
_LARGEST_OFFSET_MINUTES = 14 * 60
_DAY_S = 86_400
_SAMPLED_CELLS = 100
_ZONE_MINUTES = {"z": 0, "utc": 0, "gmt": 0} | {
    name.lower(): minutes for name, (_, minutes) in INDONESIAN_ZONES.items()
}

# Each brings a spelling to the one shape that _PARTS takes apart.
_REWRITES = {
    r"^(\d{4}):(\d\d):(\d\d)\b": "$1-$2-$3",
    r"^(\d{4})(\d\d)(\d\d)[t ]?(\d\d):?(\d\d):?(\d\d)": "$1-$2-$3 $4:$5:$6",
    # Twelve digits that begin with no year are Unix milliseconds from before September 2001.
    r"^([12]\d{3})(\d\d)(\d\d)[t ]?(\d\d):?(\d\d)($|[ z+-])": "$1-$2-$3 $4:$5$6",
    r"^(\d{4})(\d\d)(\d\d)(?:\.0)?$": "$1-$2-$3",
    r"(\d)(?:st|nd|rd|th)\b(?: of\b)?": "$1",
    r"^(\d{1,4})([a-z]{3,})(\d)": "$1 $2 $3",
    r"^(\d+ [a-z]+ \d{4}):": "$1 ",
}

_NUMBER = "0?[1-9]|1[0-2]"
_YEAR = r"(?:19|20)\d\d"


def _numbered(*spellings: str) -> dict[str, int]:
    return {name: i for i, names in enumerate(spellings, 1) for name in names.split()}


MONTHS = _numbered(
    "january januari jan",
    "february februari pebruari feb peb",
    "march maret mar mrt",
    "april apr",
    "may mei",
    "june juni jun",
    "july juli jul",
    "august agustus aug agu agt ags agus agust",
    "september sep sept",
    "october oktober oct okt",
    "november nopember nov nop",
    "december desember dec des",
)
_WEEKDAYS = _numbered(
    "monday mon senin sen",
    "tuesday tue tues selasa sel",
    "wednesday wed rabu rab",
    "thursday thu thur thurs kamis kam",
    "friday fri jumat jum'at jum",
    "saturday sat sabtu sab",
    "sunday sun minggu min ahad",
)
_PARTS = (
    rf"^(?:(?<weekday>{'|'.join(_WEEKDAYS)})[.,/ ]+)?"
    r"(?<first>\d{1,4}|[a-z]{3,9})[-/., ]+(?<second>\d{1,2}|[a-z]{3,9})[-/., ]+'?(?<third>\d{1,4})"
    r"(?:(?:t|[t, ]+| - )(?:(?:pukul|pkl\.?|jam|at) ?)?(?<hour>\d{1,2})"
    r"(?:[:.](?<minute>\d\d)(?:[:.](?<seconds>\d\d)(?:[.,]\d+|:\d{3})?)?)?"
    r"(?: ?(?<half>[ap])\.?m\.?)?)?"
    r"(?:(?<lead> ?\(?(?:utc|gmt)? ?)(?<sign>[+-])(?<zone_h>\d\d?)(?::?(?<zone_min>[0-5]\d))?\)?)?"
    rf" ?(?:\(?(?<zone>{'|'.join(_ZONE_MINUTES)})\)?)?$"
)


def iso_clocks(text: pl.Series) -> pl.Series:
    """The cells that are in the first one's ISO format. Quick, and never in doubt."""
    for time_format in _COMMON_FORMATS:
        if _strict_clock(text.drop_nulls().head(1), time_format).null_count() == 0:
            return _strict_clock(text, time_format)
    return pl.Series(dtype=pl.Datetime("us")).extend_constant(None, len(text))


def readings(text: pl.Series, kind: Kind) -> pl.DataFrame:
    """Each cell's `form`, its day, `time_s` into that day, and any `offset_minutes`.

    The forms `year_last` and `short_year` have a day for each order: `day_first`, `month_first`
    and `year_first`. The forms `iso`, `named`, `compact`, `serial` and `unix` have one, `date`.
    """
    cells = simplified(text)
    found = _written(cells, kind)
    if not found["form"].has_nulls():
        return found
    forms = [found, _common(unread(text, found["form"])), _serials(cells)]
    if kind == "utc_time":
        forms.append(_unix_times(cells))
    # The first form that takes a cell has it.
    taken = pl.concat(
        (frame.with_row_index().drop_nulls("form") for frame in forms), how="diagonal_relaxed"
    ).unique("index", keep="first")
    rows = found.with_row_index().select("index")
    return rows.join(taken, on="index", how="left", maintain_order="left").drop("index")


def clock(day: pl.Expr) -> pl.Expr:
    """The day chosen from `readings`, with its time."""
    return day.cast(pl.Datetime("us")) + pl.duration(seconds="time_s")


def in_utc(times: pl.DataFrame, time_zone: str) -> pl.Series:
    """Of `clock` and `offset_minutes`; a clock that states no offset is in the zone given."""
    local, offset_minutes = pl.col("clock"), pl.col("offset_minutes")
    if time_zone != "UTC":
        zoned = local.dt.replace_time_zone(time_zone, ambiguous="earliest", non_existent="null")
        local = zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if times["offset_minutes"].null_count() < times.height:
        local = pl.coalesce(pl.col("clock") - pl.duration(minutes=offset_minutes), local)
    return times.select(local).to_series()


def latest_past_day() -> date:
    """Tomorrow, which it may already be where the file was written."""
    return datetime.now(UTC).date() + timedelta(days=1)


def _strict_clock(text: pl.Series, time_format: str) -> pl.Series:
    # Remembering each spelling pays for the days of photos, and doubles the time of a track.
    repeats = text.head(_SAMPLED_CELLS).n_unique() < _SAMPLED_CELLS / 2
    clocks = text.str.to_datetime(time_format, strict=False, time_unit="us", cache=repeats)
    # %Y also takes two digits, which would read 03-04-20 as the year 3.
    return pl.select(pl.when(clocks.dt.year().is_between(*_YEARS)).then(clocks)).to_series()


def _common(text: pl.Series) -> pl.DataFrame:
    """Whatever `iso_clocks` could have taken, had the batch begun with it."""
    clocks = pl.select(pl.coalesce(_strict_clock(text, each) for each in _COMMON_FORMATS))
    return _from_unix_seconds(clocks.to_series().dt.epoch("s"), "iso")


def _serials(cells: pl.Series) -> pl.DataFrame:
    days = cells.str.extract(r"^(\d{5}(?:[.,]\d+)?)$").str.replace(",", ".").cast(pl.Float64)
    since_1970_s = ((days - _SERIAL_DAYS[0]) * _DAY_S).round().cast(pl.Int64)
    in_range = pl.select(pl.when(days.is_between(*_SERIAL_DAYS)).then(since_1970_s))
    return _from_unix_seconds(in_range.to_series(), "serial")


def _unix_times(cells: pl.Series) -> pl.DataFrame:
    digits = cells.str.extract(r"^(\d{9,10})(?:\d{3})?(?:[.,]\d+)?$").cast(pl.Int64)
    # The future is left out, or 2021031410 would be a time in 2034.
    latest_s = int(datetime.now(UTC).timestamp()) + _DAY_S
    in_range = pl.select(pl.when(digits.is_between(_EARLIEST_UNIX_S, latest_s)).then(digits))
    return _from_unix_seconds(in_range.to_series(), "unix").with_columns(offset_minutes=0)


def _from_unix_seconds(seconds: pl.Series, form: str) -> pl.DataFrame:
    return pl.select(
        form=pl.when(seconds.is_not_null()).then(pl.lit(form)),
        date=(seconds // _DAY_S).cast(pl.Int32).cast(pl.Date),
        time_s=seconds % _DAY_S,
    )


def _written(cells: pl.Series, kind: Kind) -> pl.DataFrame:
    is_digits = cells.str.contains(r"^\d+(?:\.0)?$")
    for pattern, rewritten in _REWRITES.items():
        if cells.str.contains(pattern).any():
            cells = cells.str.replace(pattern, rewritten)
    parts = cells.str.extract_groups(_PARTS).struct.unnest().with_columns(is_digits=is_digits)
    # Times are many, but the days that they fall on are few.
    keys = ["is_digits", "weekday", "first", "second", "third"]
    distinct = parts.select(keys).unique()
    days = distinct.hstack(_days(distinct))
    return parts.join(days, on=keys, how="left", nulls_equal=True, maintain_order="left").select(
        "form",
        "date",
        *ORDERS,
        time_s=pl.when(_is_zone_sound(kind)).then(_time_s()),
        offset_minutes=pl.coalesce(_stated_offset_minutes(), _zone_minutes()),
    )


def _days(parts: pl.DataFrame) -> pl.DataFrame:
    first, second, third = (pl.col(part) for part in ("first", "second", "third"))
    starts_with_year = first.str.contains(r"^\d{4}$")
    form = (
        pl.when(first.is_in(list(MONTHS)) | second.is_in(list(MONTHS)))
        .then(pl.lit("named"))
        .when(starts_with_year)
        .then(pl.when("is_digits").then(pl.lit("compact")).otherwise(pl.lit("iso")))
        .when(third.str.len_chars() == 4)
        .then(pl.lit("year_last"))
        .when(third.is_not_null())
        .then(pl.lit("short_year"))
    )
    days = parts.select(
        form=form,
        day_first=_day(third, second, first),
        month_first=_day(third, first, second),
        year_first=_day(first, second, third),
        starts_with_year=starts_with_year,
    )
    is_open = pl.col("form").is_in(["year_last", "short_year"])
    only_day = pl.when("starts_with_year").then("year_first").otherwise(pl.coalesce(ORDERS[:2]))
    return days.with_columns(
        *(pl.when(is_open).then(order) for order in ORDERS), date=pl.when(~is_open).then(only_day)
    ).drop("starts_with_year")


def _day(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Null unless there is such a day, and it is the weekday that the cell names."""
    month_number = month.replace({name: str(number) for name, number in MONTHS.items()})
    iso = pl.format("{}-{}-{}", _full_year(year), month_number, day)
    found = iso.str.to_date("%Y-%m-%d", strict=False)
    weekday = pl.col("weekday").replace_strict(_WEEKDAYS, return_dtype=pl.Int8)
    return pl.when(weekday.is_null() | (found.dt.weekday() == weekday)).then(found)


def _full_year(written: pl.Expr) -> pl.Expr:
    year, digits = written.cast(pl.Int64, strict=False), written.str.len_chars()
    return (
        pl.when((digits == 4) & year.is_between(*_YEARS))
        .then(year)
        .when((digits == 2) & (2000 + year <= latest_past_day().year + 1))
        .then(2000 + year)
        .when((digits == 2) & (1900 + year >= _EARLIEST_TWO_DIGIT_YEAR))
        .then(1900 + year)
    )


def _time_s() -> pl.Expr:
    hour, half = _whole("hour"), pl.col("half")
    hour_of_day = (
        pl.when(half.is_null() & (pl.col("hour").is_null() | pl.col("minute").is_not_null()))
        .then(hour)
        .when((half == "a") & (hour <= 12))
        .then(hour % 12)
        .when((half == "p") & (hour < 24))
        .then(hour % 12 + 12)
    )
    time_s = 3600 * hour_of_day + 60 * _whole("minute") + _whole("seconds")
    is_real = (_whole("minute") < 60) & (_whole("seconds") <= 60) & (time_s <= _DAY_S)
    return pl.when(is_real).then(time_s)


def _is_zone_sound(kind: Kind) -> pl.Expr:
    offset_minutes = _stated_offset_minutes()
    # In 2021-03-14-10:00 the end may as well be the time, which only a date can do without.
    may_be_time = pl.col("hour").is_null() & (pl.col("lead") == "") & (pl.col("sign") == "-")
    return offset_minutes.is_null() | (
        (offset_minutes.abs() <= _LARGEST_OFFSET_MINUTES)
        & (offset_minutes == _zone_minutes()).fill_null(True)
        & ~(may_be_time & (kind != "date"))
    )


def _stated_offset_minutes() -> pl.Expr:
    sign = pl.col("sign").replace_strict({"+": 1, "-": -1}, return_dtype=pl.Int64)
    return sign * (60 * _whole("zone_h") + _whole("zone_min"))


def _zone_minutes() -> pl.Expr:
    return pl.col("zone").replace_strict(_ZONE_MINUTES, return_dtype=pl.Int64)


def _whole(part: str) -> pl.Expr:
    return pl.col(part).cast(pl.Int64, strict=False).fill_null(0)


_NAME = "|".join(MONTHS)
_WITH_YEAR = (
    rf"^(?<year>{_YEAR})[-/ m](?<month>{_NUMBER}|{_NAME})$",
    # 2021.1 may be October as a number, or a decimal year.
    rf"^(?<year>{_YEAR})\.(?<month>0[1-9]|1[0-2])$",
    rf"^(?<month>{_NUMBER})[-/ ](?<year>{_YEAR})$",
    rf"^(?<month>{_NAME})[-/.,_' ]*(?<year>{_YEAR}|\d\d)$",
)


# Months, by which samples are often dated.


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
