"""The real command, in a process of its own, through Prefect."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from kakap.flows import _demo
from kakap.ingest._settings_file import read_settings
from kakap.sql import connect


def run_kakap(*arguments, cwd):
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("PREFECT")
    }
    command = [sys.executable, "-m", "kakap.cli", *arguments]
    return subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, check=False
    )


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    # As if over an earlier demo, whose settings stand: reviews and sheets would take minutes more.
    (folder / "kakap-demo").mkdir()
    (folder / "kakap-demo" / "SYNTHETIC.txt").touch()
    (folder / "kakap-demo" / "kakap.toml").write_text(
        '[depth]\nfile = "bathymetry.tif"\n'
        "[cpue]\nalternatives = []\nretrospective_years = 0\n"
        '[briefs]\nlanguages = ["en"]\nformats = ["html"]\nstock_sheets = false\n'
    )
    run = run_kakap("demo", cwd=folder)
    assert run.returncode == 0, run.stderr
    return folder / "kakap-demo", run


def test_the_demo_prints_every_status_and_where_the_brief_is(demo):
    folder, run = demo
    with connect(folder) as connection:
        statuses = connection.sql(
            "SELECT DISTINCT status FROM stock_status WHERE year = 2023"
        ).fetchall()
    assert len(statuses) == 7
    assert all(f"\n{status} (" in run.stdout for (status,) in statuses)
    assert "SYNTHETIC" in run.stdout
    brief = folder.parent / run.stdout.split("Brief:")[1].strip()
    assert "Synthetic data" in brief.read_text(encoding="utf-8")
    assert "Traceback" not in run.stderr


def test_prefect_sees_the_flow_complete_or_fail_and_the_user_sees_no_traceback(demo):
    folder, _ = demo
    (folder / "bathymetry.tif").unlink()
    run = run_kakap("refresh", cwd=folder)
    assert run.returncode == 1
    assert "bathymetry.tif does not exist" in run.stderr
    assert "Traceback" not in run.stderr
    with closing(sqlite3.connect(folder / "warehouse" / "prefect" / "prefect.db")) as history:
        states = history.execute("SELECT state_type FROM flow_run ORDER BY created").fetchall()
    assert states == [("COMPLETED",), ("FAILED",)]


def test_a_new_demo_is_given_its_seabed(tmp_path, monkeypatch):
    monkeypatch.setattr(_demo, "write_fleet", lambda *_: None)
    _demo.write_demo_project(tmp_path)
    assert read_settings(tmp_path).depth.file == "bathymetry.tif"
