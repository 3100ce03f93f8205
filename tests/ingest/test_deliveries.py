"""Files that overlap, and files that change between refreshes."""

import os
import random
from itertools import count

import pytest

from kakap.ingest.clean import build_clean_layer
from kakap.ingest.inbox import inbox_files
from kakap.ingest.load import load_files
from kakap.ingest.project_files import read_settings
from kakap.sql.warehouse import connect_in_memory

TRIPS = "trip_id,date,vessel_id,effort\nA,2021-04-02,V,2\n"
NOTES = "SELECT file, message FROM loads WHERE message IS NOT NULL"


@pytest.fixture
def project(project):
    """Its refreshes keep their warehouse in memory and fit nothing."""
    connection, runs = connect_in_memory(), count(1000)

    def load():
        files = inbox_files(project.inbox)
        load_files(connection, files, read_settings(project.folder), str(next(runs)))

    def refresh():
        load()
        # A cursor has working tables of its own.
        with connection.cursor() as cursor:
            build_clean_layer(cursor, read_settings(project.folder), project.folder)

    project.load, project.refresh = load, refresh
    project.rows = lambda query: connection.sql(query).fetchall()
    yield project
    connection.close()


def write_zip(case, writers, members):
    case.write("week.zip", writers.zip({name: case.own(text) for name, text in members.items()}))


def photos(*fish):
    return "trip_id,species,length_cm,photo_time\n" + "".join(f"A,{row}\n" for row in fish)


async def test_monthly_files_that_cut_a_trip_in_two_add_up(case):
    case.write("trips.csv", TRIPS)
    case.write("march.csv", photos("x,40,2021-03-30", "y,41,2021-03-31"))
    case.write("april.csv", photos("x,42,2021-04-01"))
    query = await case.clean()
    assert query("SELECT count(*), count(DISTINCT fishing_date) FROM fish") == [(3, 3)]


async def test_the_same_fish_under_corrected_dates_are_not_added(case):
    case.write("trips.csv", TRIPS)
    case.write("first.csv", photos("x,400,2021-03-30"))
    case.write("second.csv", photos("x,40,2021-03-31"))
    query = await case.clean()
    assert query("SELECT day(fishing_date) FROM fish") == [(31,)]


async def test_what_another_file_drops_is_noted_and_is_no_zero(case):
    case.write("trips.csv", TRIPS)
    case.write("first.csv", "trip_id,species,catch\nA,x,1\nA,y,2\n")
    case.write("second.csv", "trip_id,species,catch\nA,x,3\n")
    query = await case.clean()
    assert query("SELECT species, catch FROM catches") == [("x", 3)]
    assert query("SELECT species FROM unknown_catches") == [("y",)]
    assert query(NOTES) == [("first.csv", "second.csv replaced 2 rows of it with different ones")]


async def test_ids_that_restart_each_year_are_rejected_and_never_merged(case):
    case.write("2019.csv", "trip_id,date,vessel_id\nA,2019-05-01,V\n")
    case.write("2020.csv", "trip_id,date,vessel_id\nA,2020-07-20,W\nB,2020-07-21,W\n")
    query = await case.clean()
    assert query("SELECT trip_id FROM trips") == [("B",)]
    assert query("SELECT rule FROM rejects") == [("id_collision",)] * 2


async def test_a_corrected_year_is_no_collision(case):
    case.write("first.csv", "trip_id,date,vessel_id\nA,2012-05-01,V\n")
    case.write("second.csv", "trip_id,date,vessel_id\nA,2021-05-01,V\n")
    query = await case.clean()
    assert query("SELECT year FROM trips") == [(2021,)]


async def test_a_rejected_correction_keeps_the_old_row_out_of_cpue(case):
    case.write("first.csv", TRIPS)
    case.write("second.csv", "trip_id,date,effort,depth_m\nA,2021-04-02,50,deep\n")
    query = await case.clean()
    assert query("SELECT cpue_exclusion FROM trips") == [("another row for it was rejected",)]


async def test_edits_in_place_leave_nothing_of_the_old_values(case):
    case.write("trips.csv", TRIPS)
    case.write("lengths.csv", photos("x,40,2021-04-01"))
    for vessel, latitude, year, faulty_ping in (
        ("W", 5.5, 2012, "T,never,0,0\n"),
        ("V", -5.5, 2021, ""),
    ):
        case.write(
            "pings.csv",
            f"tracker_id,time,lat,lon\nT,2021-04-01 04:00,{latitude},113\n{faulty_ping}",
        )
        case.write("stays.csv", f"vessel_id,tracker_id,start_date\n{vessel},T,2020-01-01\n")
        case.write("classes.csv", f"species,length_cm,count,year\nX,40,7,{year}\n")
        await case.load()
    query = await case.clean()
    assert query("SELECT latitude FROM trips") == [(-5.5,)]
    assert query("SELECT year FROM length_frequencies") == [(2021,)]
    assert query("FROM rejects") == query(NOTES) == []


async def test_a_new_week_under_the_old_name_keeps_the_last_and_says_so(case):
    case.write("trips.csv", TRIPS)
    await case.load()
    case.write("trips.csv", TRIPS.replace("A,", "B,"))
    query = await case.clean()
    assert query("SELECT trip_id FROM trips") == [("A",), ("B",)]
    assert "earlier version still supplies 1 row " in query(NOTES)[0][1]


async def test_a_renamed_file_can_still_be_corrected(case):
    case.write("trips.csv", TRIPS)
    case.write("old.csv", photos("x,40,"))
    await case.load()
    (case.inbox / "old.csv").rename(case.inbox / "new.csv")
    await case.load()
    case.write("new.csv", photos("y,40,"))
    query = await case.clean()
    assert query("SELECT species FROM fish") == [("y",)]


async def test_a_late_file_that_is_older_loses_and_says_so(case):
    case.write("first.csv", TRIPS)
    await case.load()
    os.utime(case.write("late.csv", TRIPS.replace("V,2", "V,9")), (1, 1))
    query = await case.clean()
    assert query("SELECT effort FROM trips") == [(2,)]
    assert [file for file, _ in query(NOTES)] == ["late.csv"]


async def test_a_years_sample_and_its_dated_parts_are_not_pooled(case):
    case.write("year.csv", "species,length_cm,count,year\nX,40,30,2021\n")
    case.write(
        "dates.csv", "species,length_cm,count,date\nX,40,10,2021-01-01\nX,40,20,2021-02-01\n"
    )
    query = await case.clean()
    assert query("SELECT sum(count) FROM length_frequencies") == [(30,)]


async def test_a_new_years_classes_under_the_old_name_keep_the_last_years(case):
    for year, peak in ((2020, 30), (2021, 45)):
        rows = "".join(f"X,{cm},{peak if cm == 40 else 0},{year}\n" for cm in range(36, 45))
        case.write("classes.csv", f"species,length_cm,count,year\n{rows}")
        await case.load()
    case.write("late.csv", "species,length_cm,count,date\nX,40,3,2021-12-30\n")
    query = await case.clean()
    totals = query("SELECT year, sum(count) FROM length_frequencies GROUP BY 1 ORDER BY 1")
    assert totals == [(2020, 30), (2021, 48)]


async def test_an_archived_file_keeps_its_rows_when_its_name_is_reused(case):
    case.write("trips.csv", TRIPS)
    case.write("catches.csv", "trip_id,species,catch\nA,x,1\n")
    await case.load()
    (case.inbox / "catches.csv").rename(case.inbox / "x.csv")
    case.write("catches.csv", "trip_id,species,catch\nA,y,2\n")
    query = await case.clean()
    assert query("SELECT species, catch FROM catches") == [("x", 1), ("y", 2)]


async def test_filling_in_a_missing_id_clears_its_reject_and_its_doubt(case):
    case.write("trips.csv", TRIPS)
    case.write("catches.csv", "trip_id,species,catch\n,x,1\n")
    await case.load()
    case.write("catches.csv", "trip_id,species,catch\nA,x,1\n")
    query = await case.clean()
    assert query("FROM rejects") == query("FROM unknown_catches") == []


async def test_an_old_file_saved_again_does_not_undo_a_correction(case):
    case.write("trips.csv", TRIPS)
    case.write("first.csv", photos("x,40,", "x,41,"))
    case.write("mended.csv", photos("x,45,"))
    case.write("first again.csv", photos("x,41.0,", "x,40.0,").replace(",", ";"))
    query = await case.clean()
    assert query("SELECT length_cm FROM fish") == [(45,)]
    assert "rows of an older file" in dict(query(NOTES))["first again.csv"]


async def test_a_file_dated_in_the_future_can_be_corrected_today(case):
    os.utime(case.write("first.csv", TRIPS), (4e9, 4e9))
    await case.load()
    os.utime(case.write("second.csv", TRIPS.replace("V,2", "V,3")))
    query = await case.clean()
    assert query("SELECT effort FROM trips") == [(3,)]


async def test_fish_that_were_only_renamed_or_came_with_their_trip_again_replace_the_old(case):
    case.write("trips.csv", TRIPS)
    case.write("first.csv", photos("x,40,"))
    case.write("renamed.csv", photos("y,40,"))
    query = await case.clean()
    assert query("SELECT species FROM fish") == [("y",)]
    case.write("later/trips.csv", TRIPS.replace("V,2", "V,3"))
    case.write("later/fish.csv", photos("z,50,", "z,51,"))
    query = await case.clean()
    assert query("SELECT species FROM fish") == [("z",)] * 2


@pytest.mark.parametrize(
    ("sized", "left"), [("BCDEF", "BCDEF"), ("F", "ABCDEF"), ("DEF", "ABCDEF")]
)
async def test_a_trip_that_a_whole_new_export_lists_without_fish_has_none(case, sized, left):
    case.write("fish.txt", "oid$fish_genus$fish_species\n5$Lutjanus$sebae")
    for folder, trips, with_fish in (("old", "ABCDE", "ABCDE"), ("new", "ABCDEF", sized)):
        rows = "".join(f"{key}$V$2021-0{i}-10$Posted\n" for i, key in enumerate(trips, 1))
        case.write(f"{folder}/trips.txt", f"oid$boat_id$landing_date$doc_status\n{rows}")
        case.write(
            f"{folder}/sizing.txt",
            "landing_id$fish_id$cm\n" + "".join(f"{key}$5$40\n" for key in with_fish),
        )
    query = await case.clean()
    assert query("SELECT string_agg(trip_id, '' ORDER BY trip_id) FROM fish") == [(left,)]


async def test_sheets_add_up_unless_one_repeats_another_and_must_agree_on_a_trip(case, writers):
    def fish(*lengths_cm):
        return [
            ["trip_id", "species", "length_cm"],
            *([case.own("A"), "x", cm] for cm in lengths_cm),
        ]

    def trip(effort):
        return [["trip_id", "date", "effort"], [case.own("A"), "2021-04-02", effort]]

    sheets = {
        "t1": trip(1),
        "t2": trip(2),
        "a": fish(40, 41),
        "b": fish(41, 50),
        "a (2)": fish(40, 41),
    }
    case.write("book.xlsx", writers.xlsx(sheets))
    query = await case.clean()
    assert query("SELECT list(length_cm ORDER BY length_cm) FROM fish") == [([40, 41, 41, 50],)]
    assert query("SELECT part, line, rule FROM rejects") == [("t1", 2, "conflicting_duplicate")]


def test_a_faulty_part_costs_only_itself_and_is_read_once_a_setting_settles_it(project, writers):
    members = {"a.csv": TRIPS, "b.csv": "trip_id,date\nB,03/04/2021", "README": "Data mingguan"}
    project.write("week.zip", writers.zip(members))
    outcomes = "SELECT member, outcome FROM raw.loads ORDER BY member"
    for _ in range(2):
        project.load()
        assert project.rows(outcomes) == [
            ("README", "ignored"),
            ("a.csv", "loaded"),
            ("b.csv", "unreadable"),
        ]
    project.configure('[input]\ndate_order = "day_first"')
    project.refresh()
    assert project.rows("SELECT trip_id FROM trips ORDER BY 1") == [("A",), ("B",)]
    assert project.rows("SELECT count(*), sum(repeated) FROM loads") == [(3, 0)]


async def test_a_species_that_a_corrected_export_drops_was_not_caught(case):
    case.write("trips.csv", TRIPS + "B,2021-04-09,V,2\n")
    case.write("first.csv", "trip_id,species,catch\nA,x,1\nA,y,2\nB,x,5\n")
    case.write("second.csv", "trip_id,species,catch\nA,x,3\nB,x,5\n")
    query = await case.clean()
    assert query("SELECT trip_id, species, catch FROM catches") == [("A", "x", 3), ("B", "x", 5)]
    assert query("FROM unknown_catches") == []


async def test_a_running_list_of_trips_turns_no_catch_into_a_zero(case):
    case.write("one/snappers.csv", "trip_id,species,catch\nA,x,1\n")
    case.write("one/trips.csv", TRIPS)
    case.write("one/groupers.csv", "trip_id,species,catch\nA,y,2\n")
    case.write("two/trips.csv", TRIPS + "B,2021-04-09,V,2\n")
    query = await case.clean()
    assert query("SELECT species FROM catches") == [("x",), ("y",)]
    case.write("two/late.csv", "trip_id,species,catch\nA,z,3\nB,x,5\n")
    query = await case.clean()
    assert query("SELECT trip_id, species FROM unknown_catches") == [("A", "x")]


async def test_two_ports_that_number_their_trips_alike_collide_and_one_file_gets_a_note(case):
    def trips(vessel, month):
        return "trip_id,date,vessel_id\n" + "".join(
            f"{key},2021-{month}-0{i},{vessel}-{i}\n" for i, key in enumerate("AB", 1)
        )

    case.write("kupang.csv", trips("K", "03"))
    await case.load()
    case.write("kupang.csv", trips("L", "04"))
    query = await case.clean()
    assert "gave 2 of its ids to other trips" in query(NOTES)[0][1]
    case.write("bali.csv", trips("B", "08"))
    query = await case.clean()
    assert query("SELECT rule FROM rejects") == [("id_collision",)] * 4


async def test_the_same_fish_are_not_added_for_new_days_or_for_lying_in_one_archive(case, writers):
    case.write("trips.csv", TRIPS)
    case.write("first.csv", photos(*(f"x,{cm},2021-04-03" for cm in range(40, 60))))
    case.write("mended.csv", photos(*(f"x,{cm},2021-04-02" for cm in range(41, 60))))
    header = "oid$landing_id$fish_id$cm\n"
    export = {
        "fish": "oid$fish_genus$fish_species\n5$Lutjanus$sebae",
        "trips": "oid$boat_id$landing_date$doc_status\nB$V$2021-03-10$Posted",
        "sizing": f"{header}1$B$5$40\n2$B$5$41",
        "sizing mended": f"{header}1$B$5$50\n2$B$5$51",
    }
    write_zip(case, writers, export)
    fish = "SELECT trip_id, count(*), min(length_cm) FROM fish GROUP BY 1 ORDER BY 1"
    query = await case.clean()
    assert query(fish) == [("A", 19, 41), ("B", 2, 50)]


async def test_two_catches_of_one_species_in_an_archive_are_in_doubt(case, writers):
    members = {name: f"trip_id,species,catch\nA,x,{kg}" for name, kg in (("am", 10), ("pm", 4))}
    write_zip(case, writers, members | {"trips": TRIPS})
    query = await case.clean()
    assert query("SELECT trip_id, species FROM unknown_catches") == [("A", "x")]


async def test_next_weeks_file_under_the_same_name_leaves_last_weeks_rejects_and_samples(case):
    chance = random.Random(0)
    for month, rows in ((3, TRIPS + "B,2021-03-32,V,1\n"), (4, TRIPS.replace("A,", "C,"))):
        case.write("trips.csv", rows)
        classes = [
            f"X,{cm},{chance.randint(2, 4)},2021-0{month}-0{day}"
            for day in range(1, 7)
            for cm in range(40, 60)
        ]
        case.write("classes.csv", "\n".join(["species,length_cm,count,date", *classes]))
        await case.load()
    query = await case.clean()
    assert query("SELECT line, rule FROM rejects") == [(3, "not_a_date")]
    assert query("SELECT count(DISTINCT date) FROM length_frequencies") == [(12,)]


async def test_a_file_moved_into_a_layouts_folder_is_read_by_it(case):
    case.add_layouts('[[input.layouts]]\nfiles = "kupang/*"\nunits = {catch = "g"}')
    case.write("trips.csv", TRIPS)
    path = case.write("catches.csv", "trip_id,species,catch\nA,x,12000\n")
    await case.load()
    (case.inbox / "kupang").mkdir()
    path.rename(case.inbox / "kupang" / path.name)
    query = await case.clean()
    assert query("SELECT catch FROM catches") == [(12,)]


async def test_a_stalled_copy_of_an_old_file_takes_its_own_time_when_complete(case):
    case.write("new.csv", TRIPS.replace("V,2", "V,9"))
    case.write("old.csv", TRIPS)
    await case.load()
    os.utime(case.write("old.csv", TRIPS + "B,2021-04-09,V,2\n"), (1, 1))
    query = await case.clean()
    assert query("SELECT effort FROM trips ORDER BY trip_id") == [(9,), (2,)]


async def test_a_revision_beside_its_original_in_an_archive_replaces_it(case, writers):
    lengths_cm = {"a": (40, 41, 42, 43), "b revised": (40, 41, 42, 53), "c rest": (41, 40)}
    members = {name: photos(*(f"x,{cm}," for cm in fish)) for name, fish in lengths_cm.items()}
    write_zip(case, writers, members | {"trips": TRIPS})
    query = await case.clean()
    assert query("SELECT list(length_cm ORDER BY length_cm) FROM fish") == [
        ([40, 40, 41, 41, 42, 53],)
    ]
    assert "c rest has more rows for 1 trip of it, which were added" in query(NOTES)[0][1]


async def test_a_new_folder_with_the_trips_row_replaces_its_fish_whatever_their_days(case):
    for week, fish in enumerate((["x,40,2021-03-01"] * 2, ["x,43,2021-03-02"] * 3)):
        case.write(f"{week}/trips.csv", TRIPS)
        case.write(f"{week}/fish.csv", photos(*fish))
    query = await case.clean()
    assert query("SELECT length_cm FROM fish") == [(43,)] * 3


async def test_a_newer_export_corrects_a_deployment(case):
    case.write("pings.csv", "tracker_id,time,lat,lon\nS,2021-01-15,-5,113\nT,2021-01-15,-5,114")
    for week, stays in enumerate(
        ("V,S,2021-01-01\nV,T,2021-01-01", "V,S,2021-02-01\nW,T,2021-01-01")
    ):
        case.write(f"{week}/stays.csv", f"vessel_id,tracker_id,start_date\n{stays}")
    query = await case.clean()
    assert query("SELECT vessel_id, longitude FROM pings") == [("W", 114)]


async def test_a_copy_that_comes_after_a_correction_says_that_it_undoes_nothing(case):
    for week, effort in enumerate((1, 2, 1)):
        case.write(f"{week}.csv", TRIPS.replace("V,2", f"V,{effort}"))
    query = await case.clean()
    assert query("SELECT effort FROM trips") == [(2,)]
    assert "later changes to that file stand" in dict(query(NOTES))["2.csv"]


async def test_exports_that_were_copied_together_in_the_wrong_order_get_a_note(case):
    case.write("april.csv", TRIPS.replace("V,2", "V,3") + "B,2021-04-30,V,2\n")
    case.write("earlier.csv", TRIPS)
    query = await case.clean()
    assert "earlier.csv replaces trips of it by a slightly" in query(NOTES)[0][1]
