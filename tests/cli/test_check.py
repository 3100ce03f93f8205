import re
from pathlib import Path

import pytest

from kakap.data_contracts.catalog import INPUT_TABLES
from kakap.data_contracts.inputs.faults import FAULTS

TRIPS = "trip_id,date,effort\nA,2021-03-10,1\n"


@pytest.fixture
def inbox(project, monkeypatch):
    monkeypatch.chdir(project.inbox)
    return project


def test_a_sound_file_passes_alone_and_nothing_is_stored(kakap, inbox):
    inbox.write("fish.csv", "trip_id,species,length_cm\nA,Lutjanus sebae,40\nA,Tuna,41\n")
    outcome = kakap("check", "fish.csv")
    assert outcome.code == 0
    assert "fish.csv: 2 rows of lengths (2 waiting)" in outcome.stdout
    assert outcome.stdout.endswith("Nothing is wrong.\n")
    assert [path.name for path in inbox.folder.rglob("*")] == ["inbox", "fish.csv"]


def test_faults_are_grouped_by_rule_with_lines_and_a_remedy(kakap, inbox):
    rows = "".join(f"A,fish {i},-9\n" for i in range(5))
    inbox.write("catches.csv", f"trip_id,species,catch\n{rows}5.04E+17,x,1\nB,x,1\n")
    inbox.write("trips.csv", TRIPS + "C,2021-03-11,0\n")
    inbox.write("dates.csv", "trip_id,date\nD,03/04/2021\n")
    outcome = kakap("check", "--project", inbox.folder)
    text = " ".join(outcome.stdout.split())
    assert outcome.code == 1
    assert re.search(
        r"out_of_range: 5 rows rejected .*catches.csv line 2: catch '-9' "
        r".* line 4: .* and 2 more To mend: Write",
        text,
    )
    assert re.search(r"damaged_id: 1 row rejected .* line 7: .*spreadsheet", text)
    assert re.search(r"unknown_trip: 1 row rejected .* line 8: ", text)
    assert re.search(r"zero_effort: 1 row in doubt .* line 3: ", text)
    assert re.search(r"dates.csv CANNOT BE READ: line 2: .*date_order", text)
    assert text.endswith("To mend: 1 file not read, 7 rows rejected, 1 row in doubt.")


@pytest.mark.usefixtures("skip_fits")
def test_the_warehouse_lends_its_trips_and_keeps_its_own_faults(kakap, inbox, tmp_path):
    inbox.write("trips.csv", TRIPS + "C,someday,1\n")
    inbox.refresh()
    path = tmp_path / "catches.csv"
    path.write_text("trip_id,species,catch\nA,Lutjanus sebae,1\nB,Lutjanus sebae,1\n")
    rows = kakap("check", path, "--project", inbox.folder, "--format", "csv").csv_rows
    assert [(row["accepted"], row["rule"], row["line"]) for row in rows] == [
        ("1", "", ""),
        ("1", "unknown_trip", "3"),
    ]


def test_it_finds_what_a_refresh_rejects(kakap, sample_project):
    rows = kakap("check", "--project", sample_project.folder, "--format", "csv").csv_rows
    found = sorted(
        (row["rule"], int(row["row_count"])) for row in rows if row["level"] == "rejected"
    )
    assert found == sample_project.rows("SELECT rule, count(*) FROM rejects GROUP BY 1 ORDER BY 1")


def test_a_missing_file_is_an_error(kakap, inbox):
    outcome = kakap("check", "absent.csv")
    assert (outcome.code, outcome.stderr) == (1, "Error: absent.csv does not exist.\n")


def test_every_rule_that_is_explained_exists():
    root = Path(__file__).parents[2]
    code = "".join(
        path.read_text()
        for pattern in ("sql/clean/*.sql", "ingest/*.py")
        for path in root.glob(pattern)
    )
    declared = {rule.name for table in INPUT_TABLES for rule in table.rules}
    assert declared <= set(FAULTS)
    assert [
        rule for rule in FAULTS if rule not in declared and not re.search(f"['\"]{rule}['\"]", code)
    ] == []
