"""Which rows are accepted, repeated, filtered or rejected, and what a reject leaves in doubt."""

import random

import pytest

TRIPS = "trip_id,date,gear,effort\nA,2021-03-10,Dropline,2\nB,2021-04-10,dropline,3\n"
ACCOUNT = "SELECT accepted, repeated, filtered, rejected FROM loads ORDER BY load_id"


async def test_equal_fish_are_two_fish_but_a_copied_file_adds_none(case):
    lengths = "trip_id,species,length_cm\nA,Lutjanus sebae,40\nA,Lutjanus sebae,40\n"
    case.write("trips.csv", TRIPS)
    case.write("lengths.csv", lengths)
    case.write("again/lengths.csv", lengths)
    case.write("resaved.csv", lengths.replace(",", ";"))
    query = await case.clean()
    assert query("SELECT count(*) FROM fish") == [(2,)]
    assert query(ACCOUNT)[1:] == [(0, 2, 0, 0), (0, 2, 0, 0), (2, 0, 0, 0)]


async def test_a_newer_file_replaces_the_trips_it_holds_and_no_others(case):
    case.write("z_old_trips.csv", TRIPS)
    case.write("z_old.csv", "trip_id,species,length_cm\nA,x,40\nA,y,41\nA,y,0\nB,x,42\n")
    case.write("new_trips.csv", "trip_id,date,gear,effort\nA,2021-03-10,dropline,5\n")
    case.write("new.csv", "trip_id,species,length_cm\nA,x,45\n")
    query = await case.clean()
    assert query("SELECT trip_id, effort FROM trips ORDER BY 1") == [("A", 5), ("B", 3)]
    assert query("SELECT trip_id, length_cm FROM fish ORDER BY 1") == [("A", 45), ("B", 42)]
    assert query("FROM rejects") == []


async def test_files_split_by_species_add_up(case):
    case.write("trips.csv", TRIPS)
    case.write("x.csv", "trip_id,species,length_cm,count\nA,x,40,3\n")
    case.write("y.csv", "trip_id,species,length_cm\nA,y,41\n")
    query = await case.clean()
    assert query("SELECT species, count(*) FROM fish GROUP BY 1 ORDER BY 1") == [
        ("x", 3),
        ("y", 1),
    ]


async def test_a_trip_listed_twice_is_a_repeat_or_a_conflict(case):
    case.write("trips.csv", TRIPS + "A,2021-03-10,dropline,2\nB,2021-04-10,dropline,4\n")
    case.write("catches.csv", "trip_id,species,catch\nA,x,1\nB,x,1\n")
    query = await case.clean()
    assert query(ACCOUNT)[0] == (2, 1, 0, 1)
    assert query("SELECT line, rule FROM rejects") == [(5, "conflicting_duplicate")]
    assert query("SELECT trip_id FROM trips WHERE cpue_exclusion IS NULL") == [("A",)]


async def test_rows_of_a_missing_rejected_or_future_trip_are_rejected(case):
    case.write("trips.csv", TRIPS + "C,someday,dropline,1\nD,2099-01-01,dropline,1\n")
    case.write("catches.csv", "trip_id,species,catch\nC,x,1\nE,x,1\nA,x,1\n")
    query = await case.clean()
    assert query("SELECT file, line, rule FROM rejects") == [
        ("trips.csv", 4, "not_a_date"),
        ("trips.csv", 5, "future_date"),
        ("catches.csv", 2, "rejected_trip"),
        ("catches.csv", 3, "unknown_trip"),
    ]


@pytest.mark.parametrize(
    "rows",
    [
        "A,Lutjanus sebae,-999",
        "A,Lutjanus sebae,",
        "A,Lutjanus sebea,4",
        "A,Lutjanus sebae,4\nA,Lutjanus sebae,5",
    ],
)
async def test_a_rejected_catch_is_unknown_and_not_zero(case, rows):
    case.write("trips.csv", TRIPS)
    case.write("catches.csv", f"trip_id,species,catch\n{rows}\nB,Lutjanus sebae,2\n")
    query = await case.clean()
    assert query("SELECT trip_id, species FROM unknown_catches") == [("A", "Lutjanus sebae")]


async def test_lengths_in_mm_are_rejected_and_leave_the_catch_unknown(case):
    case.write("trips.csv", TRIPS)
    case.write("lengths.csv", "trip_id,species,length_cm\nA,Lutjanus sebae,450\n")
    query = await case.clean()
    assert "may be in mm" in query("SELECT message FROM rejects")[0][0]
    assert query("SELECT trip_id FROM unknown_catches") == [("A",)]


def test_a_year_whose_catches_have_not_come_is_not_a_year_of_zeros(project):
    project.write("trips.csv", TRIPS + "C,2022-01-10,dropline,1\n")
    project.write("catches.csv", "trip_id,species,catch\nA,x,1\n")
    usable = project.clean()("SELECT trip_id FROM trips WHERE cpue_exclusion IS NULL ORDER BY 1")
    assert usable == [("A",), ("B",)]


async def test_one_unreadable_file_is_named_and_the_rest_load(case):
    case.write("trips.csv", TRIPS)
    case.write("notes.xlsx", b"PK\x03\x04")
    case.write("~$notes.xlsx", b"lock")
    case.write("half.csv", "trip_id,date\nX,2021-01-01\nY,03/04/2021\n")
    query = await case.clean()
    assert query("SELECT file, outcome, message IS NULL FROM loads") == [
        ("trips.csv", "loaded", True),
        ("notes.xlsx", "unreadable", False),
        ("half.csv", "unreadable", False),
    ]
    assert query("SELECT count(*) FROM raw.trips WHERE trip_id IN ('A', 'B', 'X', 'Y')") == [(2,)]


def test_names_of_files_and_columns_stay_text(project):
    name = "'); DROP TABLE trips; --"
    project.write(f"{name}.csv", f"trip_id,date,{name},^.*$\n{name},2021-03-10,{name},1\n")
    query = project.clean()
    assert query("SELECT trip_id, file FROM trips JOIN loads USING (load_id)") == [
        (name, f"{name}.csv")
    ]
    assert sorted(value for (value,) in query("SELECT value FROM trip_covariates")) == [name, "1"]


@pytest.mark.parametrize("seed", range(4))
def test_rows_add_up_whatever_is_done_to_them(project, seed):
    chance = random.Random(seed)
    cells = {
        "trip_id": ["A", "B", "C", "D"],
        "vessel_id": ["V", "W"],
        "tracker_id": ["1", "2"],
        "species": ["Lutjanus sebae", "lutjanus  SEBAE", "Lutjanus sebea", "x"],
        "length_type": ["TL", "fl", "SL"],
        "time_zone": ["WIB", "Mars/Olympus"],
        "time": ["2021-03-09 10:00:00", "2021-03-09 11:00:00"],
    }
    dates, numbers = ["2021-03-09", "2021-03-10"], ["0", "1", "40", "500"]
    junk = ["", "-9", "x,y", '"', "5.04E+17", "nan"]
    headers = [
        "trip_id,date,vessel_id,effort",
        "trip_id,species,length_cm,photo_date,length_type",
        "trip_id,species,catch",
        "tracker_id,time,latitude,longitude",
        "vessel_id,tracker_id,start_date,end_date",
        "vessel_id,time_zone",
        "species,lmax_cm",
        "species,length_cm,count,date",
    ]

    def cell(name):
        sound = cells.get(name, dates if name.endswith("date") else numbers)
        return chance.choice(junk if chance.random() < 0.08 else sound)

    for number, header in enumerate(headers * 2):
        # The leading letter keeps each line a row of its own.
        lines = [",".join(["r", *map(cell, header.split(","))]) for _ in range(25)]
        project.write(f"{number}.csv", "\n".join([f"row,{header}", *lines]).replace('"', '"" "'))
    query = project.clean()
    assert query(
        "SELECT DISTINCT rows_read, accepted + repeated + filtered + rejected FROM loads"
    ) == [(25, 25)]
    for table, rows_in in (("fish", "lengths"), ("trips", "trips"), ("pings", "pings")):
        accepted = query(f"SELECT sum(accepted) FROM loads WHERE input_table = '{rows_in}'")
        assert query(f"SELECT count(*) FROM {table}") == accepted
    assert query("SELECT count(*) FROM rejects") == query("SELECT sum(rejected) FROM loads")


async def test_a_shifted_row_keeps_its_whole_trip_out_of_cpue_and_stores_no_name(case):
    case.write("trips.csv", TRIPS)
    case.write(
        "catches.csv", "trip_id,boat_owner,species,catch\nA,Rahasia, Rahasia,x,500\nB,Rahasia,x,1\n"
    )
    query = await case.clean()
    assert query("SELECT trip_id FROM trips WHERE cpue_exclusion IS NULL") == [("B",)]
    assert "Rahasia" not in str(query("FROM raw.catches"))


@pytest.mark.parametrize("row", ["A,x,5O,400", "A,x,50,many"])
async def test_a_rejected_row_of_many_fish_leaves_the_catch_unknown(case, row):
    case.write("trips.csv", TRIPS)
    case.write("lengths.csv", f"trip_id,species,length_cm,count\nA,x,50,2\n{row}\n")
    query = await case.clean()
    assert query("SELECT trip_id, species FROM unknown_catches") == [("A", "x")]


@pytest.mark.parametrize(("species", "months"), [("xyz", [(1,)]), ("xxx", [(1,), (2,)])])
def test_a_catchless_month_is_a_late_file_unless_few_species_are_recorded(project, species, months):
    trips = "".join(
        f"{month}{day},2021-0{month}-0{day},1\n" for month in (1, 2) for day in (1, 2, 3)
    )
    project.write("trips.csv", f"trip_id,date,effort\n{trips}")
    project.write(
        "catches.csv", "trip_id,species,catch\n11,{},1\n12,{},1\n13,{},1\n".format(*species)
    )
    assert (
        project.clean()(
            "SELECT DISTINCT month(landing_date) FROM trips WHERE cpue_exclusion IS NULL ORDER BY 1"
        )
        == months
    )


async def test_an_absurd_length_or_a_looping_link_stops_nothing(case):
    case.write("trips.csv", TRIPS)
    case.write(
        "lengths.csv", "trip_id,species,length_cm\nA,Lutjanus johnii,1535446533334\nB,x,1e300\n"
    )
    (case.inbox / "loop").symlink_to("loop")
    query = await case.clean()
    assert query("SELECT rule FROM rejects") == [("out_of_range",)] * 2
    assert query("SELECT file FROM loads WHERE outcome = 'unreadable'") == [("loop",)]


def test_a_weeks_missing_catches_and_a_mistyped_id_are_no_zeros(project):
    days = {f"T{day}": f"2021-03-{day:02}" for day in range(1, 29)}
    project.write(
        "trips.csv",
        "trip_id,date,effort\n" + "".join(f"{key},{day},1\n" for key, day in days.items()),
    )
    catches = "".join(f"{key},{'xyz'[i % 3]},1\n" for i, key in enumerate([*days][:25]))
    project.write("catches.csv", "trip_id,species,catch\n" + catches.replace("T4,", "t4,"))
    query = project.clean()
    assert query("SELECT trip_id, species FROM unknown_catches") == [("T4", "x")]
    left_out = query("SELECT trip_id FROM trips WHERE cpue_exclusion IS NOT NULL")
    assert left_out == [("T26",), ("T27",), ("T28",)]
