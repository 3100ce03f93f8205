import io
import os
import shutil
import sys
from pathlib import Path

import pytest


@pytest.fixture
def sql(kakap, sample_project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: kakap("sql", *arguments, "--project", sample_project.folder)


@pytest.fixture
def pipe(monkeypatch):
    def feed(text):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))

    return feed


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_prints_each_query(sql, encoding):
    script = (
        "-- one; two\r\nCREATE TEMP TABLE t AS SELECT 'é;\r\n.quit' AS a;\r\n"
        "/* ;\r\n*/ FROM t; SELECT count(*) AS n\r\nFROM trips -- no semicolon"
    )
    Path("my query.SQL").write_bytes(script.encode(encoding))
    for arguments in (["my query.SQL"], ["--file", "my query.SQL"]):
        outcome = sql(*arguments, "--format", "csv")
        assert (outcome.code, outcome.stdout) == (0, 'a\n"é;\n.quit"\n\nn\n92\n')


def test_an_argument_prints_only_its_last_query(sql):
    assert sql("BEGIN; SELECT 1 AS a; COMMIT", "--format", "csv").stdout == "a\n1\n"
    assert sql("SELECT 1 AS a; SELECT 2 AS b; -- see a.sql", "--format", "csv").stdout == "b\n2\n"


@pytest.mark.parametrize(
    ("mistake", "line"),
    [
        ("SELECT 'é',\n  yeer\nFROM trips;", 12),
        ("SELECT 1;\n\nSELECT 1 1;", 13),
        ("SELECT 1; SELECT\n1; FROM\ntripz;", 13),
        ("/* why\nnot */\nDELETE FROM trips;", 13),
        (".tabels", 11),
    ],
)
def test_an_error_names_the_file_and_line_and_stops_it(sql, mistake, line):
    Path("q.sql").write_text("-- note\n" * 10 + mistake + "\nSELECT 'reached';")
    outcome = sql("q.sql")
    assert outcome.code == 1
    assert outcome.stderr.startswith(f"Error: q.sql, line {line}: ")
    assert "reached" not in outcome.stdout
    if "yeer" in mistake:
        *_, quoted, carets = outcome.stderr.splitlines()
        assert (quoted[:8], quoted.index("yeer")) == ("LINE 12:", carets.index("^"))


def test_what_is_no_file_of_sql_is_explained(sql):
    Path("empty.sql").write_text("-- nothing\n;")
    Path("binary.sql").write_bytes(bytes(range(32)) * 9)
    for name, words in (("gone", "No such file"), ("empty", "empty"), ("binary", "not a text")):
        outcome = sql(f"{name}.sql")
        assert outcome.code == 1
        assert words in outcome.stderr
    assert sql("SELECT 1", "--file", "empty.sql").code == 2


def test_a_pipe_goes_on_after_an_error_but_fails(sql, pipe):
    pipe("FROM tripz;\nSELECT 42 AS a;\n.quit\nSELECT 43;")
    outcome = sql("--format", "csv")
    assert (outcome.code, outcome.stdout) == (1, "a\n42\n")
    assert "stdin, line 1" in outcome.stderr
    pipe("SELECT 1")
    assert sql().code == 0


def test_tables_and_columns_are_listed_with_their_meaning(sql):
    tables = {row["table"]: row["meaning"] for row in sql(".tables", "--format", "csv").csv_rows}
    assert tables["trips"] == "One row per accepted trip."
    assert "ifish_sizing" not in tables
    columns = sql(".describe Trips;", "--format", "csv").csv_rows
    assert columns[3] == {"column": "year", "type": "BIGINT", "meaning": "Year of landing."}


def test_a_mistyped_name_gets_a_suggestion(sql, pipe):
    cases = [
        ("FROM tripz", "Did you mean trips?"),
        ("FROM status", "Did you mean stock_status"),
        ("FROM lengths", "Did you mean fish"),
        ("FROM grounds", "Did you mean fishing_grounds?"),
        ("FROM pg_clas", ".tables"),
        (".describe coverage", "Did you mean quality_coverage?"),
        ("WITH recent AS (FROM trips) FROM recnet", "Did you mean recent?"),
        ("SELECT lenght FROM fish", "Did you mean length_cm?"),
        ("SELECT t.yer FROM trips t", "Did you mean year?"),
        ("FROM trips JOIN fish USING (trip)", "Did you mean trip_id?"),
        ("SELECT landing_date FROM catches", "landing_date is a column of trips."),
        ('FROM trips WHERE gear = "dropline"', "'dropline', in single quotes"),
    ]
    pipe(";\n".join(query for query, _ in cases))
    errors = sql().stderr.split("Error: stdin")[1:]
    for (_, hint), error in zip(cases, errors, strict=True):
        assert hint in error
        assert "raw." not in error
        assert "pg_class" not in error


def test_an_analysts_own_files_can_be_written_and_read(sql):
    assert sql("COPY trips TO 'warehouse.csv'", "--format", "csv").stdout == "Count\n92\n"
    for query in (
        "COPY trips TO ('b' || '.csv'); COPY trips TO c.csv; SELECT count(*) AS n FROM 'c.csv'",
        "COPY trips TO '.' (PARTITION_BY year, APPEND);SELECT count(*) AS n FROM 'year=*/*.csv'",
        "ATTACH 'my.db' AS my (READ_WRITE); CREATE TABLE my.t AS FROM 'warehouse.csv';"
        "COPY my.t FROM 'b.csv'; SELECT count(*) // 2 AS n FROM my.t",
    ):
        assert sql(query, "--format", "csv").stdout == "n\n92\n"


@pytest.mark.skipif(os.name == "nt", reason="it makes a symbolic link")
def test_nothing_changes_the_warehouse(kakap, pipe, sample_project, tmp_path, monkeypatch):
    warehouse = tmp_path / "p" / "warehouse"
    shutil.copytree(sample_project.folder / "warehouse", warehouse, symlinks=True)
    (tmp_path / "link").symlink_to(warehouse)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    [snapshot] = (warehouse / "snapshots").iterdir()
    latest, record = "p/warehouse/kakap.duckdb", "p/warehouse/snapshots.json"

    def state():
        return {path: path.stat().st_mtime_ns for path in warehouse.rglob("*") if path.is_file()}

    before = state()
    mistakes = (
        f"COPY trips TO '{snapshot}'",
        f"copy (SELECT 'to' AS \"to\") /* x */ to '{latest}' (FORMAT csv)",
        f'COPY trips (year) TO "{record}"',
        f"COPY trips TO $${record}$$",
        f"COPY trips TO 'file://{tmp_path}/{record}'",
        "COPY trips TO '~/link/snapshots.json'",
        "COPY trips TO 'p/../link/kakap.duckdb.wal'",
        "COPY trips TO ('p/warehouse/' || 'snapshots.json')",
        f"SET VARIABLE p = '{record}'; COPY trips TO (getvariable('p'))",
        "COPY trips TO 'p' (PARTITION_BY year, OVERWRITE)",
        f"COPY (PIVOT trips ON year) TO '{record}'",
        f"EXPLAIN ANALYZE COPY trips TO '{record}'",
        f"PREPARE p AS COPY trips TO $1; EXECUTE p('{record}')",
        "EXPORT DATABASE 'p/warehouse' (FORMAT parquet)",
        f"ATTACH '{latest}' AS w (READ_WRITE); DELETE FROM w.trips",
        f"ATTACH IF NOT EXISTS 'duckdb:{latest}' (READ_ONLY false); DELETE FROM kakap.trips",
        f"SET log_query_path = '{snapshot}'; SELECT 1",
        f"PRAGMA enable_profiling = 'json'; PRAGMA profiling_output('{record}'); SELECT 1",
        "CALL enable_logging(storage = 'file', storage_path = 'p/warehouse'); SELECT 1",
        f"ATTACH ':memory:' AS m (READ_WRITE); USE m; DETACH {snapshot.stem};"
        f"ATTACH '{snapshot}' AS w (READ_WRITE); DELETE FROM w.trips",
    )
    pipe(";\n".join(mistakes))
    errors = kakap("sql", "--project", "p").stderr.splitlines()
    assert len(errors) == len(mistakes)
    assert all("would change" in error or "Cannot tell where" in error for error in errors)
    for options in ("", "(READ_ONLY)"):
        pipe(
            f"ATTACH '{latest}' AS w {options}; SELECT count(*) n FROM w.trips; DELETE FROM w.trips"
        )
        outcome = kakap("sql", "--project", "p", "--format", "csv")
        assert (outcome.code, outcome.stdout) == (1, "n\n92\n")
    assert state() == before


def test_help_and_exit_need_no_dot_but_a_column_may_bear_their_names(sql, pipe):
    pipe("help\nSELECT 1 AS\nexit\n;\nexit\nSELECT 'never';")
    outcome = sql()
    assert ".describe TABLE" in outcome.stdout
    assert outcome.stdout.split()[-3:] == ["exit", "----", "1"]
