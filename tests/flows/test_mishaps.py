"""Real processes that are killed, stopped, short of disk or started twice."""

import signal
from itertools import count

import pytest

from kakap.data_contracts import KakapError

REFRESH = ("refresh", "--no-prefect", "--no-briefs")
LOADING = "flows.steps.load_files"
OUTCOMES = "SELECT outcome, message FROM runs ORDER BY rowid"
pytestmark = pytest.mark.usefixtures("skip_results")


def assert_recovers(warehouse, trips):
    warehouse.refresh()
    assert warehouse.trips() == warehouse.analysts_trips() == trips
    assert warehouse.litter() == []


def at_each_change(start, make_warehouse, *arguments, **orders):
    """Runs the command once for each change that it makes to a file, with the mishap there."""
    for number in count(1):
        warehouse = make_warehouse()
        outcome = start(warehouse, *arguments, at=number, **orders).outcome()
        if not outcome.struck:
            return
        yield warehouse, outcome


@pytest.fixture
def about_to_prune(warehouse_of):
    def make():
        warehouse = warehouse_of("A")
        warehouse.configure("[project]\nkeep_snapshots = 1")
        warehouse.deliver("B")
        return warehouse

    return make


@pytest.mark.parametrize(
    ("step", "skipped"),
    [
        (LOADING, ["clean", "assess"]),
        ("ingest.clean.build_clean_layer", ["assess"]),
        ("flows.steps.record_run", ["clean", "assess"]),
    ],
)
def test_killed_in_a_step_with_the_draft_open(start, about_to_prune, step, skipped):
    warehouse = about_to_prune()
    before = warehouse.latest.read_bytes()
    outcome = start(warehouse, *REFRESH, mishap="kill", at=step, skipped=skipped).outcome()
    assert outcome.code == -signal.SIGKILL
    assert (warehouse.trips(), warehouse.latest.read_bytes()) == ("A", before)
    assert_recovers(warehouse, "AB")
    assert warehouse.project.rows(OUTCOMES)[1:] == [
        ("failed", "It was killed, or the machine stopped."),
        ("succeeded", None),
    ]


def test_killed_before_each_change_to_a_file(start, about_to_prune, links):
    seen = set()
    orders = {"mishap": "kill", "links": links}
    for warehouse, outcome in at_each_change(start, about_to_prune, *REFRESH, **orders):
        assert outcome.code == -signal.SIGKILL
        seen.add((warehouse.trips(), warehouse.analysts_trips()))
        assert_recovers(warehouse, "AB")
        assert warehouse.project.rows("SELECT count(*) - count(DISTINCT run_id) FROM runs") == [
            (0,)
        ]
    assert seen == {("A", "A"), ("AB", "A"), ("AB", "AB")}


def test_the_first_refresh_killed_before_each_change_to_a_file(start, warehouse_of):
    def unborn():
        warehouse = warehouse_of("")
        warehouse.deliver("A")
        return warehouse

    seen = set()
    for warehouse, _ in at_each_change(start, unborn, *REFRESH, mishap="kill"):
        try:
            seen.add(warehouse.trips())
        except KakapError as error:
            seen.add(str(error).partition(" at ")[0])
        assert_recovers(warehouse, "A")
    assert seen == {"There is no warehouse", "A"}


def test_a_rollback_killed_before_each_change_to_a_file(start, warehouse_of):
    def with_brief():
        warehouse = warehouse_of("AB")
        (warehouse.folder / "briefs").mkdir()
        (warehouse.folder / "briefs" / "national-en.html").write_text("<html>old</html>")
        return warehouse

    seen = set()
    for warehouse, _ in at_each_change(start, with_brief, "rollback", mishap="kill"):
        seen.add((warehouse.trips(), warehouse.analysts_trips()))
        brief = warehouse.folder / "briefs" / "national-en.html"
        assert brief.read_text().rstrip().endswith("</html>")
    assert seen == {("AB", "AB"), ("A", "AB"), ("A", "A")}


@pytest.mark.parametrize(("mishap", "code"), [("interrupt", 130), ("terminate", 143)])
def test_a_signal_to_stop_clears_the_draft(start, about_to_prune, mishap, code):
    warehouse = about_to_prune()
    outcome = start(warehouse, *REFRESH, mishap=mishap, at=LOADING).outcome()
    assert (outcome.code, warehouse.trips()) == (code, "A")
    assert "Error" not in outcome.stderr
    assert [path.parent.name for path in warehouse.litter()] == ["failed_runs"]


def test_a_second_writer_says_so_and_stops_before_starting_prefect(start, about_to_prune):
    warehouse = about_to_prune()
    first = start(warehouse, *REFRESH, mishap="pause", at=LOADING)
    first.until_paused()
    for arguments in (REFRESH, ["refresh"], ["rollback"]):
        second = start(warehouse, *arguments).outcome()
        assert second.code == 1
        assert second.stderr.startswith("Error: Another refresh or rollback")
    assert not (warehouse.dir / "prefect").exists()
    assert first.resume().outcome().code == 0
    assert warehouse.trips() == warehouse.analysts_trips() == "AB"


def assert_says_the_disk_is_full(outcome):
    assert outcome.code == 1
    assert outcome.stderr.splitlines()[-1].startswith("Error: The disk is full")


@pytest.mark.parametrize("room_bytes", [-100_000, 1])
def test_out_of_room_while_copying_or_inside_duckdb(start, about_to_prune, room_bytes):
    warehouse = about_to_prune()
    rows = "".join(f"A,x,{40 + i * 1e-4}\n" for i in range(150_000))
    big = warehouse.project.write("lengths.csv", "trip_id,species,length_cm\n" + rows)
    before = warehouse.latest.read_bytes()
    outcome = start(warehouse, *REFRESH, max_file_bytes=len(before) + room_bytes).outcome()
    assert_says_the_disk_is_full(outcome)
    assert (warehouse.trips(), warehouse.latest.read_bytes()) == ("A", before)
    assert [path.parent.name for path in warehouse.litter()] == ["failed_runs"]
    big.unlink()
    assert_recovers(warehouse, "AB")
    assert warehouse.project.rows(OUTCOMES)[1][1].startswith("The disk is full")


@pytest.mark.parametrize("arguments", [REFRESH, ["refresh"]], ids=["plain", "prefect"])
def test_out_of_room_in_the_first_refresh(start, warehouse_of, arguments):
    warehouse = warehouse_of("")
    warehouse.deliver("A")
    assert_says_the_disk_is_full(start(warehouse, *arguments, max_file_bytes=5000).outcome())
    assert_recovers(warehouse, "A")


def test_out_of_room_at_each_change_the_message_tells_what_happened(start, about_to_prune):
    seen = set()
    orders = {"mishap": "fill_disk"}
    refresh = ("refresh", "--no-prefect")
    for warehouse, outcome in at_each_change(start, about_to_prune, *refresh, **orders):
        if outcome.code:
            assert_says_the_disk_is_full(outcome)
        assert ("snapshot is unchanged" in outcome.stderr) == (warehouse.trips() == "A")
        is_behind = warehouse.analysts_trips() != warehouse.trips()
        assert ("out of date" in outcome.stderr) == is_behind
        assert list(warehouse.folder.rglob("*.partial")) == []
        seen.add((outcome.code, "briefs are stale" in outcome.stderr))
    assert seen == {(0, False), (1, False), (1, True)}
