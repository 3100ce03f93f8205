import struct
from pathlib import Path

import duckdb
import pytest

from kakap.data_contracts import KakapError
from kakap.flows.steps import Run
from kakap.sql import connect, warehouse

LAYOUT = (
    "SELECT table_name, column_name, data_type FROM duckdb_columns() "
    "WHERE schema_name = 'raw' OR table_name = 'runs' ORDER BY ALL"
)
EARLIER_RUN = """
    INSERT INTO runs BY NAME SELECT 'first' AS run_id, DATE '2021-04-01' AS started_at,
        started_at AS finished_at, '0.1.0' AS version, version AS format_version, '{}' AS settings,
        'succeeded' AS outcome, false AS synthetic
    FROM raw.format
"""
# What users' programs may rely on.
PROMISED_COLUMNS = {
    "trips": "trip_id vessel_id landing_date year gear area latitude longitude depth_m effort",
    "catches": "trip_id species catch",
    "fish": "trip_id species length_cm",
    "fishing_days": "trip_id date",
    "cpue_index": "species gear year nominal standardized lower upper cv normalized",
    "cpue_trend": "species gear slope p_value trend",
    "length_assessments": "species area year method indicator estimate lower upper",
    "stock_status": "species gear area year trend spr spr_class status reason",
    "diagnostics": "species method check_name passed",
    "rejects": "file line rule row_text",
    "loads": "file hash rows_read accepted repeated filtered rejected",
    "runs": "version settings outcome",
}


@pytest.fixture(params=range(1, warehouse.FORMAT_VERSION + 1))
def stored_earlier(project, request):
    (project.folder / "warehouse").mkdir()
    with duckdb.connect(project.folder / "warehouse" / "kakap.duckdb") as connection:
        connection.execute((Path(__file__).parent / f"format_{request.param}.sql").read_text())
    return project


def test_the_promised_columns_are_there_and_ids_are_text(sample_project):
    columns = sample_project.rows(
        "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE schema_name = 'main'"
    )
    promised = {
        (table, name) for table, names in PROMISED_COLUMNS.items() for name in names.split()
    }
    assert promised <= {(table, name) for table, name, _ in columns}
    assert {kind for _, name, kind in columns if name in ("trip_id", "vessel_id", "area")} == {
        "VARCHAR"
    }


def test_every_published_table_and_column_has_a_comment(sample_project):
    for listing in ("duckdb_tables()", "duckdb_columns()"):
        comments = sample_project.rows(
            f"SELECT comment FROM {listing} WHERE schema_name = 'main' AND NOT internal"
        )
        assert len(comments) >= len(PROMISED_COLUMNS)
        assert all(comment for (comment,) in comments)


def test_snapshots_have_the_storage_version_of_duckdb_1_0(project):
    for _ in range(2):
        header = project.load().warehouse.read_bytes()[:20]
        assert struct.unpack("<8x4sQ", header) == (b"DUCK", 64)


def test_a_warehouse_of_every_format_opens_whole(stored_earlier, sample_project, monkeypatch):
    stored_earlier.write("more.csv", "trip_id,date,effort\n008,2021-03-11,3\n")
    monkeypatch.setattr(Run, "assess", lambda _: None)
    with duckdb.connect(stored_earlier.folder / "warehouse" / "kakap.duckdb") as connection:
        connection.execute(EARLIER_RUN)
    stored_earlier.refresh()
    assert stored_earlier.rows("SELECT outcome, rebuilt, files_read FROM runs") == [
        ("succeeded", None, None),
        ("succeeded", True, 1),
    ]
    assert stored_earlier.rows(LAYOUT) == sample_project.rows(LAYOUT)
    assert stored_earlier.rows(
        "SELECT trip_id, effort, catch FROM trips LEFT JOIN catches USING (trip_id) ORDER BY 1"
    ) == [("007", 2, 5.5), ("008", 3, None)]


def test_migrations_run_in_order_on_the_new_snapshot(project, monkeypatch, tmp_path):
    project.load()
    version = warehouse.FORMAT_VERSION
    (tmp_path / f"{version + 1:03d}_add.sql").write_text(
        "CREATE TABLE raw.later AS SELECT 1 AS step"
    )
    (tmp_path / f"{version + 2:03d}_change.sql").write_text("UPDATE raw.later SET step = step + 1")
    monkeypatch.setattr(warehouse, "MIGRATIONS_FOLDER", tmp_path)
    monkeypatch.setattr(warehouse, "FORMAT_VERSION", version + 2)
    project.load()
    assert project.rows("FROM raw.format, raw.later") == [(version + 2, 2)]
    monkeypatch.undo()
    with pytest.raises(KakapError, match=rf"format version {version + 2}.*Upgrade"):
        project.refresh()


def test_a_foreign_file_is_not_overwritten(project):
    path = project.folder / "warehouse" / "kakap.duckdb"
    path.parent.mkdir()
    path.write_text("my notes")
    for action in (project.refresh, lambda: connect(project.folder)):
        with pytest.raises(KakapError, match=r"kakap\.duckdb"):
            action()
    assert path.read_text() == "my notes"
