import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import xlsxwriter

import kakap as api


@pytest.fixture(scope="module")
def fishery(sample_project):
    return api.Project(str(sample_project.folder))


def test_a_query_takes_parameters_and_gives_a_frame(fishery, sample_project):
    rows = fishery.sql("SET threads = 1; SELECT count(*) FROM trips WHERE gear = ?", ["dropline"])
    assert fishery.sql("SELECT $year", {"year": np.int64(2020)}).item() == 2020
    assert rows.rows() == sample_project.rows("SELECT count(*) FROM trips WHERE gear = 'dropline'")


@pytest.mark.parametrize(
    ("query", "complaint"),
    [("FROM stock_statuses", "stock_status?"), ("DELETE FROM trips", "read-only"), (" ", "empty")],
)
def test_a_wrong_query_is_a_kakap_error(fishery, query, complaint):
    with pytest.raises(api.KakapError) as raised:
        fishery.sql(query)
    assert complaint in str(raised.value)


def test_the_statuses_are_the_commands(kakap, fishery):
    printed = kakap("status", "--project", fishery.folder, "--format", "csv").csv_rows
    assert printed
    assert [row["reason"] for row in printed] == fishery.status()["reason"].to_list()


def test_a_refresh_from_python_leaves_prefect_alone(tmp_path):
    script = """
import sys, kakap
assert "polars" not in sys.modules
project = kakap.Project.init(sys.argv[1])
(project.folder / "inbox" / "trips.csv").write_text("trip_id,date,effort\\nT1,2020-01-05,2\\n")
project.refresh(briefs=False)
print(project.sql("SELECT trip_id FROM trips").item(), "prefect" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, text=True)
    assert run.stdout == "T1 False\n", run.stderr


def test_a_workbook_is_read_into_checked_tables_with_its_rejects(tmp_path):
    trips = {
        "Trip ID": ["T1", "T2"],
        "Tanggal": ["2020-01-05", "never"],
        "bait": ["squid", "scad"],
    }
    lengths = {"trip_id": ["T1"] * 2, "species": ["Lutjanus sebae"] * 2, "length_mm": [455, -9]}
    with xlsxwriter.Workbook(path := tmp_path / "landings.xlsx") as workbook:
        pl.DataFrame(trips).write_excel(workbook, "trips")
        pl.DataFrame(lengths).write_excel(workbook, "fish")
    delivery = api.read(path)
    assert delivery["trips"].select("trip_id", "bait").rows() == [("T1", "squid")]
    assert delivery["lengths"]["length_cm"].to_list() == [45.5]
    assert sorted(delivery.rejects.select("part", "line").rows()) == [("fish", 3), ("trips", 3)]
    assert "catches" not in delivery
    with pytest.raises(api.KakapError, match="There are: lengths, trips"):
        delivery["catches"]


def test_catches_read_alone_are_not_at_fault_for_their_absent_trips():
    catches = pl.DataFrame({"trip_id": ["T1"], "species": ["Lutjanus sebae"], "catch": [1.234]})
    delivery = api.read(catches)
    assert (delivery["catches"].rows(), len(delivery.rejects)) == (catches.rows(), 0)


def test_a_file_of_nothing_known_is_an_error_that_names_it():
    with pytest.raises(api.KakapError, match=r"test_project_and_read\.py"):
        api.read(Path(__file__))
