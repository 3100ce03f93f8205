import io
import random
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kakap.data_contracts.settings.input import InputLimits
from kakap.ingest.formats.content import Content
from kakap.ingest.formats.detect import read_parts
from kakap.ingest.formats.grid import spell_number

FORMATS = ["xlsx", "xls", "spreadsheet_xml", "parquet", "copy_dump", "insert_dump"]
ROWS = [["trip_id", "catch", "date"], *([f"T{i}", i + 0.5, date(2021, 3, i)] for i in range(1, 9))]
KINDS = [
    st.text("aN0 ,;'\"\\\t\n<&$-é魚🐟", max_size=8).map("x{}x".format),
    st.integers(-(10**14), 10**14),
    st.integers(-(10**7), 10**7).map(lambda whole: (10 * whole + 1) / 1000),
    st.dates(date(1950, 1, 1), date(2100, 1, 1)),
    st.datetimes(datetime(1950, 1, 1), datetime(2100, 1, 1)).map(
        lambda t: t.replace(microsecond=0)
    ),
]


@st.composite
def tables(draw):
    kinds = draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=4))
    row = st.tuples(KINDS[0], *(st.none() | kind for kind in kinds))
    return [[f"c{i}" for i in range(len(kinds) + 1)], *draw(st.lists(row, min_size=1, max_size=5))]


@pytest.mark.parametrize("kind", FORMATS)
@settings(max_examples=30, derandomize=True, deadline=None)
@given(rows=tables(), packing=st.sampled_from(["", "gzip", "zip", "tar"]))
def test_what_was_written_is_read_back(writers, table_of, kind, rows, packing):
    content = getattr(writers, kind)(rows)
    if packing:
        content = getattr(writers, packing)(content if packing == "gzip" else {"file": content})
    table = table_of(content)
    assert table.cells == [["" if value is None else str(value) for value in row] for row in rows]
    assert table.top == list(zip(table.lines, table.cells, strict=True))


@pytest.mark.parametrize("kind", FORMATS)
def test_passes_do_not_disturb_each_other(writers, kind):
    parts = read_parts(Content.of(io.BytesIO(getattr(writers, kind)(ROWS))), InputLimits())
    (grid,) = next(parts).grids
    header_line = grid.top()[0][0]
    (first, second), *_ = zip(grid.rows(header_line, 3), grid.rows(header_line + 2, 3), strict=True)
    assert grid.is_typed
    assert first.columns == ["line", "row_text", "cells", "bad_quotes"]
    assert first.row(0)[1:] == (
        grid.delimiter.join(["T1", "1.5", "2021-03-01"]),
        ["T1", "1.5", "2021-03-01"],
        False,
    )
    assert second.equals(first[2:])


@pytest.mark.parametrize("kind", FORMATS)
def test_the_limit_on_columns_holds(writers, table_of, refusal_of, kind):
    content = getattr(writers, kind)(ROWS)
    assert "max_columns under [limits] in kakap.toml" in refusal_of(content, max_columns=2)
    assert len(table_of(content, max_columns=3).cells) == len(ROWS)


@pytest.mark.parametrize("kind", FORMATS)
def test_a_file_that_is_cut_short_is_refused(writers, refusal_of, kind):
    content = getattr(writers, kind)(ROWS)
    for share in (0.2, 0.5, 0.9):
        assert "cut short" in refusal_of(content[: int(share * len(content))])


@pytest.mark.parametrize("kind", FORMATS)
def test_damage_is_never_a_crash(writers, parts_of, kind):
    chance = random.Random(1)
    content = getattr(writers, kind)(ROWS)
    for _ in range(40):
        damaged = bytearray(content)
        for _ in range(3):
            damaged[chance.randrange(len(content))] = chance.randrange(256)
        assert parts_of(bytes(damaged))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (random.Random(1).randbytes(5000), "not a text file"),
        (b"7z\xbc\xaf\x27\x1c\x00\x04", "7z"),
        (b"Rar!\x1a\x07\x01\x00", "RAR"),
        (b"PGDMP\x01\x0e\x00", "pg_restore"),
        (b"%PDF-1.7\n", "PDF"),
        (b"-- MySQL dump 10.13\nINSERT INTO `a` VALUES (1);", "MySQL"),
        (b"<!DOCTYPE html>\n<html><table><tr><td>1", "web page"),
        (b"\n<table border=1><tr><td>1", "web page"),
        (b'<?xml version="1.0"?><kml><a/></kml>', "XML, but not a format Kakap reads"),
        (b'{"type": "FeatureCollection"}', "JSON, but not a format Kakap reads"),
        (b"[]", "JSON, but not a format Kakap reads"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named(refusal_of, content, words):
    assert words in refusal_of(content)


@pytest.mark.parametrize(
    "title",
    [
        "PAR1",
        "Copy of landings",
        "Set 1; Kupang",
        "Create table of catches",
        "<5 GT",
        "<draft> catches",
        "[2021] catches",
        "{draft}",
        "-- catches --",
        "x" * 256 + "mustard",
    ],
)
def test_a_title_does_not_make_text_another_format(table_of, title):
    assert table_of(f"{title}\na,b\n1,2\n").cells == [[title], ["a", "b"], ["1", "2"]]


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (45.0, "45"),
        (-0.0, "0"),
        (0.1 + 0.2, "0.3"),
        (1.5e-7, "0.00000015"),
        (1535446533334.0, "1535446533334"),
        (999999999999999.0, "999999999999999"),
        (1e15, "1.00000000000000E+15"),
        (float(504404580790866828), "5.04404580790867E+17"),
        (float("nan"), ""),
        (float("-inf"), "-inf"),
    ],
)
def test_numbers_are_spelt_as_excel_shows_them(number, text):
    assert spell_number(number) == text
