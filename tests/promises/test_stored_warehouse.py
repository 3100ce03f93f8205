"""A warehouse that a release wrote opens whole, and every published column stays."""

import csv
import hashlib
import html
import json
from collections import Counter

import duckdb
import pytest

from kakap.flows import refresh
from kakap.sql import connect

# What follows from the input alone. A later release may improve an estimate, but not these.
CLEAN_TABLES = (
    "trips trip_covariates catches unknown_catches fish fishing_days pings specimens "
    "length_frequencies loads rejects row_warnings filtered_rows left_out_trips "
    "quality_coverage quality_days_located quality_area_agreement"
)
# The wording of messages is not promised.
FREE_COLUMNS = {"message"}
NO_FITS = "[cpue]\nmin_positive_trips = 1000\n[lengths]\nmin_fish = 10000\n"


@pytest.fixture(scope="module")
def as_written(stored):
    """The release's own rows, which DuckDB reads with no help from Kakap."""
    with duckdb.connect(stored / "warehouse" / "kakap.duckdb", read_only=True) as warehouse:
        return {
            table: (columns, rows_of(warehouse, table, columns))
            for table, columns in warehouse.sql(
                "SELECT schema_name || '.' || table_name, list(column_name) FROM duckdb_columns() "
                "WHERE NOT internal GROUP BY ALL"
            ).fetchall()
        }


def rows_of(warehouse, table, columns):
    """In any order, and with sums rounded, since those depend on the order of their terms."""
    names = ", ".join(f'"{name}"' for name in columns if name not in FREE_COLUMNS)
    # A file that could not be read is listed only while it is in the inbox.
    kept = "outcome <> 'unreadable'" if table.endswith(".loads") else "true"
    return Counter(
        tuple(f"{cell:.9g}" if isinstance(cell, float) else repr(cell) for cell in row)
        for row in warehouse.sql(f"SELECT {names} FROM {table} WHERE {kept}").fetchall()
    )


def changed(project, as_written, tables):
    with connect(project) as warehouse:
        return [
            table
            for table in tables
            if rows_of(warehouse, table, as_written[table][0]) != as_written[table][1]
        ]


def query(project, sql):
    with duckdb.connect(project / "warehouse" / "kakap.duckdb", read_only=True) as warehouse:
        return warehouse.sql(sql).fetchall()


@pytest.fixture
def unchanged(stored):
    """The stored project, which the test must leave byte for byte as it was."""

    def hashes():
        paths = (stored / "warehouse").rglob("*.duckdb")
        return {path: hashlib.sha1(path.read_bytes()).digest() for path in paths}

    before = hashes()
    yield stored
    assert hashes() == before


def test_python_and_the_commands_read_it_as_it_is(release, as_written, unchanged, kakap):
    published = [f"main.{table}" for table in release.record("tables")]
    assert changed(unchanged, as_written, published) == []

    sql = "SELECT species, gear, area, year::TEXT, status, reason FROM stock_status"
    statuses = query(unchanged, sql)
    assert {"not_assessed", "unhealthy_suboptimal"} <= {row[4] for row in statuses}
    outcome = kakap("sql", sql, "--project", unchanged, "--format", "json")
    assert [tuple(row.values()) for row in json.loads(outcome.stdout)] == statuses

    outcome = kakap("status", "--project", unchanged, "--all-years", "--format", "csv")
    columns = ("species", "gear", "area", "year", "status", "reason")
    assert {tuple(row[one] for one in columns) for row in outcome.csv_rows} == {*statuses}
    words = " ".join(kakap("status", "--project", unchanged).stdout.split())
    assert "unhealthy_suboptimal" in words
    assert "fewer than 50 fish were measured" in words

    outcome = kakap("rollback", "--list", "--project", unchanged, "--format", "csv")
    assert len(outcome.csv_rows) == 2


def test_briefs_give_its_reasons_without_a_refresh(unchanged, kakap, tmp_path):
    """They have no codes to be translated by, so they stay English until a refresh."""
    outcome = kakap(
        *("brief", "--project", unchanged, "--area", "712", "--to", "html", "--out", tmp_path)
    )
    assert outcome.code == 0, outcome.stderr
    english, indonesian = (
        html.unescape((tmp_path / "areas" / f"712-{one}.html").read_text(encoding="utf-8"))
        for one in ("en", "id")
    )
    for reason in (
        "fewer than 50 fish were measured",
        "no trip records a catch of the species",
        "the species has no Lmax or Linf",
    ):
        assert reason in english
        assert reason in indonesian
    assert "kendala teknis" not in indonesian
    assert (tmp_path / "stocks" / "Lutjanus-malabaricus_712-id.html").exists()


def test_it_exports_without_a_refresh_and_names_no_vessel(unchanged, kakap, tmp_path):
    outcome = kakap("export", tmp_path / "out", "--project", unchanged)
    assert outcome.code == 0, outcome.stderr
    texts = {one.stem: one.read_text("utf-8-sig") for one in tmp_path.glob("out/csv/*.csv")}
    for table, columns in (
        ("stock_status", ("species", "gear", "year", "status", "reason")),
        ("diagnostics", ("species", "method", "check_name")),
    ):
        cells = ", ".join(f"coalesce({one}::TEXT, '')" for one in columns)
        exported = csv.DictReader(texts[table].splitlines())
        assert sorted(tuple(row[one] for one in columns) for row in exported) == sorted(
            query(unchanged, f"SELECT {cells} FROM {table}")
        )
    assert kakap("export", tmp_path / "all", "--project", unchanged, "--confidential").code == 0
    internal = (tmp_path / "all" / "csv" / "stock_status.csv").read_text("utf-8")
    assert sorted((row["reason"],) for row in csv.DictReader(internal.splitlines())) == sorted(
        query(unchanged, "SELECT reason FROM stock_status")
    )
    # Some grounds are withheld, and the stored message says how many there are in all.
    assert "Found 3 grounds." in {
        one for (one,) in query(unchanged, "SELECT message FROM diagnostics")
    }
    assert "3 grounds" not in texts["diagnostics"]
    names = query(unchanged, "SELECT vessel_id FROM trips UNION SELECT trip_id FROM trips")
    everything = "".join(texts.values())
    assert [name for (name,) in names if name in everything] == []


def test_a_rollback_to_its_earlier_snapshot_redraws_the_briefs(release, kakap, tmp_path):
    project = release.unpack(tmp_path)
    (project / "kakap.toml").write_text(
        '[briefs]\nlanguages = ["en"]\nformats = ["html"]\nstock_sheets = false\n'
    )
    (project / "briefs").mkdir()
    (page := project / "briefs" / "national-en.html").write_text("outdated")
    outcome = kakap("rollback", "--project", project)
    assert outcome.code == 0, outcome.stderr
    assert "No SPR, because" in page.read_text(encoding="utf-8")


def assert_has_every_column(release, tables):
    """New columns go last, since a program may take those of SELECT * by their place."""
    recorded = release.record("tables")
    assert {name: tables.get(name, [])[: len(one)] for name, one in recorded.items()} == recorded


def test_a_refresh_with_an_empty_inbox_keeps_every_row(release, as_written, today, tmp_path):
    project = release.unpack(tmp_path)
    (project / "kakap.toml").write_text(NO_FITS)
    assert refresh(project, prefect=False, briefs=False).failure is None

    # The rest of the raw schema describes the warehouse, and holds no delivered row.
    raw = [name for name, (columns, _) in as_written.items() if "load_id" in columns]
    raw = [name for name in raw if name.startswith("raw.")]
    assert sum(as_written[name][1].total() for name in raw) > 5000
    clean = [f"main.{name}" for name in CLEAN_TABLES.split()]
    assert changed(project, as_written, [*raw, *clean]) == []

    columns, runs = as_written["main.runs"]
    with connect(project) as warehouse:
        assert (rows_of(warehouse, "runs", columns) & runs) == runs
    newest = query(project, "SELECT outcome, rebuilt FROM runs ORDER BY rowid")[runs.total() :]
    assert newest == [("succeeded", True)]
    assert_has_every_column(release, today.tables(project))


def test_a_new_warehouse_has_every_column(release, today, tmp_path):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "trips.csv").write_text("trip_id,date,effort\n1,2021-03-01,2\n")
    (tmp_path / "kakap.toml").write_text("[input]\nsettle_seconds = 0\n")
    refresh(tmp_path, prefect=False, briefs=False)
    assert_has_every_column(release, today.tables(tmp_path))
