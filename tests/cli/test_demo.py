"""The demo: its own fleet in this process, and a small one through Prefect in another."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from kakap.assess import stocks
from kakap.assess.attempt import Refusal
from kakap.data_contracts.reasons import Reason
from kakap.flows.project import write_demo_project
from kakap.ingest.project_files import read_settings
from kakap.sql import connect

LAST_YEAR = 2023
# Between them these have every status, so the rest of the fleet need not be fitted.
TELLING_SPECIES = ["Epinephelus areolatus", "Lutjanus erythropterus", "Pristipomoides multidens"]
# Three commands in one process, since Prefect's server takes far longer to start than they take.
DEMO_THEN_A_FAILURE = """
import os, signal, sys
from functools import partial
from kakap import simulate
from kakap.cli import main
from kakap.flows.steps import Run

def run(*arguments):
    sys.argv = ["kakap", *arguments]
    try:
        main()
    except SystemExit as stop:
        return stop.code

small = dict(trips=120, species=2, areas=1, years=4, pings_per_day=4)
simulate.FleetSpec = partial(simulate.FleetSpec, **small)
assert run("demo") == 0
os.remove("kakap-demo/bathymetry.tif")
print("THEN", flush=True)
print("THEN", file=sys.stderr, flush=True)
usual, Run.load = Run.load, lambda _: signal.raise_signal(signal.SIGTERM)
assert run("refresh", "--project", "kakap-demo") == 128 + signal.SIGTERM
Run.load = usual
sys.exit(run("refresh", "--project", "kakap-demo"))
"""


def leave_earlier_demo(folder, cpue=""):
    """Its settings stand: reviews and sheets would take minutes more."""
    folder.mkdir()
    (folder / "SYNTHETIC.txt").touch()
    (folder / "kakap.toml").write_text(
        '[depth]\nfile = "bathymetry.tif"\n'
        '[briefs]\nlanguages = ["en"]\nformats = ["html"]\nstock_sheets = false\n'
        f"[cpue]\nalternatives = []\nretrospective_years = 0\n{cpue}\n"
        '[lbb]\ncompare_priors = "none"\nmin_effective_draws = 100\n[elefan]\nresamples = 40'
    )
    return folder


def statuses_in(folder):
    with connect(folder) as connection:
        query = (
            "SELECT DISTINCT status FROM stock_status WHERE year = (SELECT max(year) FROM trips)"
        )
        return [status for (status,) in connection.sql(query).fetchall()]


@pytest.fixture(scope="module")
def demo(tmp_path_factory, quick_pythons):
    folder = leave_earlier_demo(tmp_path_factory.mktemp("demo") / "kakap-demo")
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith("PREFECT")
    }
    # The demo uses no block, and Prefect has scores of kinds to register.
    environment["PREFECT_SERVER_REGISTER_BLOCKS_ON_START"] = "false"
    command = [sys.executable, "-c", DEMO_THEN_A_FAILURE]
    run = subprocess.run(
        command, cwd=folder.parent, env=environment, capture_output=True, text=True
    )
    assert "THEN" in run.stdout, run.stderr
    return folder, run


def test_the_demos_own_fleet_shows_every_status(kakap, tmp_path, monkeypatch):
    sample_of = stocks.sample_of

    def only_what_the_last_statuses_need(rows):
        species, year = rows.select("species", "year").row(0)
        is_needed = species in TELLING_SPECIES and year == LAST_YEAR
        return sample_of(rows) if is_needed else Refusal(Reason.of("it is not needed"))

    monkeypatch.setattr(stocks, "sample_of", only_what_the_last_statuses_need)
    folder = leave_earlier_demo(
        tmp_path / "demo", f'species = {TELLING_SPECIES}\ngears = ["dropline"]'
    )
    write_demo_project(folder)
    assert kakap("refresh", "--project", folder, "--no-prefect", "--no-briefs").code == 0
    statuses, screen = statuses_in(folder), kakap("status", "--project", folder).stdout
    assert len(statuses) == 7
    assert all(f"\n{status} (" in f"\n{screen}" for status in statuses)


def test_the_demo_prints_its_statuses_and_where_the_brief_is(demo):
    folder, run = demo
    statuses = statuses_in(folder)
    assert set(statuses) - {"not_assessed"}
    assert all(f"\n{status} (" in run.stdout for status in statuses)
    assert "SYNTHETIC" in run.stdout
    brief = folder.parent / run.stdout.split("Brief:")[1].split("THEN")[0].strip()
    assert "Synthetic data" in brief.read_text(encoding="utf-8")


def test_prefect_sees_the_flow_complete_stop_or_fail_and_the_user_sees_no_traceback(demo):
    folder, run = demo
    assert run.returncode == 1
    assert "bathymetry.tif does not exist" in run.stderr.split("THEN")[1]
    assert "Traceback" not in run.stderr
    with closing(sqlite3.connect(folder / "warehouse" / "prefect" / "prefect.db")) as history:
        states = history.execute("SELECT state_type FROM flow_run ORDER BY created").fetchall()
    assert states == [("COMPLETED",), ("CRASHED",), ("FAILED",)]


def test_a_new_demo_is_given_its_seabed(tmp_path, monkeypatch):
    monkeypatch.setattr("kakap.simulate.write_fleet", lambda *_: None)
    write_demo_project(tmp_path)
    assert read_settings(tmp_path).depth.file == "bathymetry.tif"
