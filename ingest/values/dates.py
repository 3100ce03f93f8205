"""Text to dates and times. The order of day and month is decided for a whole column.

`readings` gives what each cell would be under every order, and `TimeColumn` chooses among them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property

import polars as pl

from ...data_contracts.builtin import INDONESIAN_ZONES
from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.schema import Kind
from ...data_contracts.settings.input import DateOrder
from .spellings import Describe, Survey, by_spelling, simplified, unread

_ORDERS = ("day_first", "month_first", "year_first")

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


_NAME = "|".join(MONTHS)
_WITH_YEAR = (
    rf"^(?<year>{_YEAR})[-/ m](?<month>{_NUMBER}|{_NAME})$",
    # 2021.1 may be October as a number, or a decimal year.
    rf"^(?<year>{_YEAR})\.(?<month>0[1-9]|1[0-2])$",
    rf"^(?<month>{_NUMBER})[-/ ](?<year>{_YEAR})$",
    rf"^(?<month>{_NAME})[-/.,_' ]*(?<year>{_YEAR}|\d\d)$",
)


@dataclass
class TimeColumn:
    """Reads a column of dates or times. It is surveyed only once a cell depends on the rest."""

    name: str
    kind: Kind
    survey: Callable[[Describe], Survey]
    note: Callable[[str], None]
    setting: DateOrder
    is_typed: bool

    def parse(self, text: pl.Series) -> pl.DataFrame:
        """`clock`, the time as written or null, and `offset_minutes` where an offset is stated."""
        clocks = _iso_clocks(text)
        if clocks.null_count() == text.null_count():
            return clocks.to_frame("clock").with_columns(offset_minutes=pl.lit(None, pl.Int64))
        others = by_spelling(unread(text, clocks), self._read)
        return others.with_columns(clock=pl.coalesce(clocks, "clock"))

    def _read(self, text: pl.Series) -> pl.DataFrame:
        cells = readings(text, self.kind)
        is_plain = cells["form"].is_in(["iso", "named"]).all()
        day = pl.col("date") if is_plain else self._day
        clocks = day.cast(pl.Datetime("us")) + pl.duration(seconds="time_s")
        return cells.select(
            clock=clocks, offset_minutes=pl.when(clocks.is_not_null()).then("offset_minutes")
        )

    @cached_property
    def _day(self) -> pl.Expr:
        """Picks each cell's day from its readings."""
        column = self.survey(
            lambda text: readings(text, self.kind).select("form", "date", *_ORDERS)
        )
        order = self._order(column)
        self._check_half_conversion(column, order)
        strays = [form for form in _NUMERIC_FORMS if not column.is_mostly(_FORM.eq(form))]
        # In a workbook, a stray serial is a date whose cell was never given a format.
        is_read = ~_FORM.is_in(strays) | ((_FORM == "serial") & self.is_typed)
        return pl.when(is_read).then(pl.coalesce("date", order))

    def _order(self, column: Survey) -> str:
        left = [order for order in _ORDERS if not column.count(_rules_out(order))]
        if left == ["year_first"]:
            return self._year_first(column)
        if len(left) == 1 and _rests_on_a_slip(column, left[0]):
            left = list(_ORDERS[:2])
        if len(left) == 1:
            if self.setting not in ("auto", left[0]):
                shown = f"{_spelt(left[0])} ({column.example(_rules_out(self.setting))})"
                self.note(f"{self.name} is {shown}, so date_order was not applied to it")
            return left[0]
        if self.setting in left or (not left and self.setting != "auto"):
            return self.setting
        if not left:
            raise UnreadableFileError(f"{self._mixed_orders(column)}; {_SETTING}")
        differs = pl.any_horizontal(pl.col(left[0]) != pl.col(order) for order in left[1:])
        if column.count(differs):
            raise UnreadableFileError(
                f"{column.opening(self.name, differs)} can be read "
                f"{' or '.join(map(_spelt, left))}; {_SETTING}"
            )
        return left[0]

    def _year_first(self, column: Survey) -> str:
        evidence = _rules_out("day_first")
        if column.count(evidence) >= _LEAST_YEAR_FIRST_SHARE * column.count(_FORM == "short_year"):
            self.note(f"{self.name} is read as year-first ({column.example(evidence)})")
            return "year_first"
        if self.setting != "auto":
            return self.setting
        raise UnreadableFileError(
            f"{column.opening(self.name, evidence)} is either mistyped or year-first; {_SETTING}"
        )

    def _mixed_orders(self, column: Survey) -> str:
        def shown_by(order: str) -> str:
            kind = column.kinds.filter(_rules_out(order)).head(1)
            shown = next(other for other in _ORDERS if kind.select(_is_plausible(other)).item())
            return f"{_spelt(shown)} on line {kind['line'][0]}"

        first, second = shown_by("month_first"), shown_by("day_first")
        if first == second:
            second = shown_by("year_first")
        return f"{self.name} is {first} but {second}"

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
            f"{self.name} has real dates only up to the 12th ({column.example(is_changed)}) and "
            f"text only past it ({column.example(pl.col(order).is_not_null())})"
        )
        if _looks_swapped(changed, left_as_text):
            raise UnreadableFileError(
                f"{pattern}, so a spreadsheet has swapped the day and month of the real ones; use "
                f"the original file, importing the column as text or as {_spelt(order)} dates, or "
                "swap them back and write all dates as YYYY-MM-DD"
            )
        self.note(f"{pattern}; check that no spreadsheet has swapped their days and months")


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


def in_utc(times: pl.DataFrame, time_zone: str) -> pl.Series:
    """Of `clock` and `offset_minutes`; a clock that states no offset is in the zone given."""
    local, offset_minutes = pl.col("clock"), pl.col("offset_minutes")
    if time_zone != "UTC":
        zoned = local.dt.replace_time_zone(time_zone, ambiguous="earliest", non_existent="null")
        local = zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    if times["offset_minutes"].null_count() < times.height:
        local = pl.coalesce(pl.col("clock") - pl.duration(minutes=offset_minutes), local)
    return times.select(local).to_series()


def _iso_clocks(text: pl.Series) -> pl.Series:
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


def _latest_past_day() -> date:
    """Tomorrow, which it may already be where the file was written."""
    return datetime.now(UTC).date() + timedelta(days=1)


def _strict_clock(text: pl.Series, time_format: str) -> pl.Series:
    # Remembering each spelling pays for the days of photos, and doubles the time of a track.
    repeats = text.head(_SAMPLED_CELLS).n_unique() < _SAMPLED_CELLS / 2
    clocks = text.str.to_datetime(time_format, strict=False, time_unit="us", cache=repeats)
    # %Y also takes two digits, which would read 03-04-20 as the year 3.
    return pl.select(pl.when(clocks.dt.year().is_between(*_YEARS)).then(clocks)).to_series()


def _common(text: pl.Series) -> pl.DataFrame:
    """Whatever `_iso_clocks` could have taken, had the batch begun with it."""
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
        *_ORDERS,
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
    only_day = pl.when("starts_with_year").then("year_first").otherwise(pl.coalesce(_ORDERS[:2]))
    return days.with_columns(
        *(pl.when(is_open).then(order) for order in _ORDERS), date=pl.when(~is_open).then(only_day)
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
        .when((digits == 2) & (2000 + year <= _latest_past_day().year + 1))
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


def _spelt(order: str) -> str:
    return order.replace("_", "-")


def _is_plausible(order: str) -> pl.Expr:
    is_past = pl.col(order) <= _latest_past_day()
    return pl.col(order).is_not_null() & (is_past | (_FORM == "year_last"))


def _rules_out(order: str) -> pl.Expr:
    """A cell that no order can read is a mistake, and says nothing of its column."""
    return ~_is_plausible(order) & pl.any_horizontal(map(_is_plausible, _ORDERS))


def _rests_on_a_slip(column: Survey, order: str) -> bool:
    """Whether one date alone shows the order, and the others lie far closer together without it."""
    [other] = set(_ORDERS[:2]) - {order}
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
