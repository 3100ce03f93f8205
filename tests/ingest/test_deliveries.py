"""Files that overlap, and files that change between refreshes."""

import os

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
