import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from kakap.data_contracts import KakapError
from kakap.flows import steps
from kakap.flows.prefect_setup import configure_prefect
from kakap.ingest import load
from kakap.sql import connect
from kakap.sql.snapshots import sole_writer
from kakap.sql.warehouse import _MOST_ROWS_FOR_ONE_THREAD

TRIP_A, TRIP_B = "trip_id,date,effort\nA,2021-03-10,1\n", "trip_id,date,effort\nB,2021-04-10,1\n"
TRIP_IDS = "SELECT trip_id FROM trips ORDER BY 1"


@pytest.mark.usefixtures("skip_fits")
def test_a_file_is_read_once_and_may_then_leave_the_inbox(project, monkeypatch):
    project.write("a.csv", TRIP_A)
    project.write("b.csv", TRIP_B)
    project.load()
    (project.inbox / "a.csv").unlink()
    monkeypatch.setattr(load, "read_tables", None)
    project.refresh()
    assert project.rows(TRIP_IDS) == [("A",), ("B",)]
    assert project.rows("SELECT count(*) FROM loads") == [(2,)]


@pytest.fixture(scope="module")
def nights(new_project):
    """Copies of a project after each of three refreshes, with trip A's fish and trip E's edits."""
    edited = "trip_id,date,effort\nE,2021-05-10,{}\n".format
    fish = "trip_id,species,length_cm\nA,x,40\nA,x,{}\n".format
    project, copies = new_project(), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(steps.Run, "assess", lambda _: None)
        for files in (
            {"edited.csv": edited(1), "lengths.csv": fish("4o")},
            {"edited.csv": edited(2), "trips.csv": TRIP_A},
            {"edited.csv": edited(1), "lengths.csv": fish("41")},
        ):
            for name, content in files.items():
                project.write(name, content)
            project.refresh()
            copies.append(new_project())
            shutil.copytree(project.folder, copies[-1].folder, symlinks=True, dirs_exist_ok=True)
    return copies


def test_fish_wait_for_their_trip_and_a_mended_file_clears_its_rejects(nights):
    waiting, joined, mended = nights
    assert waiting.rows("SELECT rule FROM rejects") == [("unknown_trip",), ("not_a_number",)]
    assert joined.rows("SELECT length_cm FROM fish") == [(40,)]
    assert mended.rows("SELECT length_cm FROM fish ORDER BY 1") == [(40,), (41,)]
    assert mended.rows("FROM rejects") == []


def test_undoing_an_edit_counts_as_a_correction(nights):
    efforts = [night.rows("SELECT effort FROM trips WHERE trip_id = 'E'") for night in nights]
    assert efforts == [[(1,)], [(2,)], [(1,)]]


@pytest.mark.usefixtures("skip_fits")
def test_a_changed_reading_setting_reads_the_inbox_again(project):
    project.write("trips.csv", "trip_id,date\nA,03/04/2021\n")
    project.refresh()
    assert project.rows("SELECT outcome FROM loads") == [("unreadable",)]
    for order, month in (("day_first", 4), ("month_first", 3)):
        project.configure(f'[input]\ndate_order = "{order}"')
        project.refresh()
        assert project.rows("SELECT month(landing_date) FROM trips") == [(month,)]
        assert project.rows("SELECT outcome, rows_read FROM loads") == [("loaded", 1)]


def test_the_same_data_give_the_same_numbers(project, sample_project):
    project.copy(*sample_project.inbox.iterdir())
    project.refresh()
    # Else there would be no threads to finish in another order.
    assert project.frame("FROM loads")["rows_read"].sum() > _MOST_ROWS_FOR_ONE_THREAD
    for table in ("cpue_index", "length_assessments", "stock_status"):
        assert project.rows(f"FROM {table}") == sample_project.rows(f"FROM {table}") != []


@pytest.mark.usefixtures("skip_fits")
def test_an_open_reader_keeps_its_snapshot(warehouse_of):
    project = warehouse_of("A").project
    with connect(project.folder) as reader:
        project.write("b.csv", TRIP_B)
        project.refresh()
        assert reader.sql(TRIP_IDS).fetchall() == [("A",)]
        assert project.rows(TRIP_IDS) == [("A",), ("B",)]


@pytest.mark.usefixtures("skip_fits")
def test_a_failed_refresh_publishes_nothing_and_is_remembered(warehouse_of, monkeypatch):
    project = warehouse_of("A").project
    project.write("b.csv", TRIP_B)
    with monkeypatch.context() as patch:
        patch.setattr(steps.Run, "assess", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            project.refresh()
    assert project.rows(TRIP_IDS) == [("A",)]
    project.refresh()
    assert project.rows(TRIP_IDS) == [("A",), ("B",)]
    assert project.rows("SELECT outcome, message FROM runs ORDER BY run_id") == [
        ("succeeded", None),
        ("failed", "division by zero"),
        ("succeeded", None),
    ]


def test_a_second_refresh_says_so_and_stops(project):
    with (
        sole_writer(project.folder / "warehouse"),
        pytest.raises(KakapError, match="Another refresh"),
    ):
        project.refresh()


def test_old_snapshots_are_pruned_even_without_symbolic_links(project, monkeypatch):
    def refuse(*_):
        raise OSError("a required privilege is not held")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    project.configure("[project]\nkeep_snapshots = 2")
    run_ids = [project.load().run_id for _ in range(3)]
    kept = sorted(path.stem for path in (project.folder / "warehouse" / "snapshots").iterdir())
    assert kept == [f"kakap_{run_id}" for run_id in run_ids[1:]]
    assert project.rows("SELECT count(*) FROM runs") == [(3,)]


def test_prefect_reports_no_usage_whatever_the_environment_says(tmp_path, monkeypatch):
    environment = {"PREFECT_SERVER_ANALYTICS_ENABLED": "true", "PATH": os.environ["PATH"]}
    monkeypatch.setattr(os, "environ", environment)
    configure_prefect(tmp_path)
    script = (
        "from prefect.settings import get_current_settings as get; s = get(); "
        "print(s.server.analytics_enabled, s.cloud.enable_orchestration_telemetry, s.api.url)"
    )
    shown = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, check=True
    )
    assert shown.stdout.split() == ["False", "False", "None"]
