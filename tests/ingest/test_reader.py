import csv
import io
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kakap.data_contracts.errors import UnreadableFileError
from kakap.ingest.formats import delimited

TRIPS = "trip_id,date,effort,gear\n007,2021-03-14,2.5,pancing é\n008,2021-04-02,1250.5,rawai\n"
TRIP_VALUES = [
    ("007", date(2021, 3, 14), 2.5, "pancing é"),
    ("008", date(2021, 4, 2), 1250.5, "rawai"),
]


@pytest.mark.parametrize(
    "content",
    [
        TRIPS,
        TRIPS.encode("utf-8-sig"),
        TRIPS.encode("utf-16"),
        TRIPS.encode("utf-16-be"),
        TRIPS.encode("cp1252"),
        b"Title \x96 pasted\n" + TRIPS.encode(),
        TRIPS.replace("\n", "\r\n"),
        TRIPS.replace("\n", "\r"),
        TRIPS.replace("\n", ",\n"),
        TRIPS.replace(",", "\t"),
        TRIPS.replace(",", " , "),
        TRIPS.replace(",", ";").replace(".", ","),
        TRIPS.replace(",", ";").replace("2.5", "2,5").replace("1250.5", "1.250,5"),
        TRIPS.replace("1250.5", '"1,250.5"'),
        TRIPS.replace("trip_id,date", '"Trip ID",DATE'),
        "Landings, 2021\n\n" + TRIPS + ",,,\n\n",
        TRIPS.replace("2021-03-14", "14/03/2021").replace("2021-04-02", "2/4/2021"),
        TRIPS.replace("2021-03-14", "3/14/2021").replace("2021-04-02", "4/2/2021 1:05 PM"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read_table, content):
    assert read_table(content).select("trip_id", "date", "effort", "gear").rows() == TRIP_VALUES


@pytest.mark.parametrize(
    ("row", "rule", "words"),
    [
        ("T,Lutjanus sebae,", "missing_value", "catch is blank"),
        (",Lutjanus sebae,1", "missing_value", "trip_id is blank"),
        ("T,Lutjanus sebae,-9", "out_of_range", "catch '-9' must be at least 0"),
        ("T,Lutjanus sebae,nan", "not_a_number", "'nan'"),
        ("T,Lutjanus sebae,inf", "not_a_number", "'inf'"),
        ("T,Lutjanus sebae,1_0", "not_a_number", "'1_0'"),
        ("T,Lutjanus sebae,12 ekor", "not_a_number", "'12 ekor'"),
        ("T,Lutjanus sebae,45,5", "wrong_field_count", "4 fields but the header has 3"),
        ("T,Lutjanus sebae", "wrong_field_count", "2 fields"),
        ('T,"Lutjanus sebae,4', "bad_quotes", "quotation mark"),
        ("5.04E+17,Lutjanus sebae,4", "damaged_id", "spreadsheet"),
        ("504404580790866816.0,Lutjanus sebae,4", "damaged_id", "spreadsheet"),
    ],
)
def test_a_faulty_row_costs_only_itself(read_table, row, rule, words):
    rows = read_table(f"trip_id,species,catch\nA,x,1.5\n\n{row}\nB,y,2\n")
    assert rows.select("line", "fault_rule").rows() == [(2, None), (4, rule), (5, None)]
    assert words in rows["fault_message"][1]
    assert rows["row_text"][1] == row
    assert rows["catch"].gather([0, 2]).to_list() == [1.5, 2]


@pytest.mark.parametrize("written", ["2021-02-30", "44270", "0021-03-04", "soon"])
def test_a_doubtful_date_is_never_guessed(read_table, written):
    rows = read_table(f"trip_id,date\nA,{written}\nB,2021-01-01\n")
    assert rows["fault_rule"].to_list() == ["not_a_date", None]


def test_a_short_id_survives_having_been_a_float(read_table):
    rows = read_table("trip_id,date\n2500001.0,2021-01-01\n2019.10,2021-01-01\n")
    assert rows["trip_id"].to_list() == ["2500001", "2019.10"]


def test_a_column_that_reads_both_ways_names_the_setting(read_table):
    content = "trip_id,date\nA,03/04/2021\n"
    with pytest.raises(UnreadableFileError, match=r"line 2: date '03/04/2021'.*date_order"):
        read_table(content)
    assert read_table(content, date_order="month_first")["date"][0] == date(2021, 3, 4)
    with pytest.raises(UnreadableFileError, match="day-first on line 2 but month-first on line 3"):
        read_table("trip_id,date\nA,13/04/2021\nB,04/13/2021\n")


@pytest.mark.parametrize(
    "written",
    [
        "2021-03-01 16:30:00",
        "2021-03-01T16:30:00.250Z",
        "2021-03-02T00:30+08:00",
        "2021-03-01 11:00:00-0530",
        "2021-03-01 23:30 WIB",
        "2021-03-02 12:30:00 AM WITA",
    ],
)
def test_ping_times_become_utc(read_table, written):
    rows = read_table(f"vessel_id,time,lat,lon\nV,{written},-5,113\n")
    assert rows["time"][0] == datetime(2021, 3, 1, 16, 30)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"PK\x03\x04....", "zip"),
        (bytes(range(0, 256, 8)) * 20, "not a text file"),
        (b"hello\nworld\n", "no header of a known table"),
        (b"trip_id,when,gear,effort\nA,2021-01-01,x,1\n", "nearest to trips, but lacks date"),
        (b"trip_id,species,catch,Catch\nA,x,1,2\n", "catch more than once"),
        (b"species,age,linf,k\nx,1,2,3\n", "has the column age"),
        (
            b"trip_id,date,species,size\nA,2021-01-01,x,4\n",
            "nearest to lengths, but lacks length_cm",
        ),
        (b"trip_id,species,length_cm,n\nA,x,4,30\n", "has the column n; rename"),
        (b"species,length_cm,No.\nx,4,30\n", "but lacks"),
        (b"species,length_cm,tally\nx,4,30\n", "but lacks"),
    ],
)
def test_an_unreadable_file_says_why(read_table, content, cause):
    with pytest.raises(UnreadableFileError, match=cause):
        read_table(content)


WORDS = (st.text('ab ,;"', max_size=6) | st.text('ab ;"\n', max_size=6)).map("x{}x".format)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.tuples(WORDS, WORDS), min_size=1, max_size=8), st.integers(1, 60))
def test_whatever_the_csv_module_writes_is_read_back(read_table, rows, block_characters):
    text = io.StringIO()
    csv.writer(text).writerows([("trip_id", "species", "catch"), *((*row, 1) for row in rows)])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "BLOCK_CHARACTERS", block_characters)
        found = read_table(text.getvalue())
    assert found.select("trip_id", "species").rows() == rows
    assert found["line"][-1] == 1 + len(rows) + "".join(map("".join, rows[:-1])).count("\n")


def test_ditto_marks_swallow_no_rows(read_table):
    rows = read_table('trip_id,species,catch,notes\nA,x,1,"\nB,x,2,\nC,x,3,"\n')
    assert rows.select("trip_id", "fault_rule").rows() == [
        ("A", "bad_quotes"),
        ("B", None),
        ("C", "bad_quotes"),
    ]


def test_a_header_is_never_taken_for_a_pattern(read_table):
    assert read_table("trip_id;date;effort;^x$\nA;2021-01-01;1,5;2,5\n")["effort"][0] == 1.5


def test_a_bare_list_of_lengths_is_one_fish_per_row(read_table):
    assert read_table("species,length_cm\nx,40\nx,41\n")["count"].to_list() == [1, 1]


@pytest.mark.parametrize(
    "content",
    [
        "trip_id,date,species,effort,engine_hp\nA,2021-01-01,x,1,90\n",
        "trip_id,number,species,length_cm,count\nA,7,x,40,2\n",
        'trip_id,date,note\nA,2021-01-01,"rough sea\nlost hooks, line, anchor"\n',
    ],
)
def test_ordinary_extra_columns_are_no_fault(read_table, content):
    assert read_table(content).select("trip_id", "fault_rule").rows() == [("A", None)]
