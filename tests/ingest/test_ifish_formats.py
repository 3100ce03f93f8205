"""I-Fish's other forms: dumps, older eras, workbooks and SPOT's files."""

import json
from datetime import date, datetime

import pytest

RESULT = (
    "SELECT trip_id, gear, area, gross_tonnage, effort, latitude, species, catch "
    "FROM trips LEFT JOIN catches USING (trip_id) ORDER BY ALL"
)
PINGS = "SELECT vessel_id, time_utc, latitude, longitude FROM pings"
PING = ("7", datetime(2021, 3, 4, 23, 30), -5.2, 113.5)


@pytest.fixture(scope="module")
def tables(ifish_sample):
    return {
        path.stem: [
            [None if cell == "\\N" else cell for cell in line.split("$")]
            for line in path.read_text().splitlines()
        ]
        for path in sorted((ifish_sample / "export").iterdir())
    }


def stored_text(query):
    tables = query("SELECT schema_name, table_name FROM duckdb_tables() WHERE NOT temporary")
    return str([query(f"FROM {schema}.{table}") for schema, table in tables])


@pytest.mark.parametrize("style", ["copy_dump", "insert_dump"])
def test_a_locked_release_gives_the_text_exports_result_and_keeps_no_secret(
    project, loaded, sample_project, writers, tables, monkeypatch, style
):
    boats = tables["ifish_boat_pub"]
    others = {
        "ifish_boat": [[*boats[0], "captain"], *([*row, "Rahasia"] for row in boats[1:])],
        "ifish_tracker": [
            ["oid", "tracker_id", "feed_id", "auth_code"],
            [1, 2, "Rahasia", "Rahasia"],
        ],
        "ifish_sizing_backup": tables["ifish_sizing"][:3],
        "users": [["name", "password"], ["Rahasia", "Rahasia"]],
    }
    script = writers.gzip(getattr(writers, style)(tables | others))
    project.write("release.zip", writers.locked_zip("ifish.sql.gz", script, "kunci"))
    assert "KAKAP_ZIP_PASSWORD" in loaded()("SELECT message FROM raw.loads")[0][0]
    monkeypatch.setenv("KAKAP_ZIP_PASSWORD", "kunci")
    query = project.clean()
    assert query(RESULT) == sample_project.rows(RESULT)
    assert query("SELECT count(*) FROM loads WHERE outcome = 'ignored'") == [(3,)]
    assert "Rahasia" not in stored_text(query)


def test_of_a_table_in_two_schemas_only_publics_is_read_unasked(project, loaded, writers):
    copy = "COPY {}.ifish_sizing (landing_id, fish_id, cm) FROM stdin;\n1\t5\t40\n\\.\n"
    project.write("dump.sql", writers.script(copy.format("backup") + copy.format("public")))
    assert loaded()("SELECT sheet, outcome FROM raw.loads") == [
        ("backup.ifish_sizing", "unreadable"),
        ("public.ifish_sizing", "loaded"),
    ]


def test_the_2017_export_with_its_trackers_on_the_boats(project):
    exports = {
        "boat": "oid name gear_type gross_tonnage tracker_id tracker_status tracker_start_date "
        "tracker_end_date|7 Rahasia Dropline 12 2500001 1 2016-01-01 \\N"
        "|8 Rahasia Longline 0 0 0 \\N \\N",
        "deepslope": "oid boat_id landing_date wpp1 doc_status|1 7 2016-03-10 573 Posted",
        "fish": "oid fish_id fish_genus fish_species english_name"
        "|18 1 Lutjanus sebae x|1 18 Etelis sp. y",
        "sizing": "oid landing_id fish_id cm codrs_picture_date|1 1 18 40 2016-03-08",
        "findmespot": "findmespot_id tracker_id unix_time latitude longitude"
        "|1 2500001 1457400000 -5.2 113.5",
    }
    for name, rows in exports.items():
        lines = ["\t".join(f'"{cell}"' for cell in row.split()) for row in rows.split("|")]
        project.write(f"ifish_{name}.txt", "\n".join(lines))
    query = project.clean()
    assert query(RESULT)[0][:7] == ("1", "dropline", "712", 12, 1, -5.2, "Lutjanus sebae")
    assert query("FROM rejects") == query("FROM row_warnings") == []
    assert "Rahasia" not in stored_text(query)


MESSAGE = {
    "id": 1,
    "messengerId": "0-2500001",
    "messengerName": "Rahasia",
    "unixTime": 1614900600,
    "messageType": "TRACK",
    "latitude": -5.2,
    "longitude": 113.5,
    "dateTime": "2021-03-04T23:30:00+0000",
}
FEED = {"feed": {"id": "Rahasia"}, "messages": {"message": MESSAGE}}
FEED_XML = "".join(f"<{key}>{value}</{key}>" for key, value in MESSAGE.items())
GPX = (
    '<gpx><trk>{}<trkseg><trkpt lat="-5.2" lon="113.5">'
    "<time>2021-03-04T23:30:00Z</time></trkpt></trkseg></trk></gpx>"
)
REPORTS = {
    "SpotTraceReport.csv": "tracker_id,tracker_name,date_time,message_type,"
    "latitude,longitude,battery_state\n"
    "2500001,Rahasia,2021-03-05 07:30:00,TRACK,-5.2,113.5,GOOD\n"
    "2500001,Rahasia,2021-03-05 08:30:00,TRACK,-99999,-99999,GOOD",
    "SpotTraceData.csv": "tracker_name,message_type,latitude,longitude,date_time,battery_state\n"
    "0a1b2c3d4e5f,TRACK,-5.2,113.5,2021-03-05 07:30:00,GOOD",
    "SpotTraceData.txt": "Boat Name (pseudonym)\tRegistration Port\tFishing Gear\t"
    "Gross Tonnage\tMessage Type\tLatitude\tLongitude\tDate & Time\tBattery State\n"
    "f00d\tKupang\tDropline\t12\tTRACK\t-5.2\t113.5\t03/05/2021 07:30\tGOOD",
    "website.csv": '03/05/2021 07:30:00,0-2500001,UNLIMITED-TRACK,-5.2,113.5,"",""\n'
    '03/05/2021 06:30:00,0-2500001,CUSTOM,-99999,-99999,"Rahasia",""',
}
TRACKS = {
    "feed.json": json.dumps({"response": {"feedMessageResponse": FEED}}),
    "feed.xml": "<response><feedMessageResponse><feed><id>Rahasia</id></feed>"
    f"<messages><message>{FEED_XML}</message></messages></feedMessageResponse></response>",
    "by_tracker.gpx": GPX.format("<name>2500001</name>"),
    "by_vessel.gpx": GPX.format("<name>7</name>"),
    "7.gpx": GPX.format(""),
    "garmin/7.gpx": GPX.format("<name>ACTIVE LOG</name>"),
}


@pytest.fixture
def tracked_boat(project):
    project.write("boats.txt", "oid$fishing_gear$gt_estimate$uuid\n7$Dropline$12$f00d")
    project.write(
        "stays.csv",
        "vessel_id,tracker_id,start_date\n7,2500001,2021-01-01\n7,0a1b2c3d4e5f,2021-01-01",
    )
    return project


def test_each_trackers_file_gives_the_same_ping(tracked_boat):
    tracked_boat.configure('[input]\nspot_time_zone = "WITA"')
    for name, content in (REPORTS | TRACKS).items():
        tracked_boat.write(name, content)
    query = tracked_boat.clean()
    assert query(PINGS) == [PING]
    counts = query("SELECT accepted + repeated, filtered FROM loads WHERE load_id > 2")
    assert counts == [(1, 0)] * len(REPORTS | TRACKS)
    assert query("SELECT rule FROM rejects") == [("no_fix",)] * 2
    assert "Rahasia" not in stored_text(query)


def test_a_spot_report_waits_for_its_time_zone(project, loaded):
    for name, content in REPORTS.items():
        project.write(name, content)
    unread = "FROM raw.loads WHERE rows_read = 0 AND message LIKE '%spot_time_zone%'"
    assert loaded()(f"SELECT count(*) {unread}") == [(len(REPORTS),)]


def workbook(lengths_cm=(40, 40, 52), landing=date(2021, 3, 10)):
    return [
        ["FISHING GEAR", "LANDING DATE", "WPP1", "WPP2", "WPP3", "OTHER FISHING GROUND"],
        ["Dropline", landing, None, 712, None, None],
        [],
        ["PICTURE DATE", "PICTURE NAME", "FAMILY", "GENUS", "SPECIES", "TOTAL LENGTH"],
        *(
            [datetime(2021, 3, 7 + i % 2), f"P{i}.JPG", "Lutjanidae", "Lutjanus", "sebae", cm]
            for i, cm in enumerate(lengths_cm)
        ),
        [datetime(2021, 3, 7), "P9.JPG", "Lutjanidae", None, None, 30],
    ]


# A workbook is known by its fish, so each case has lengths of its own.
FISH = "SELECT trip_id, list(length_cm ORDER BY line) FROM fish GROUP BY 1 ORDER BY 1"


@pytest.mark.parametrize(
    ("form", "boat", "lengths_cm"),
    [("xls", "7", (31, 31, 33)), ("spreadsheet_xml", "8", (35, 35, 37))],
)
async def test_a_trip_workbook_is_a_trip_with_its_fish(case, writers, form, boat, lengths_cm):
    case.add_layouts(f'[[input.layouts]]\nfiles = "boat{boat}/*"\nvalues.vessel_id = "{boat}"')
    case.write(f"boat{boat}/trip{boat}.xls", getattr(writers, form)(workbook(lengths_cm)))
    query = await case.clean()
    assert query("SELECT vessel_id, landing_date, gear, area, effort FROM trips") == [
        (boat, date(2021, 3, 10), "dropline", "712", 2)
    ]
    assert query("SELECT species, fish FROM catches") == [("Lutjanus sebae", 3)]
    assert query("SELECT accepted, filtered FROM loads") == [(1, 0), (3, 1)]


async def test_a_workbook_is_known_again_by_its_fish_and_another_boats_is_not(case, writers):
    case.write("a.xls", writers.xls(workbook()))
    case.write("other boat.xls", writers.xls(workbook((41, 45, 60))))
    case.write("a again.xlsx", writers.xlsx(workbook()))
    case.write("a mended.xls", writers.xls(workbook((40, 40, 25), date(2021, 3, 11))))
    query = await case.clean()
    assert query(FISH) == [
        ("a mended: data 2021-03-11", [40, 40, 25]),
        ("other boat: data 2021-03-10", [41, 45, 60]),
    ]


async def test_a_workbook_measured_again_in_another_folder_replaces_itself(case, writers):
    case.write("one/KM1.xls", writers.xls(workbook((61, 61, 73))))
    case.write("two/KM1.xls", writers.xls(workbook((63, 63, 75))))
    query = await case.clean()
    assert [lengths for _, lengths in query(FISH)] == [[63, 63, 75]]


async def test_a_workbook_of_a_trip_in_the_database_adds_nothing(case, writers):
    case.write("trips.txt", "oid$boat_id$landing_date$doc_status\n1$9$2021-03-10$Posted")
    case.write("fish.txt", "oid$fish_genus$fish_species\n5$Lutjanus$sebae")
    fish = ["5$47$2021-03-07", "5$47$2021-03-08", "5$58$2021-03-07", "0$30$2021-03-07"]
    case.write("sizing.txt", "\n1$".join(["landing_id$fish_id$cm$codrs_picture_date", *fish]))
    case.write("b.xls", writers.xls(workbook((47, 47, 58))))
    query = await case.clean()
    assert query(FISH) == [("1", [47, 47, 58])]


@pytest.mark.parametrize(
    ("header", "name"),
    [("Genus,Species", "Pristipomoides,multidens"), ("Species", "Pristipomoides multidens")],
)
def test_estimated_parameters_keep_the_built_in_length_basis(project, header, name):
    project.write(
        "IFishEstimatedParameters.csv",
        f"#ID,Family,{header},Lmat,Lopt,Linf,Lmax,Var_a,Var_b,SampleSize,Lc\n"
        f"7,Lutjanidae,{name},48,64,81,90,0.02,2.944,1000,30",
    )
    figures = (
        "SELECT species, linf_cm, lmat_cm, a, length_basis, basis_factor "
        "FROM species WHERE source = 'ifish'"
    )
    assert project.clean()(figures) == [("Pristipomoides multidens", 81, 48, 0.02, "FL", 0.893)]
