"""What a refresh may skip, and the snapshots of one that skipped it."""

import os
from datetime import date, timedelta

import pytest

from kakap.flows import refresh, results, steps
from kakap.flows.project import open_project
from kakap.ingest.inbox import inbox_files
from kakap.ingest.load import load_files
from kakap.runtime import cache
from kakap.sql.history import History, read_history
from kakap.sql.warehouse import connect_in_memory

MAPS = '[areas]\nfile = "zones.shp"\n[depth]\nfile = "grid.tif"\n'


@pytest.fixture
def has_changed(project):
    """Loads the inbox as a refresh would, and says whether the results would be rebuilt."""
    connection, run_ids = connect_in_memory(), iter(range(99))

    def ask():
        opened = open_project(project.folder)
        load_files(connection, inbox_files(project.inbox), opened.settings, str(next(run_ids)))
        return results.renew_basis(connection, opened)

    return ask


def test_files_count_but_not_the_retrying_of_an_unreadable_one(project, has_changed):
    project.write("a.csv", "trip_id,date\nA,2021-03-10\n")
    project.write("broken.csv", "trip_id,date\nB,03/04/2021\n")
    assert [has_changed(), has_changed()] == [True, False]
    (project.inbox / "a.csv").rename(project.inbox / "b.csv")
    assert [has_changed(), has_changed()] == [True, False]
    (project.inbox / "broken.csv").unlink()
    assert [has_changed(), has_changed()] == [True, False]


def test_only_settings_that_bear_on_results_count_and_so_does_the_code(
    project, has_changed, monkeypatch
):
    has_changed()
    project.configure(
        '[schedule]\ncron = "@hourly"\n[compute]\nworkers = 1\n[briefs]\ntitle = "x"\n'
        "[project]\nkeep_snapshots = 2"
    )
    assert not has_changed()
    project.configure("[project]\nseed = 1")
    assert has_changed()
    monkeypatch.setattr(cache, "code_version", lambda: "later")
    assert has_changed()


def test_maps_count_with_their_companions(project, has_changed, monkeypatch):
    monkeypatch.setattr(results, "_LARGEST_HASHED_BYTES", 5)
    project.configure(MAPS)
    for name, text in (("zones.shp", "1"), ("zones.dbf", "1"), ("grid.tif", "a large one")):
        (project.folder / name).write_text(text)
    has_changed()
    os.utime(project.folder / "zones.shp", (1, 1))
    (project.folder / "other.dbf").touch()
    assert not has_changed()
    (project.folder / "zones.dbf").write_text("2")
    assert has_changed()
    os.utime(project.folder / "grid.tif", (1, 1))
    assert has_changed()


def test_the_date_counts_only_when_a_landing_leaves_the_future(project, has_changed, monkeypatch):
    today = date.today()
    project.write("a.csv", f"trip_id,date\nA,{today + timedelta(3)}\nB,{today + timedelta(99)}\n")
    assert project.clean()("SELECT rule FROM rejects") == [("future_date",)] * 2
    answers = []
    for days in range(4):
        clock = type("Date", (), {"today": lambda days=days: today + timedelta(days)})
        monkeypatch.setattr(results, "date", clock)
        answers.append(has_changed())
    assert answers == [True, False, True, False]


def test_idle_refreshes_skip_the_work_and_push_no_data_out(warehouse_of, kakap, monkeypatch):
    warehouse, calls = warehouse_of("AB"), []
    warehouse.configure("[project]\nkeep_snapshots = 2")
    monkeypatch.setattr("kakap.ingest.clean.build_clean_layer", lambda *_: calls.append("clean"))
    monkeypatch.setattr(steps.Run, "write_briefs", lambda _: calls.append("briefs"))
    for _ in range(3):
        warehouse.refresh(briefs=True)
    assert calls == ["briefs"] * 3
    rebuilt = warehouse.project.rows("SELECT rebuilt, files_read FROM runs")
    assert rebuilt == [(True, 1)] * 2 + [(False, 0)] * 3
    first, second, _, *last_two = warehouse.run_ids
    assert list(read_history(warehouse.dir).built_on) == [first, *last_two]
    for arguments, trips in (([], "AB"), ([], "A"), ([second], "AB")):
        assert kakap("rollback", *arguments, "--project", warehouse.folder).code == 0
        assert warehouse.trips() == trips


@pytest.mark.usefixtures("skip_fits")
def test_a_full_refresh_reuses_nothing_and_nor_does_the_first_after_a_rollback(
    warehouse_of, kakap, monkeypatch
):
    warehouse = warehouse_of("AB")
    monkeypatch.setattr(steps.Run, "clean", lambda _: None)
    (warehouse.dir / "cache").mkdir(exist_ok=True)
    refresh(warehouse.folder, prefect=False, briefs=False, full=True)
    assert not (warehouse.dir / "cache").exists()
    kakap("rollback", "--project", warehouse.folder)
    warehouse.refresh()
    assert warehouse.project.rows("SELECT rebuilt FROM runs") == [(True,)] * 4


def test_a_branch_leads_back_to_the_snapshot_that_stands_for_its_root():
    built_on = {"a": None, "b": "a", "a2": "a", "a3": "a2"}
    pruned = History("a3", built_on, {"a2": "a", "a3": "a"}).pruned(2)
    assert pruned.built_on == {"b": "a3", "a2": None, "a3": "a2"}
