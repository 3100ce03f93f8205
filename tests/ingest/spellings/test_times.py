from datetime import date, datetime, timedelta

import pytest

from kakap.data_contracts.errors import UnreadableFileError

MARCH_14 = date(2021, 3, 14)


def test_month_names(parse):
    expected = {
        "14 Maret 2021": MARCH_14,
        "14-Mar-21": MARCH_14,
        "March 14, 2021": MARCH_14,
        "MARCH 14th, 2021": MARCH_14,
        "14th of March 2021": MARCH_14,
        "2021-Mar-14": MARCH_14,
        "14MAR2021": MARCH_14,
        "14 Mar '21": MARCH_14,
        "'2021-03-14": MARCH_14,
        "14\u00a0Maret  2021": MARCH_14,
        "2021-03-14+07:00": MARCH_14,
        "2021-03-14-05:00": MARCH_14,
        "2021-03-14 WIB": MARCH_14,
        "Senin, 15 Maret 2021": date(2021, 3, 15),
        "Jum'at, 5 Pebruari 2021": date(2021, 2, 5),
        "1 Mei 2021": date(2021, 5, 1),
        "17 Agt 2021": date(2021, 8, 17),
        "1st August 2021": date(2021, 8, 1),
        "Sept. 3, 2021": date(2021, 9, 3),
        "10 nopember 2021": date(2021, 11, 10),
        "31-Des-99": date(1999, 12, 31),
    }
    found = parse(list(expected), "date")
    assert dict(zip(expected, found.values, strict=True)) == expected
    assert found.surveys == 0


def test_times_and_zones(parse):
    spellings = [
        "Mar 14 2021 2:05PM",
        "Mar 14 2021  2:05:00:000PM",
        "March 14, 2021 at 2:05 p.m.",
        "14 Maret 2021 pukul 21.05 WIB",
        "14 Maret 2021, 22:05 (WITA)",
        "14/03/2021 - 23.05 WIT",
        "14MAR2021:14:05:00",
        "2021-03-14 22:05 UTC+8",
        "2021-03-14 21:05:00 GMT+07:00",
        "2021-03-14 21:05:00 GMT+0700 (WIB)",
        "Sun, 14 Mar 2021 14:05:00 +0000",
        "2021-03-14 21:05:00.123456+07",
        "2021-03-14 08:35:00-0530",
        "2021-03-14T14:05:00.250Z",
        "20210314T140500Z",
        "20210314T2105+07",
    ]
    found = dict(zip(spellings, parse(spellings, "utc_time").values, strict=True))
    assert found == dict.fromkeys(spellings, datetime(2021, 3, 14, 14, 5))


def test_the_ends_of_a_day(values):
    assert (
        values(["2021-03-14 24:00", "2021-03-15 12 AM"], "utc_time") == [datetime(2021, 3, 15)] * 2
    )


def test_what_cannot_be_is_null(parse):
    spellings = [
        *("31 Feb 2021", "31/02/2021", "0021-03-04", "Maret 2021", "14 Marc 2021", "2021", "soon"),
        *("14 Mar 10:05:00", "Selasa, 15 Maret 2021", "14-Mar-45", "2021-03-14-10:00", "1 2 3"),
        *("2021-03-14 13:00 AM", "2021-03-14 24:01", "2021-03-14 10:60", "2021-03-14 10"),
        *("2021-03-14 10:00 CST", "2021-03-14 10:00 +08 WIB", "2021-03-14 10:00+15"),
        *("2021-03-14 10:00 - 12:00", "2021-03-14 \u0661\u0660:00", "2021-03-144", "Mar Mar 2021"),
    ]
    found = dict(zip(spellings, parse(spellings, "utc_time").values, strict=True))
    assert found == dict.fromkeys(spellings)


def test_a_local_time_keeps_its_offset(parse):
    found = parse(["2021-03-14 10:00 WITA", "2021-03-14 10:00:00"], "local_time")
    assert (found.values, found.offsets) == ([datetime(2021, 3, 14, 10)] * 2, [480, None])


def test_the_zone_setting_applies_where_no_offset_is_stated(values):
    cells = ["2021-03-14 02:30:00", "2021-11-07 01:30:00", "2021-03-14 02:30Z"]
    assert values(cells, "utc_time", time_zone="America/New_York") == [
        None,
        datetime(2021, 11, 7, 5, 30),
        datetime(2021, 3, 14, 2, 30),
    ]


def test_serials(values):
    assert values(["44270", "44270.5", "44270,4999999", "2021", "-"], "utc_time") == [
        datetime(2021, 3, 15),
        *[datetime(2021, 3, 15, 12)] * 2,
        *[None] * 2,
    ]


def test_a_stray_number_is_a_date_only_in_a_workbook(values):
    assert values(["44269", "2021-03-14"], "date") == [None, MARCH_14]
    assert values(["44269", "2021-03-14"], "date", is_typed=True) == [MARCH_14] * 2
    assert values(["20210314", "2021-03-14"], "date") == [None, MARCH_14]


def test_compact_dates_and_unix_times(values):
    assert values(["20210314", "20210314.0", "14032021"], "date") == [MARCH_14, MARCH_14, None]
    moment = datetime(2021, 3, 14, 10, 5)
    assert values(["20210314100500"], "utc_time") == [moment]
    cells = ["1615716300", "1615716300250", "2021031410"]
    assert values(cells, "utc_time", time_zone="Asia/Jakarta") == [moment, moment, None]
    assert values(["1615716300"], "date") == [None]


@pytest.mark.parametrize(
    ("cells", "setting", "first"),
    [
        (["03/04/2021", "14/03/2021"], "auto", date(2021, 4, 3)),
        (["03/04/2021", "3/14/2021"], "auto", date(2021, 3, 4)),
        (["03/04/2021"], "month_first", date(2021, 3, 4)),
        (["03/04/2021", "13/04/2021", "04/13/2021"], "day_first", date(2021, 4, 3)),
        (["03/03/2021"], "auto", date(2021, 3, 3)),
        (["3/14/21"], "auto", MARCH_14),
        (["14/03/21", "5/3/21"], "auto", MARCH_14),
        (["14/03/21", "15/03/2021"], "auto", MARCH_14),
        (["14/03/21"], "day_first", MARCH_14),
        (["21/03/14", "99/12/31"], "auto", MARCH_14),
        (["14/03/98"], "auto", date(1998, 3, 14)),
    ],
)
def test_the_order_of_a_column(values, cells, setting, first):
    assert values(cells, "date", date_order=setting)[0] == first


def test_evidence_wins_over_the_setting_with_a_note(parse):
    found = parse(["03/04/2021", "14/03/2021"], "date", date_order="month_first")
    assert found.values[0] == date(2021, 4, 3)
    assert found.notes == [
        "x is day-first ('14/03/2021' on line 3), so date_order was not applied to it"
    ]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["01/01/2021", "03/04/2021"], "line 3: x '03/04/2021' can be read day-first or month"),
        (["14/03/21"], "line 2: x '14/03/21' can be read day-first or year-first"),
        (["13/04/2021", "04/13/2021"], "day-first on line 2 but month-first on line 3"),
        (["99/12/31", "03/03/2021"], "year-first on line 2 but day-first on line 3"),
        (["14/03/21"] * 30 + ["21/03/4"], "line 32: x '21/03/4' is either mistyped"),
    ],
)
def test_an_undecided_column_names_its_line_and_the_setting(parse, cells, cause):
    with pytest.raises(UnreadableFileError, match=f"{cause}.*date_order"):
        parse(cells, "date", of={"lenient": True})


def every(step_days, count):
    return [date(2021, 3, 1) + timedelta(days=step_days * i) for i in range(count)]


@pytest.mark.parametrize("days", [every(1, 31), every(6, 5), every(11, 30)])
@pytest.mark.parametrize("text_format", ["%d/%m/%Y", "%m/%d/%Y"])
@pytest.mark.parametrize("real", [str, lambda day: str((day - date(1899, 12, 30)).days)])
def test_a_half_converted_column_is_refused(parse, days, text_format, real):
    cells = [
        day.strftime(text_format) if day.day > 12 else real(date(day.year, day.day, day.month))
        for day in days
    ]
    with pytest.raises(UnreadableFileError, match=r"on line 2.*swapped the day and month"):
        parse(cells, "date", date_order="day_first", is_typed=True, batch_rows=20)


@pytest.mark.parametrize(
    ("days", "is_iso"),
    [
        (every(1, 31), lambda day: day.day <= 12),
        (every(11, 30), lambda day: day.month % 2),
        (every(20, 2), lambda day: day.day <= 12),
    ],
)
def test_two_hands_are_no_half_conversion(parse, days, is_iso):
    cells = [str(day) if is_iso(day) else day.strftime("%d/%m/%Y") for day in days]
    assert parse(cells, "date").values == days
