"""Headers that need help: the layouts of kakap.toml, and columns that come in halves."""

from datetime import date, datetime

import polars as pl
import pytest

from kakap.data_contracts import KakapError

PINGS = "SELECT vessel_id, time_utc, latitude, longitude FROM pings"
MESSAGES = "SELECT message FROM raw.loads"


async def test_projected_positions_in_local_time_under_other_headers(case):
    case.add_layouts(
        """
        [[input.layouts]]
        files = "gps/*.TXT"
        table = "pings"
        columns = {vessel_id = "Unit", time = ["Day", "Clock"], longitude = "E", latitude = "N"}
        crs = "EPSG:32750"
        time_zone = "WITA"
        date_order = "month_first"
        """
    )
    fixes = ("08:00,500000,10000000", "09:00,500000,9446336", "10:00,0,0")
    rows = "\n".join(f"V,03/04/2021,{fix}" for fix in fixes)
    case.write("2021/gps/a.txt", f"Unit,Day,Clock,E,N\n{rows}")
    query = await case.clean()
    # Zone 50's central meridian is 117 E, along which a degree is about 110,530 m of northing.
    assert query("SELECT time_utc, round(latitude, 2), round(longitude, 6) FROM pings") == [
        (datetime(2021, 3, 4, 0), 0, 117),
        (datetime(2021, 3, 4, 1), -5.01, 117),
    ]
    assert query("SELECT line, rule FROM rejects") == [(4, "no_fix")]


def test_the_scottish_creel_boats_come_out_off_the_scottish_coast(project, loaded, reference):
    [path] = reference("gps_tracks").glob("*.txt")
    project.copy(path)
    assert "[[input.layouts]]" in loaded()(MESSAGES)[0][0]
    project.configure(
        '[[input.layouts]]\ncolumns = {vessel_id = "id", time = "date"}\ncrs = "EPSG:32630"'
    )
    pings = pl.DataFrame(project.clean()(PINGS), ["vessel", "time", "lat", "lon"], orient="row")
    assert (len(pings), pings["vessel"].n_unique()) == (2226, 5)
    first = pings.filter(vessel="AR001").sort("time").row(0)
    assert first[1:] == (
        datetime(2017, 5, 19, 6, 50, 28),
        pytest.approx(58.2, abs=0.01),
        pytest.approx(-4.11, abs=0.01),
    )


async def test_a_flat_file_gives_its_trips_once_and_its_catches(case):
    case.add_layouts(
        """
        [[input.layouts]]
        files = "flat.csv"
        table = "trips"
        columns = {trip_id = "Nota", effort = "Hari"}
        values = {gear = "bubu"}
        withhold = ["Pencatat"]

        [[input.layouts]]
        files = "flat.csv"
        table = "catches"
        columns = {trip_id = "Nota", catch = "Bobot"}
        units = {catch = "g"}
        withhold = ["Pencatat"]
        """
    )
    case.write(
        "flat.csv",
        """
        Nota,Tanggal,Hari,Cuaca,Pencatat,Spesies,Bobot
        A,2021-03-10,2,cerah,Rahasia,x,1500
        A,2021-03-10,2,cerah,Rahasia,y,250
        A,2021-03-10,2,cerah,Rahasia,z,-9
        """,
    )
    query = await case.clean()
    assert query("SELECT trip_id, gear, effort, cpue_exclusion FROM trips") == [
        ("A", "traps", 2, None)
    ]
    assert query("SELECT name, value FROM trip_covariates") == [("cuaca", "cerah")]
    assert query("SELECT species, catch FROM catches") == [("x", 1.5), ("y", 0.25)]
    assert query("SELECT row_text FROM rejects") == [("A,2021-03-10,2,cerah,,z,-9",)]


def test_a_file_without_a_header_and_a_sheet_that_is_not_to_be_read(project, writers):
    project.configure(
        """
        [[input.layouts]]
        files = "bare.csv"
        table = "pings"
        has_header = false
        columns = {time = 1, latitude = 2, longitude = 3}
        values = {vessel_id = 7}
        units = {latitude = "south"}

        [[input.layouts]]
        files = "*.xlsx/old*"
        table = "none"
        """
    )
    project.write("bare.csv", "2021-03-04 10:00;5,5;113,5")
    trips = {name: [["trip_id", "date"], [name, "2021-03-10"]] for name in ("Old list", "New")}
    project.write("book.xlsx", writers.xlsx(trips))
    query = project.clean()
    assert query(PINGS) == [("7", datetime(2021, 3, 4, 10), -5.5, 113.5)]
    assert query("SELECT trip_id FROM trips") == [("New",)]


async def test_a_code_page_can_be_named(case):
    case.write("polish.csv", "trip_id,date,gear\nA,2021-03-10,sieć".encode("cp1250"))
    case.add_layouts('[[input.layouts]]\nfiles = "polish.csv"\nencoding = "cp1250"')
    query = await case.clean()
    assert query("SELECT gear FROM trips") == [("sieć",)]


def test_a_genus_joins_its_epithet_and_a_date_its_time(read_table):
    fish = read_table("trip_id,Genus,Species,Panjang\nA,Lutjanus,sebae,40\nA,Lutjanus,,41")
    assert fish.select("species", "fault_rule").rows() == [
        ("Lutjanus sebae", None),
        (None, "missing_value"),
    ]
    pings = read_table("kapal;tanggal;jam;lintang;bujur\nV;14/03/2021;10.05;-5,5;113,5")
    assert pings["time"].to_list() == [datetime(2021, 3, 14, 10, 5)]


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("trip_id,spesies,panjang,berat_kg\nA,x,1,2", "length_cm"),
        ("trip_id,species,length,catch\nA,x,2,1", "catch"),
        ("trip_id,date,species,length,effort\nA,2021-01-01,x,2,1", "effort"),
    ],
)
def test_a_vague_header_counts_only_where_nothing_else_fits(read_table, content, column):
    assert read_table(content)[column].to_list() == [1]


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        ('columns = {lenght_cm = "L"}', "did you mean length_cm"),
        ('units = {length_cm = "hands"}', "can be: cm, mm"),
        ('table = "fish"', "must be one of trips"),
        ('time_zone = "Bali"', "must be WIB"),
    ],
)
def test_a_faulty_layout_is_refused_at_its_line(project, layout, words):
    project.configure(f'[[input.layouts]]\nfiles = "a"\n\n[[input.layouts]]\n{layout}')
    with pytest.raises(KakapError, match=rf"kakap.toml, line [45]: .*{words}"):
        project.clean()


def test_a_layout_that_does_not_fit_its_file_says_which_column_it_lacks(project, loaded):
    project.configure(
        '[[input.layouts]]\nfiles = "a.csv"\ntable = "trips"\ncolumns = {date = "Hari"}'
    )
    project.write("a.csv", "trip_id,Day\nA,2021-03-10")
    assert "lacks the column Hari that its layout names" in loaded()(MESSAGES)[0][0]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("ID Trip,Spesies,Panjang Total (TL) (cm),Berat (kg)\nA,x,40,2", {"length_cm": 40}),
        (
            "ID Trip,Spesies,Panjang FL (mm),Jumlah Ikan (ekor)\nA,x,400,7",
            {"length_cm": 40, "length_type": "FL", "count": 7},
        ),
        ("kapal,waktu,Lintang,LS/LU,Bujur\nV,2021-03-14,3.5,LS,113", {"latitude": -3.5}),
        (
            "vessel_id,date,time,time_zone,lat,lon\nV,2021-03-14 00:00:00,07:30:00.000,WITA,-5,113",
            {"time": datetime(2021, 3, 13, 23, 30)},
        ),
        ("trip_id,species,catch,unit\nA,x,4500,g", {"catch": 4.5}),
        ("trip_id,species,catch,unit\nA,x,45,ekor", {"catch": 45}),
        (
            "species,length_cm,sex,photo_time\nx,40,F,2021-03-14 10:00",
            {"count": 1, "date": date(2021, 3, 14)},
        ),
        ("length,count\n40,3", {"stock": "file", "count": 3}),
        ("trip_id,date\n\ufeffTrip_ID,Date\nA,2021-03-14", {"trip_id": "A"}),
        (
            "oid$boat_id$landing_date$notes$doc_status\n1$7$2021-03-14$US\\$ 5$Posted",
            {"doc_status": "Posted"},
        ),
    ],
)
def test_what_a_header_or_a_neighbouring_cell_says_of_a_value_is_heeded(
    read_table, content, values
):
    assert read_table(content).select(*values, "fault_rule").rows() == [(*values.values(), None)]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "trip_id,spesies,Panjang rata-rata,Berat (kg)\nA,x,40,2",
            "lacks length_cm|panjang_rata_rata",
        ),
        ("trip_id,species,Berat (gram)\nA,x,1.250\nB,x,850", "line 2: .*decimal_mark"),
        ("trip_id,species,length_cm,count\ntrip_id,species,count,length_cm", "line 2 is a header"),
        (
            "trip_id,date\nA,03/13/2021\n" + "".join(f"{i},0{i}/03/2021\n" for i in range(1, 9)),
            "date_order",
        ),
    ],
)
def test_what_could_be_misread_is_refused(read_table, content, words):
    with pytest.raises(KakapError, match=words):
        read_table(content)


@pytest.mark.parametrize("form", ["xlsx", "xls"])
def test_a_workbooks_text_goes_by_its_column_and_its_numbers_do_not(read_table, writers, form):
    rows = [["trip_id", "species", "catch"], *(["A", "x", one] for one in ("1.250", "12,5", 1.125))]
    assert read_table(getattr(writers, form)(rows))["catch"].to_list() == [1250, 12.5, 1.125]


def test_the_usual_personal_columns_of_a_tidy_table_are_not_kept(read_table):
    personal = [
        "Nama Enumerator",
        "NamaNakhoda",
        "No. KTP",
        "No. WA",
        "telephone",
        "Name of Vessel",
        "api_key",
    ]
    rows = read_table(
        f"trip_id,date,port_name,engine_hp,{','.join(personal)}\nA,?,Kupang,90{',Rahasia' * 7}"
    )
    assert rows["row_text"].to_list() == ["A,?,Kupang,90" + "," * 7]
    assert "Rahasia" not in str(rows.rows())
