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
    """Without the results, and so without the report on them."""
    monkeypatch.setattr("kakap.cli.refresh_report.report_refresh", lambda *_, **__: None)
    return lambda *arguments: kakap("forget", *arguments, "--project", project.folder)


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


@pytest.mark.parametrize(
    ("version", "left"), [("all", []), ("latest", [("A", 1), ("B", 1)]), ("earlier", [("A", 2)])]
)
def test_the_versions_of_an_overwritten_file(project, forget, version, left):
    for content in (trips(A=1, B=1), trips(A=2)):
        project.write("trips.csv", content)
        project.load()
    assert forget("trips.csv", "--version", version).code == 0
    project.write("trips.csv", trips(A=2))
    assert_left_for_good(project, left)


def test_a_file_that_has_left_the_inbox_can_be_forgotten_and_a_mended_one_is_read(project, forget):
    project.write("trips.csv", trips(A=1))
    project.load()
    (project.inbox / "trips.csv").unlink()
    assert "Did you mean trips.csv?" in forget("trip.csv").stderr
    assert forget("inbox/trips.csv").code == 0
    project.write("trips.csv", trips(B=1))
    project.refresh()
    assert project.rows(EFFORTS) == [("B", 1)]


@pytest.mark.parametrize(("gone", "kept"), [("one", "two"), ("two", "one")])
def test_a_folder_goes_whole_and_a_file_that_another_also_delivered_stays(
    project, forget, gone, kept
):
    for folder in ("one", "two"):
        project.write(f"{folder}/same.csv", trips(A=1))
        project.write(f"{folder}/own.csv", trips(**{folder: 2}))
    project.load()
    assert f"still in use from {kept}/same.csv" in " ".join(forget(gone).stdout.split())
    assert_left_for_good(project, [("A", 1), (kept, 2)])


def test_a_file_that_was_rolled_back_can_be_kept_out(kakap, project):
    project.write("first.csv", trips(A=1))
    project.refresh()
    project.write("wrong.csv", trips(A=9))
    project.load()
    assert kakap("rollback", "--project", project.folder).code == 0
    assert kakap("forget", "wrong.csv", "--project", project.folder).code == 0
    assert_left_for_good(project, [("A", 1)])
