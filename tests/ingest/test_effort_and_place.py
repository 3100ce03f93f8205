from datetime import date

import pytest

JAVA_SEA, ARAFURA = "-5.2,113.5", "-7.4,135.5"


def write_photos(project, *times):
    rows = "".join(f"A,Lutjanus sebae,40,{time}\n" for time in times)
    project.write("lengths.csv", f"trip_id,species,length_cm,photo_time\n{rows}")


def write_pings(project, *rows, source="vessel_id"):
    project.write("pings.csv", "\n".join([f"{source},time,latitude,longitude", *rows]))


def write_trip(project):
    project.write("trips.csv", "trip_id,date,vessel_id,declared_area\nA,2021-03-10,V,WPP 713\n")


async def test_effort_counts_possible_photo_days_and_every_fish_keeps_its_weight(case):
    write_trip(case)
    write_photos(
        case,
        "2021-03-08 06:00",
        "2021-03-08 18:00",
        "2021-03-10",
        "2021-03-11",
        "2015-03-09",
        "",
        "?",
    )
    query = await case.clean()
    assert query("SELECT effort, effort_source FROM trips") == [(2, "fishing_days")]
    assert query("SELECT count(weight_kg), count(fishing_date) FROM fish") == [(7, 3)]
    assert query("SELECT line, rule FROM row_warnings WHERE rule <> 'unlisted_species'") == [
        (5, "impossible_photo_date"),
        (6, "impossible_photo_date"),
        (8, "unreadable_cell"),
    ]


async def test_a_trip_without_effort_stays_out_of_cpue_with_a_reason(case):
    case.write(
        "trips.csv",
        "trip_id,date,gear,effort\nA,2021-03-10,G,0\nB,2021-03-10,G,\nC,2021-03-10,G,1\n",
    )
    case.write("catches.csv", "trip_id,species,catch\nA,x,1\nB,x,1\nC,x,1\n")
    query = await case.clean()
    assert query("SELECT cpue_exclusion FROM trips ORDER BY trip_id") == [
        ("its effort is 0",),
        ("it has neither effort nor dated photos",),
        (None,),
    ]


async def test_a_day_is_the_mean_of_its_distinct_pings_between_local_midnights(case):
    write_trip(case)
    write_photos(case, "2021-03-08", "2021-03-05")
    write_pings(
        case,
        "V,2021-03-07 15:59:59,-5.19,113.5",
        "V,2021-03-07 16:00:00,-5.2,113.5",
        "V,2021-03-07 16:00:00,-5.2,113.5",
        "V,2021-03-08 15:59:59,-5.4,113.7",
        "V,2021-03-08 16:00:00,-5.41,113.7",
        "V,2021-03-08 10:00:00,-99999,-99999",
        "W,2021-03-08 10:00:00,-5,110",
    )
    query = await case.clean()
    assert query("SELECT date, pings, latitude, longitude, unlocated_reason FROM fishing_days") == [
        (date(2021, 3, 5), 0, None, None, "no_pings"),
        (date(2021, 3, 8), 2, pytest.approx(-5.3), pytest.approx(113.6), None),
    ]
    assert query("SELECT effort, area, area_source, declared_area FROM trips") == [
        (2, "712", "track", "713")
    ]


def test_days_without_pings_can_be_left_out_of_the_effort(project):
    write_trip(project)
    write_photos(project, "2021-03-08", "2021-03-05")
    write_pings(project, f"V,2021-03-08 04:00:00,{JAVA_SEA}")
    project.configure("[effort]\nonly_days_with_pings = true")
    assert project.clean()("SELECT effort FROM trips") == [(1,)]


@pytest.mark.parametrize(("zone", "day"), [("WIB", 7), ("Asia/Jayapura", 8)])
async def test_a_vessels_own_zone_decides_its_days(case, zone, day):
    write_trip(case)
    case.write("vessels.csv", f"vessel_id,time_zone\nV,{zone}\n")
    write_photos(case, "2021-03-07T15:30:00Z")
    write_pings(case, f"V,2021-03-07 15:30:00,{JAVA_SEA}")
    query = await case.clean()
    assert query("SELECT date, pings FROM fishing_days") == [(date(2021, 3, day), 1)]


async def test_a_tracker_speaks_for_a_vessel_only_while_it_is_aboard_no_other(case):
    write_trip(case)
    case.write(
        "deployments.csv",
        "vessel_id,tracker_id,start_date,end_date\nV,01,2021-03-06,2021-03-08\nW,01,2021-03-08,\n",
    )
    days = [f"2021-03-0{day}" for day in range(5, 10)]
    write_photos(case, *days)
    write_pings(case, *(f"01,{day} 04:00:00,{JAVA_SEA}" for day in days), source="tracker_id")
    query = await case.clean()
    assert query("SELECT day(date) FROM fishing_days WHERE pings > 0") == [(6,), (7,)]
    assert query("SELECT reason, row_count FROM filtered_rows") == [
        ("tracker deployed on two vessels at once", 1),
        ("tracker not deployed on any vessel at that time", 1),
    ]


async def test_jumps_are_flagged_and_a_lone_wild_fix_does_not_move_the_day(case):
    write_trip(case)
    write_photos(case, "2021-03-08")
    longitudes = [113.0, 113.1, 120.0, 113.2, 113.3, 113.7]
    write_pings(case, *(f"V,2021-03-08 0{hour}:00:00,-5,{x}" for hour, x in enumerate(longitudes)))
    query = await case.clean()
    flags = query("SELECT is_jump, is_spike FROM pings ORDER BY time_utc")
    assert [jump for jump, _ in flags] == [False, True, True, True, True, True]
    assert [spike for _, spike in flags] == [False, False, True, False, False, False]
    assert query("SELECT longitude FROM trips") == [(pytest.approx(113.26),)]


async def test_a_trip_takes_the_area_of_most_days_and_a_fish_that_of_its_day(case):
    write_trip(case)
    write_photos(case, "2021-01-01", "2021-03-07", "2021-03-08", "2021-03-09")
    write_pings(
        case,
        f"V,2021-01-01 04:00:00,{ARAFURA}",
        f"V,2021-03-07 04:00:00,{JAVA_SEA}",
        f"V,2021-03-08 04:00:00,{JAVA_SEA}",
    )
    query = await case.clean()
    assert query("SELECT area FROM fish ORDER BY line") == [
        ("718",),
        ("712",),
        ("712",),
        ("712",),
    ]


async def test_given_values_win_and_a_given_position_finds_its_area(case):
    case.write(
        "trips.csv",
        f"""
        trip_id,date,vessel_id,area,latitude,longitude,effort
        A,2021-03-10,V,North,1,2,9
        B,2021-03-10,W,,{ARAFURA},9
        """,
    )
    write_photos(case, "2021-03-08")
    write_pings(case, f"V,2021-03-08 04:00:00,{JAVA_SEA}")
    query = await case.clean()
    assert query("SELECT area, area_source, tracked_area, latitude, effort FROM trips") == [
        ("North", "given", "712", 1, 9),
        ("718", "position", None, -7.4, 9),
    ]
    assert query("SELECT area FROM fish") == [("North",)]


async def test_a_day_astride_the_antimeridian_stays_there(case):
    write_trip(case)
    write_photos(case, "2021-03-08")
    write_pings(case, "V,2021-03-08 01:00:00,-17,179.9", "V,2021-03-08 09:00:00,-17,-179.7")
    query = await case.clean()
    assert query("SELECT longitude, area FROM trips") == [(pytest.approx(-179.9), "713")]
