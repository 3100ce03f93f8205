import shutil
from datetime import datetime, timedelta
from itertools import count

import duckdb
import pytest

from kakap.data_contracts import KakapError
from kakap.flows import steps

pytestmark = pytest.mark.usefixtures("skip_results")


@pytest.fixture
def abc(warehouse_of):
    return warehouse_of("ABC")


@pytest.fixture
def rollback(abc, kakap):
    return lambda *arguments: kakap("rollback", *arguments, "--project", abc.folder)


def listed(rollback):
    return [row["run_id"] for row in rollback("--list", "--format", "csv").csv_rows]


def test_it_steps_back_until_there_is_nothing_before(abc, rollback, links):
    for trips in ("AB", "A"):
        assert rollback().code == 0
        assert abc.trips() == abc.analysts_trips() == trips
    outcome = rollback()
    assert (outcome.code, abc.trips(), abc.litter()) == (1, "A", [])
    assert "no snapshot before" in outcome.stderr


def test_the_list_shows_what_each_holds_and_which_is_current(abc, rollback):
    rows = rollback("--format", "csv").csv_rows
    assert rows == rollback("--list", "--format", "csv").csv_rows
    assert [(row["run_id"], row["trips"], row["files"], row["current"]) for row in rows] == [
        (abc.run_ids[0], "1", "1", "false"),
        (abc.run_ids[1], "2", "2", "true"),
        (abc.run_ids[2], "3", "3", "false"),
    ]


def test_a_unique_prefix_names_a_snapshot_and_a_later_one_undoes_a_rollback(abc, rollback):
    assert f"To undo this: kakap rollback {abc.run_ids[2]}" in rollback(abc.run_ids[0]).stdout
    for prefix, complaint in (("2", "could be any of"), ("x", "No snapshot"), ("", "No snapshot")):
        outcome = rollback(prefix)
        assert (outcome.code, abc.trips()) == (1, "A")
        assert complaint in outcome.stderr
    assert rollback(abc.run_ids[2][:-2]).stderr == ""
    assert abc.analysts_trips() == "ABC"


def test_it_says_which_files_come_back_and_which_are_only_in_later_snapshots(abc, rollback):
    inbox = abc.project.inbox
    (inbox / "B.csv").rename(inbox / "renamed.csv")
    (inbox / "C.csv").unlink()
    rollback()
    returning, gone = rollback().stderr.split("no longer in the inbox")
    assert (returning.splitlines()[1], gone.splitlines()[1:]) == ("  renamed.csv", ["  C.csv"])
    abc.deliver("C")
    (inbox / "C.csv").write_text("edited")
    assert "C.csv (an earlier version)" in rollback(abc.run_ids[0]).stderr


def test_the_next_refresh_builds_on_it_even_without_the_link_and_keeps_all_runs(abc, rollback):
    abc.project.configure("nonsense")
    rollback()
    abc.project.configure("[project]\nkeep_snapshots = 1")
    abc.latest.unlink()
    (abc.project.inbox / "C.csv").unlink()
    abc.deliver("D")
    abc.refresh()
    assert abc.analysts_trips() == "ABD"
    assert abc.project.rows("SELECT run_id FROM runs") == [(one,) for one in abc.run_ids]


def test_the_one_before_is_what_it_was_built_on_and_is_not_pruned(abc, rollback):
    rollback(abc.run_ids[0])
    abc.project.configure("[project]\nkeep_snapshots = 3")
    abc.refresh()
    assert listed(rollback) == [abc.run_ids[0], *abc.run_ids[2:]]
    rollback()
    assert abc.trips() == "A"


def test_a_clock_that_runs_backwards_misleads_nothing(abc, rollback, monkeypatch):
    days = count()
    monkeypatch.setattr(steps, "now_utc", lambda: datetime(2001, 1, 1) - timedelta(next(days)))
    abc.project.configure("[project]\nkeep_snapshots = 3")
    for trip in "DEF":
        abc.deliver(trip)
        abc.refresh()
    assert listed(rollback) == abc.run_ids[3:]
    (abc.dir / "snapshots.json").write_text("")
    assert listed(rollback) == abc.run_ids[3:]
    rollback()
    assert abc.trips() == "ABCDE"


def test_a_damaged_snapshot_is_refused_and_can_be_left_behind(abc, rollback):
    abc.snapshot(abc.run_ids[2]).write_bytes(b"damaged")
    with pytest.raises(KakapError, match=r"damaged.*kakap rollback"):
        abc.refresh()
    assert "will not open" in rollback("--list").stderr
    assert rollback().code == 0
    outcome = rollback(abc.run_ids[2])
    assert (outcome.code, abc.analysts_trips()) == (1, "AB")
    assert "Nothing was changed" in outcome.stderr
    abc.refresh()
    assert abc.trips() == "ABC"


def test_a_snapshot_deleted_by_hand_is_passed_over(abc, rollback):
    abc.snapshot(abc.run_ids[1]).unlink()
    rollback()
    assert (abc.trips(), listed(rollback)) == ("A", abc.run_ids[::2])


def test_the_briefs_are_redrawn_if_there_are_any_or_else_called_stale(abc, rollback):
    brief = abc.folder / "briefs" / "national-en.html"
    rollback()
    assert not brief.parent.exists()
    abc.refresh(briefs=True)
    rollback()
    assert abc.run_ids[1] in brief.read_text()
    with duckdb.connect(abc.snapshot(abc.run_ids[0])) as older_format:
        older_format.execute("DROP TABLE stock_status")
    outcome = rollback()
    assert (outcome.code, abc.trips()) == (0, "A")
    assert "are stale" in outcome.stderr


@pytest.mark.parametrize("arguments", [[], ["--list"]])
def test_without_a_warehouse_it_says_so_and_makes_none(abc, rollback, arguments):
    shutil.rmtree(abc.dir)
    outcome = rollback(*arguments)
    assert (outcome.code, abc.dir.exists()) == (1, False)
    assert "There is no warehouse" in outcome.stderr
