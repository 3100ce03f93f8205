"""Faults that fisheries monitoring meets, each with the value that must come of it."""

import pytest

SEBAE = "Lutjanus sebae"
WARNINGS = "SELECT line, rule FROM row_warnings WHERE rule <> 'unlisted_species'"
EXCLUDED = "SELECT trip_id, cpue_exclusion FROM trips WHERE cpue_exclusion IS NOT NULL ORDER BY 1"


def table(header, *rows):
    return "\n".join([header, *rows])


def write_photos(project, **days_by_trip):
    rows = [
        f"{trip},{SEBAE},{40 + i},{day if '-' in day else f'2021-03-{day}'}"
        for trip, days in days_by_trip.items()
        for i, day in enumerate(days.split())
    ]
    project.write("lengths.csv", table("trip_id,species,length_cm,photo_time", *rows))


async def test_a_trip_without_effort_is_named_at_its_line(case):
    case.write("trips.csv", "trip_id,date,effort\nA,2021-03-10,0\nB,2021-03-10,\nC,2021-03-10,1")
    query = await case.clean()
    assert query(WARNINGS) == [(2, "zero_effort"), (3, "no_effort")]


@pytest.mark.parametrize("code", ["-9", "-999"])
async def test_a_code_for_missing_is_no_length_and_no_zero_catch(case, code):
    case.write("trips.csv", "trip_id,date,effort\nA,2021-03-10,1\nB,2021-03-10,1")
    case.write("lengths.csv", f"trip_id,species,length_cm\nA,{SEBAE},{code}")
    case.write("catches.csv", f"trip_id,species,catch\nB,{SEBAE},{code}")
    query = await case.clean()
    assert query("SELECT rule FROM rejects") == [("out_of_range",)] * 2
    assert query("FROM catches") == []
    assert query("SELECT trip_id FROM unknown_catches") == [("A",), ("B",)]


def write_mm_and_cm(case, name):
    case.write("trips.csv", "trip_id,date\nA,2021-03-10\nB,2021-03-10")
    fish = [f"A,{SEBAE},450", f"A,{SEBAE},523", f"A,{SEBAE},115", "A,Unlisted fish,380"]
    case.write(name, table("trip_id,species,length_cm", *fish))
    case.write("cm.csv", f"trip_id,species,length_cm\nB,{SEBAE},115")


async def test_among_lengths_in_mm_none_passes_for_cm(case):
    write_mm_and_cm(case, "mm.csv")
    query = await case.clean()
    assert query("SELECT rule FROM rejects") == [("too_long",)] * 2 + [("length_in_mm",)] * 2
    assert query("SELECT trip_id, length_cm FROM fish") == [("B", 115)]


async def test_lengths_in_mm_are_read_once_the_unit_is_set(case):
    case.add_layouts('[[input.layouts]]\nfiles = "with_unit.csv"\nunits = {length_cm = "mm"}')
    write_mm_and_cm(case, "with_unit.csv")
    query = await case.clean()
    lengths = query("SELECT length_cm FROM fish ORDER BY ALL")
    assert lengths == [(11.5,), (38,), (45,), (52.3,), (115,)]


async def test_a_sample_of_classes_in_mm_is_rejected_whole(case):
    classes = [f"{SEBAE},{mm},{count}" for mm, count in ((90, 60), (110, 70), (300, 200))]
    case.write("classes.csv", table("species,length_cm,count", *classes))
    query = await case.clean()
    assert query("FROM length_frequencies") == []


async def test_fork_lengths_among_total_lengths_are_converted_however_they_are_marked(case):
    case.write("trips.csv", "trip_id,date\nA,2021-03-10\nB,2021-03-10")
    kinds = ["TL", "", "FL", "Fork length", "panjang cagak"]
    rows = [f"A,Aphareus rutilans,85.1,{kind}" for kind in kinds]
    case.write("mixed.csv", table("trip_id,species,length_cm,length_type", *rows))
    case.write("fork.csv", "trip_id,species,Fork length (mm)\nB,Aphareus rutilans,851")
    query = await case.clean()
    lengths = query("SELECT round(length_cm, 6) FROM fish ORDER BY load_id, line")
    assert lengths == [(85.1,)] * 2 + [(100,)] * 4


async def test_a_trip_with_two_gears_keeps_its_fish_and_enters_neither_gears_cpue(case):
    case.write(
        "trips.csv",
        """
        trip_id,date,gear,effort
        twice,2021-03-10,dropline,2
        twice,2021-03-10,rawai dasar,3
        cell,2021-03-10,Pancing ulur + rawai,2
        rows,2021-03-10,dropline,2
        synonym,2021-03-10,Pancing Ulur,2
        synonym,2021-03-10,dropline,2
        one,2021-03-10,Hook and line,2
        """,
    )
    gears = {"twice": "", "cell": "", "rows": "longline", "synonym": "drop line", "one": ""}
    rows = [f"{trip},{SEBAE},40,{gear}" for trip, gear in gears.items()]
    case.write("lengths.csv", table("trip_id,species,length_cm,gear", *rows))
    query = await case.clean()
    assert query("SELECT trip_id, gear, cpue_exclusion FROM trips ORDER BY 1") == [
        ("cell", "mixgears", "it used more than one gear"),
        ("one", "hook and line", None),
        ("rows", "mixgears", "it used more than one gear"),
        ("synonym", "dropline", None),
        ("twice", "mixgears", "it used more than one gear"),
    ]
    assert query("SELECT line, rule FROM rejects") == [(3, "two_gears")]
    assert query("SELECT count(*) FROM fish") == [(5,)]


async def test_overlapping_trips_of_a_vessel_stay_out_of_cpue_and_their_neighbours_do_not(case):
    landings = {"A": "V,05", "B": "V,08", "C": "V,10", "D": "W,05", "E": "W,12", "F": "W,20"}
    rows = [f"{trip},{one.replace(',', ',2021-03-')}" for trip, one in landings.items()]
    case.write("trips.csv", table("trip_id,vessel_id,date", *rows))
    # C leaves on the day that B lands. F has a stray photo from between D and E.
    write_photos(case, A="02 03 04", B="04 06 08", C="08 09", D="03 04", E="10 11", F="07 18 19")
    query = await case.clean()
    assert query(EXCLUDED) == [(trip, "it overlaps another trip of its vessel") for trip in "ABF"]
    assert query("SELECT count(*) FROM fish") == [(15,)]


async def test_a_trip_entered_under_two_ids_counts_once(case):
    rows = [f"{trip},V,2021-03-05,1" for trip in "ABC"]
    case.write("trips.csv", table("trip_id,vessel_id,date,effort", *rows))
    write_photos(case, A="02 02 03 03 04", B="02 02 03 03 04", C="02 02 03 04 04")
    query = await case.clean()
    assert query("SELECT trip_id, count(*) FROM fish GROUP BY 1 ORDER BY 1") == [("A", 5), ("C", 5)]
    assert query("SELECT line, rule FROM rejects WHERE file LIKE '%trips.csv'") == [
        (3, "duplicate_trip")
    ]
    assert query(EXCLUDED) == []


async def test_overlapping_deployments_locate_neither_vessel_and_are_named(case):
    case.write("trips.csv", "trip_id,vessel_id,date\nA,V,2021-03-10\nB,W,2021-03-10")
    write_photos(case, A="02 08", B="08")
    case.write(
        "stays.csv",
        "vessel_id,tracker_id,start_date,end_date\nV,1,2021-01-01,\nW,0-1,2021-03-05,\n"
        "V,2,2020-01-01,2020-06-01\nW,2,2020-06-01,2020-07-01",
    )
    pings = [f"1,2021-03-{day} 04:00,-5.2,113.5" for day in ("02", "08")]
    case.write("pings.csv", table("tracker_id,time,lat,lon", *pings))
    query = await case.clean()
    assert query("SELECT latitude FROM fishing_days") == [(-5.2,), (None,), (None,)]
    assert query(WARNINGS) == [(2, "overlapping_deployments"), (3, "overlapping_deployments")]


async def test_photos_far_in_time_from_any_ping_stay_unlocated(case):
    case.write("trips.csv", "trip_id,vessel_id,date\nA,V,2021-03-10")
    write_photos(case, A="05")
    pings = [f"V,2021-03-{day} 04:00,-5.2,113.5" for day in ("03", "07")]
    case.write("pings.csv", table("vessel_id,time,lat,lon", *pings))
    query = await case.clean()
    assert query("SELECT effort, latitude, area FROM trips") == [(1, None, None)]


async def test_a_camera_clock_years_off_moves_no_fish_and_inflates_no_catch_rate(case):
    case.write("trips.csv", "trip_id,date\nA,2021-03-10\nB,2021-03-10")
    write_photos(case, A="2009-01-01 2009-01-02", B="2009-01-01 2037-01-02 09")
    query = await case.clean()
    assert query("SELECT year, count(weight_kg) FROM fish GROUP BY 1") == [(2021, 5)]
    assert query(EXCLUDED) == [
        ("A", "it has neither effort nor dated photos"),
        ("B", "most of its photos have no possible date"),
    ]


def test_a_given_position_with_a_lost_sign_or_swapped_is_not_used(project):
    project.write(
        "trips.csv",
        """
        trip_id,date,latitude,longitude,declared_area
        sound,2021-03-10,-9.5,112.5,
        near_others,2021-03-10,9.4,112.4,
        other_area,2021-03-10,3.9,125.6,714
        north,2021-03-10,3.9,125.6,716
        abroad,2021-03-10,10.5,121,
        swapped,2021-03-10,113.5,-5.2,
        """,
    )
    query = project.clean()
    assert query("SELECT trip_id, latitude, area, position_fault FROM trips ORDER BY line") == [
        ("sound", -9.5, "573", None),
        ("near_others", None, None, "lost_minus_sign"),
        ("other_area", None, "714", "lost_minus_sign"),
        ("north", 3.9, "716", None),
        ("abroad", 10.5, None, None),
    ]
    assert query("SELECT line, rule FROM rejects") == [(7, "swapped_position")]


async def test_pings_that_lost_their_sign_or_come_from_two_places_move_no_trip(case):
    case.write("trips.csv", "trip_id,vessel_id,date\nA,V,2021-03-10")
    write_photos(case, A="02 04 06 08")
    latitudes = {2: [-3.9] * 4, 4: [3.9] * 4, 6: [-3.9, -3.9, 3.9, 3.9], 8: [-3.9, -5.9] * 3}
    pings = [
        f"V,2021-03-0{day} 0{hour}:00,{latitude},125.6"
        for day, of_day in latitudes.items()
        for hour, latitude in enumerate(of_day)
    ]
    case.write("pings.csv", table("vessel_id,time,lat,lon", *pings))
    query = await case.clean()
    reasons = [None, "lost_minus_sign", "scattered_pings", "scattered_pings"]
    assert query("SELECT unlocated_reason FROM fishing_days") == [(one,) for one in reasons]
    assert query("SELECT effort, latitude, area FROM trips") == [(4, -3.9, "714")]


def test_names_are_translated_by_lists_and_only_suggested_otherwise(project):
    project.configure(
        """
        [names]
        species = {"Anggoli" = "Pristipomoides multidens"}
        gears = {"pancing tonda" = "Troll"}
        """
    )
    project.write("trips.csv", "trip_id,date,gear,area\nA,2021-03-10,Pancing Tonda,WPP-NRI 712")
    names = ["ANGGOLI", "Epinephelus octofasciatus", '"Lutjanus sebae (Cuvier, 1816)"']
    doubtful = ["L. sebae", "sebae", "Lutjanus malabaricusses", "Tuna"]
    project.write(
        "fish.csv",
        table("trip_id,species,length_cm", *(f"A,{name},40" for name in names + doubtful)),
    )
    query = project.clean()
    assert query("SELECT gear, area FROM trips") == [("troll", "712")]
    assert [name for (name,) in query("SELECT species FROM fish ORDER BY line")] == [
        *("Pristipomoides multidens", "Hyporthodus octofasciatus", SEBAE),
        *doubtful[2:],
    ]
    assert query("SELECT line FROM rejects WHERE message LIKE '%mean Lutjanus sebae?%'") == [
        (5,),
        (6,),
    ]
    assert query(
        "SELECT line FROM row_warnings WHERE message LIKE '%mean Lutjanus malabaricus?'"
    ) == [(7,)]
