import pytest

EFFORTS = "SELECT trip_id, effort FROM trips ORDER BY 1"


def trips(**efforts):
    return "trip_id,date,effort\n" + "".join(
        f"{key},2021-03-10,{one}\n" for key, one in efforts.items()
    )


def assert_left_for_good(project, efforts):
    """These are published, and the next look at the inbox brings no withdrawn row back."""
    assert project.rows(EFFORTS) == efforts
    project.load()
    assert sorted(set(project.rows("SELECT trip_id, effort FROM raw.trips"))) == efforts


@pytest.fixture
def forget(kakap, project, skip_fits, monkeypatch):
    """Without the results, and so without the report on them.

    Where another refresh follows, `publish=False` leaves the clean layer to that one.
    """
    monkeypatch.setattr("kakap.cli.refresh_report.report_refresh", lambda *_, **__: None)

    def run(*arguments, publish=True):
        with pytest.MonkeyPatch.context() as patch:
            if not publish:
                project.skip_results(patch)
            return kakap("forget", *arguments, "--project", project.folder)

    return run


def test_a_forgotten_file_gives_back_what_it_replaced_and_stays_out_until_let_in(project, forget):
    project.write("first.csv", trips(A=1))
    path = project.write("week/wrong.csv", trips(A=9, B=9))
    project.load()
    assert "Withdrawn: week/wrong.csv, with 2 rows." in forget(path).stdout
    project.write("sent again.csv", trips(A=9, B=9))
    assert_left_for_good(project, [("A", 1)])
    assert project.rows("SELECT count(*) FROM raw.trips") == [(1,)]
    assert forget("wrong.csv", "--undo").code == 0
    assert project.rows(EFFORTS) == [("A", 9), ("B", 9)]


def test_the_versions_of_an_overwritten_file(project, forget):
    def deliver(**efforts):
        for version in ("all", "latest", "earlier"):
            own = {f"{version}_{key}": effort for key, effort in efforts.items()}
            project.write(f"{version}.csv", trips(**own))

    deliver(A=1, B=1)
    project.load()
    deliver(A=2)
    project.load()
    assert forget("all.csv", "--version", "all", publish=False).code == 0
    assert forget("earlier.csv", "--version", "earlier", publish=False).code == 0
    assert forget("latest.csv", "--version", "latest").code == 0
    deliver(A=2)
    assert_left_for_good(project, [("earlier_A", 2), ("latest_A", 1), ("latest_B", 1)])


def test_a_file_that_has_left_the_inbox_can_be_forgotten_and_a_mended_one_is_read(project, forget):
    project.write("trips.csv", trips(A=1))
    project.load()
    (project.inbox / "trips.csv").unlink()
    assert "Did you mean trips.csv?" in forget("trip.csv").stderr
    assert forget("inbox/trips.csv", publish=False).code == 0
    project.write("trips.csv", trips(B=1))
    project.refresh()
    assert project.rows(EFFORTS) == [("B", 1)]


def test_a_folder_goes_whole_and_a_file_that_another_also_delivered_stays(project, forget):
    for folder, shared in (("a1", "A"), ("a2", "A"), ("b1", "B"), ("b2", "B")):
        project.write(f"{folder}/same.csv", trips(**{shared: 1}))
        project.write(f"{folder}/own.csv", trips(**{folder: 2}))
    project.load()
    first, second = forget("a1", publish=False), forget("b2")
    assert "still in use from a2/same.csv" in " ".join(first.stdout.split())
    assert "still in use from b1/same.csv" in " ".join(second.stdout.split())
    assert_left_for_good(project, [("A", 1), ("B", 1), ("a2", 2), ("b1", 2)])


def test_a_file_that_was_rolled_back_can_be_kept_out(kakap, project):
    project.write("first.csv", trips(A=1))
    project.refresh()
    project.write("wrong.csv", trips(A=9))
    project.load()
    assert kakap("rollback", "--project", project.folder).code == 0
    assert kakap("forget", "wrong.csv", "--project", project.folder).code == 0
    assert_left_for_good(project, [("A", 1)])
