"""Files that overlap, and files that change between refreshes."""

import os

import pytest

TRIPS = "trip_id,date,vessel_id,effort\nA,2021-04-02,V,2\n"
NOTES = "SELECT file, message FROM loads WHERE message IS NOT NULL"


def photos(*fish):
    return "trip_id,species,length_cm,photo_time\n" + "".join(f"A,{row}\n" for row in fish)


def test_monthly_files_that_cut_a_trip_in_two_add_up(project):
    project.write("trips.csv", TRIPS)
    project.write("march.csv", photos("x,40,2021-03-30", "y,41,2021-03-31"))
    project.write("april.csv", photos("x,42,2021-04-01"))
    assert project.clean()("SELECT count(*), count(DISTINCT fishing_date) FROM fish") == [(3, 3)]


def test_the_same_fish_under_corrected_dates_are_not_added(project):
    project.write("trips.csv", TRIPS)
    project.write("first.csv", photos("x,400,2021-03-30"))
    project.write("second.csv", photos("x,40,2021-03-31"))
    assert project.clean()("SELECT day(fishing_date) FROM fish") == [(31,)]


def test_what_another_file_drops_is_noted_and_is_no_zero(project):
    project.write("trips.csv", TRIPS)
    project.write("first.csv", "trip_id,species,catch\nA,x,1\nA,y,2\n")
    project.write("second.csv", "trip_id,species,catch\nA,x,3\n")
    query = project.clean()
    assert query("SELECT species, catch FROM catches") == [("x", 3)]
    assert query("SELECT species FROM unknown_catches") == [("y",)]
    assert query(NOTES) == [
        ("first.csv", "2 of its rows were replaced by different ones in second.csv")
    ]


def test_ids_that_restart_each_year_are_rejected_and_never_merged(project):
    project.write("2019.csv", "trip_id,date,vessel_id\n1,2019-05-01,V\n")
    project.write("2020.csv", "trip_id,date,vessel_id\n1,2020-07-20,W\n2,2020-07-21,W\n")
    query = project.clean()
    assert query("SELECT trip_id FROM trips") == [("2",)]
    assert query("SELECT rule FROM rejects") == [("id_collision",)] * 2


def test_a_corrected_year_is_no_collision(project):
    project.write("first.csv", "trip_id,date,vessel_id\n1,2012-05-01,V\n")
    project.write("second.csv", "trip_id,date,vessel_id\n1,2021-05-01,V\n")
    assert project.clean()("SELECT year FROM trips") == [(2021,)]


def test_a_rejected_correction_keeps_the_old_row_out_of_cpue(project):
    project.write("first.csv", TRIPS)
    project.write("second.csv", "trip_id,date,effort,depth_m\nA,2021-04-02,50,deep\n")
    assert project.clean()("SELECT cpue_exclusion FROM trips") == [
        ("another row for it was rejected",)
    ]


def test_edits_in_place_leave_nothing_of_the_old_values(project):
    project.write("trips.csv", TRIPS)
    project.write("lengths.csv", photos("x,40,2021-04-01"))
    for vessel, latitude, year, faulty_ping in (
        ("W", 5.5, 2012, "1,never,0,0\n"),
        ("V", -5.5, 2021, ""),
    ):
        project.write(
            "pings.csv",
            f"tracker_id,time,lat,lon\n1,2021-04-01 04:00,{latitude},113\n{faulty_ping}",
        )
        project.write("stays.csv", f"vessel_id,tracker_id,start_date\n{vessel},1,2020-01-01\n")
        project.write("classes.csv", f"species,length_cm,count,year\nx,40,7,{year}\n")
        project.refresh()
    assert project.rows("SELECT latitude FROM trips") == [(-5.5,)]
    assert project.rows("SELECT year FROM length_frequencies") == [(2021,)]
    assert project.rows("FROM rejects") == project.rows(NOTES) == []


def test_a_new_week_under_the_old_name_keeps_the_last_and_says_so(project):
    project.write("trips.csv", TRIPS)
    project.refresh()
    project.write("trips.csv", TRIPS.replace("A,", "B,"))
    project.refresh()
    assert project.rows("SELECT trip_id FROM trips") == [("A",), ("B",)]
    assert "earlier version are still in use" in project.rows(NOTES)[0][1]


def test_a_renamed_file_can_still_be_corrected(project):
    project.write("trips.csv", TRIPS)
    project.write("old.csv", photos("x,40,"))
    project.refresh()
    (project.inbox / "old.csv").rename(project.inbox / "new.csv")
    project.refresh()
    project.write("new.csv", photos("y,40,"))
    project.refresh()
    assert project.rows("SELECT species FROM fish") == [("y",)]


def test_a_late_file_that_is_older_loses_and_says_so(project):
    project.write("first.csv", TRIPS)
    project.refresh()
    os.utime(project.write("late.csv", TRIPS.replace("V,2", "V,9")), (1, 1))
    project.refresh()
    assert project.rows("SELECT effort FROM trips") == [(2,)]
    assert [file for file, _ in project.rows(NOTES)] == ["late.csv"]


def test_a_years_sample_and_its_dated_parts_are_not_pooled(project):
    project.write("year.csv", "species,length_cm,count,year\nx,40,30,2021\n")
    project.write(
        "dates.csv", "species,length_cm,count,date\nx,40,10,2021-01-01\nx,40,20,2021-02-01\n"
    )
    assert project.clean()("SELECT sum(count) FROM length_frequencies") == [(30,)]


def test_a_new_years_classes_under_the_old_name_keep_the_last_years(project):
    for year, peak in ((2020, 30), (2021, 45)):
        rows = "".join(f"x,{cm},{peak if cm == 40 else 0},{year}\n" for cm in range(36, 45))
        project.write("classes.csv", f"species,length_cm,count,year\n{rows}")
        project.refresh()
    project.write("late.csv", "species,length_cm,count,date\nx,40,3,2021-12-30\n")
    project.refresh()
    totals = project.rows("SELECT year, sum(count) FROM length_frequencies GROUP BY 1 ORDER BY 1")
    assert totals == [(2020, 30), (2021, 48)]


def test_an_archived_file_keeps_its_rows_when_its_name_is_reused(project):
    project.write("trips.csv", TRIPS)
    project.write("catches.csv", "trip_id,species,catch\nA,x,1\n")
    project.refresh()
    (project.inbox / "catches.csv").rename(project.inbox / "x.csv")
    project.write("catches.csv", "trip_id,species,catch\nA,y,2\n")
    project.refresh()
    assert project.rows("SELECT species, catch FROM catches") == [("x", 1), ("y", 2)]


def test_filling_in_a_missing_id_clears_its_reject_and_its_doubt(project):
    project.write("trips.csv", TRIPS)
    for trip_id in ("", "A"):
        project.write("catches.csv", f"trip_id,species,catch\n{trip_id},x,1\n")
        project.refresh()
    assert project.rows("FROM rejects") == project.rows("FROM unknown_catches") == []


def test_an_old_file_saved_again_does_not_undo_a_correction(project):
    project.write("trips.csv", TRIPS)
    project.write("first.csv", photos("x,40,", "x,41,"))
    project.write("mended.csv", photos("x,45,"))
    project.write("first again.csv", photos("x,41.0,", "x,40.0,").replace(",", ";"))
    query = project.clean()
    assert query("SELECT length_cm FROM fish") == [(45,)]
    assert "rows of an older file" in dict(query(NOTES))["first again.csv"]


def test_a_file_dated_in_the_future_can_be_corrected_today(project):
    os.utime(project.write("first.csv", TRIPS), (4e9, 4e9))
    project.configure("[input]\nsettle_seconds = 0")
    project.refresh()
    os.utime(project.write("second.csv", TRIPS.replace("V,2", "V,3")))
    project.refresh()
    assert project.rows("SELECT effort FROM trips") == [(3,)]


def test_fish_that_were_only_renamed_or_came_with_their_trip_again_replace_the_old(project):
    project.write("trips.csv", TRIPS)
    project.write("first.csv", photos("x,40,"))
    project.write("renamed.csv", photos("y,40,"))
    assert project.clean()("SELECT species FROM fish") == [("y",)]
    project.write("later/trips.csv", TRIPS.replace("V,2", "V,3"))
    project.write("later/fish.csv", photos("z,50,", "z,51,"))
    assert project.clean()("SELECT species FROM fish") == [("z",)] * 2


@pytest.mark.parametrize(("sized", "left"), [("234", "234"), ("4", "1234")])
def test_a_trip_that_a_whole_new_export_lists_without_fish_has_none(project, sized, left):
    project.write("fish.txt", "oid$fish_genus$fish_species\n5$Lutjanus$sebae")
    for folder, trips, with_fish in (("old", "123", "123"), ("new", "1234", sized)):
        rows = "".join(f"{key}$7$2021-0{key}-10$Posted\n" for key in trips)
        project.write(f"{folder}/trips.txt", f"oid$boat_id$landing_date$doc_status\n{rows}")
        project.write(
            f"{folder}/sizing.txt",
            "landing_id$fish_id$cm\n" + "".join(f"{key}$5$40\n" for key in with_fish),
        )
    assert project.clean()("SELECT string_agg(trip_id, '' ORDER BY trip_id) FROM fish") == [(left,)]


def test_sheets_add_up_unless_one_repeats_another_and_must_agree_on_a_trip(project, writers):
    def fish(*lengths_cm):
        return [["trip_id", "species", "length_cm"], *(["A", "x", cm] for cm in lengths_cm)]

    def trip(effort):
        return [["trip_id", "date", "effort"], ["A", "2021-04-02", effort]]

    sheets = {
        "t1": trip(1),
        "t2": trip(2),
        "a": fish(40, 41),
        "b": fish(41, 50),
        "a (2)": fish(40, 41),
    }
    project.write("book.xlsx", writers.xlsx(sheets))
    query = project.clean()
    assert query("SELECT list(length_cm ORDER BY length_cm) FROM fish") == [([40, 41, 41, 50],)]
    assert query("SELECT part, line, rule FROM rejects") == [("t1", 2, "conflicting_duplicate")]


def test_a_faulty_part_costs_only_itself_and_is_read_once_a_setting_settles_it(project, writers):
    members = {"a.csv": TRIPS, "b.csv": "trip_id,date\nB,03/04/2021", "README": "Data mingguan"}
    project.write("week.zip", writers.zip(members))
    outcomes = "SELECT part, outcome FROM loads ORDER BY part"
    for _ in range(2):
        project.refresh()
        assert project.rows(outcomes) == [
            ("README", "ignored"),
            ("a.csv", "loaded"),
            ("b.csv", "unreadable"),
        ]
    project.configure('[input]\ndate_order = "day_first"')
    project.refresh()
    assert project.rows("SELECT trip_id FROM trips ORDER BY 1") == [("A",), ("B",)]
    assert project.rows("SELECT count(*), sum(repeated) FROM loads") == [(3, 0)]


def test_a_species_that_a_corrected_export_drops_was_not_caught(project):
    project.write("trips.csv", TRIPS + "B,2021-04-09,V,2\n")
    project.write("first.csv", "trip_id,species,catch\nA,x,1\nA,y,2\nB,x,5\n")
    project.write("second.csv", "trip_id,species,catch\nA,x,3\nB,x,5\n")
    query = project.clean()
    assert query("SELECT trip_id, species, catch FROM catches") == [("A", "x", 3), ("B", "x", 5)]
    assert query("FROM unknown_catches") == []
