"""However a column is spelt and cut into batches, it comes back equal or is refused."""

from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from kakap.data_contracts.errors import UnreadableFileError

SEEDED = settings(max_examples=30, derandomize=True, deadline=None)
BATCH_ROWS = st.integers(2, 8)
MOMENTS = st.datetimes(datetime(1995, 1, 1), datetime(2024, 12, 31)).map(
    lambda moment: moment.replace(microsecond=0)
)
TIME_STYLES = [
    *(
        f"{{:{time_format}}}".format
        for time_format in (
            *("%d/%m/%Y %H.%M.%S", "%m/%d/%Y %I:%M:%S %p", "%Y%m%d%H%M%S", "%Y/%m/%d %X"),
            *("%d-%m-%y %X", "%m/%d/%y %X", "%y.%m.%d %X", "%d-%b-%y %X", "%A, %B %d, %Y, %X"),
        )
    ),
    lambda moment: f"{moment + timedelta(hours=8):%d %b %Y pukul %H.%M.%S} WITA",
    lambda moment: f"{(moment - datetime(1899, 12, 30)) / timedelta(days=1):.8f}",
    lambda moment: str((moment - datetime(1970, 1, 1)) // timedelta(milliseconds=1)),
]


def columns_of(cells):
    return st.lists(cells, min_size=1, max_size=8)


def outcome(parse, *arguments, **options):
    try:
        return parse(*arguments, **options).values
    except UnreadableFileError as error:
        return str(error)


@SEEDED
@given(columns_of(MOMENTS), st.sampled_from(TIME_STYLES), BATCH_ROWS)
@example([datetime(2000, 1, 1)], TIME_STYLES[-1], 2)
def test_times(parse, moments, style, batch_rows):
    found = outcome(parse, list(map(style, moments)), "utc_time", batch_rows=batch_rows)
    assert found == moments or "date_order" in found


@SEEDED
@given(
    columns_of(
        st.builds(Decimal.scaleb, st.integers(-(10**7), 10**7).map(Decimal), st.integers(-3, 0))
    ),
    st.sampled_from(
        [(".", "", ","), (".", ",", ","), (".", "'", ";"), (",", ".", ";"), (",", "\u00a0", "\t")]
    ),
    st.sampled_from([("", 1), (" kg", 1), ("g", 1000)]),
    BATCH_ROWS,
)
def test_numbers(parse, numbers, style, unit, batch_rows):
    decimal, thousands, delimiter = style
    marks = str.maketrans({".": decimal, ",": thousands})
    cells = [f"{number:,f}".translate(marks) + unit[0] for number in numbers]
    options = {"of": {"unit": "kg"}, "delimiter": delimiter, "batch_rows": batch_rows}
    found = outcome(parse, cells, **options)
    expected = [float(number / unit[1]) for number in numbers]
    if found != expected:
        assert "decimal_mark" in found or "decimal_mark" in parse(cells, **options).notes[-1]
        assert isinstance(found, str) or all(
            value in (None, right) for value, right in zip(found, expected, strict=True)
        )


@SEEDED
@given(
    columns_of(st.sampled_from(["7", "1.234", "1,234", "2.5", "2,5", "0.125", "1.234,5", "x"])),
    st.sampled_from(["auto", "point", "comma"]),
    st.sampled_from([{}, {"delimiter": ";"}, {"is_typed": True}]),
)
def test_untidy_numbers_do_not_depend_on_batches(parse, cells, setting, options):
    whole = outcome(parse, cells, decimal_mark=setting, **options)
    assert outcome(parse, cells, decimal_mark=setting, batch_rows=1, **options) == whole


@SEEDED
@given(
    columns_of(st.integers(-90 * 3600, 90 * 3600)),
    st.sampled_from(
        [
            "{d}°{m}'{s}\"{letter}",
            "{word} {d:02} {m:02} {s:02}",
            "{sign}{d}:{m}:{s},0",
            "{d}º {minutes:.8f}\u2032 {word}",
            "{sign}{degrees:.10f}",
        ]
    ),
    BATCH_ROWS,
)
def test_coordinates(parse, arcs_s, style, batch_rows):
    def spelt(arc_s):
        sign, letter, word = ("-", "S", "LS") if arc_s < 0 else ("", "N", "utara")
        d, rest_s = divmod(abs(arc_s), 3600)
        parts = {"d": d, "m": rest_s // 60, "s": rest_s % 60, "minutes": rest_s / 60}
        return style.format(sign=sign, letter=letter, word=word, degrees=abs(arc_s) / 3600, **parts)

    found = parse(list(map(spelt, arcs_s)), of={"unit": "degrees_north"}, batch_rows=batch_rows)
    assert found.values == pytest.approx([arc_s / 3600 for arc_s in arcs_s], abs=1e-9)
