"""Refreshes while another process has kakap.duckdb open, and of warehouses laid out otherwise."""

import os
import shutil
from pathlib import Path

import duckdb
import pytest

from kakap.runtime import files

TRIPS = "SELECT string_agg(trip_id, '' ORDER BY trip_id) FROM raw.trips"
pytestmark = pytest.mark.usefixtures("skip_results")


def as_laid_out_without_a_record(warehouse, layout):
    current = warehouse.snapshot(warehouse.run_ids[-1])
    (warehouse.dir / "snapshots.json").unlink()
    shutil.rmtree(warehouse.dir / "copies")
    warehouse.latest.unlink()
    if layout == "link":
        warehouse.latest.symlink_to(current.relative_to(warehouse.dir))
    elif layout != "lost_link":
        shutil.copyfile(current, warehouse.latest)
    if layout == "lone_file":
        shutil.rmtree(current.parent)
    return warehouse


def test_a_reader_keeps_its_snapshot_while_a_new_one_gets_the_next(warehouse_of, analyst, links):
    warehouse = warehouse_of("A")
    warehouse.project.configure("[project]\nkeep_snapshots = 1")
    warehouse.refresh()
    ask = analyst(warehouse.latest, read_only=True)
    warehouse.deliver("B")
    assert warehouse.project.refresh().warnings == ()
    assert ask(TRIPS) == [["A"]]
    assert warehouse.trips() == warehouse.analysts_trips() == "AB"
    assert warehouse.latest.is_symlink() == links


def test_what_an_analyst_writes_never_reaches_a_snapshot(warehouse_of, analyst, links):
    warehouse = warehouse_of("A")
    warehouse.refresh()
    (warehouse.project.inbox / "A.csv").unlink()
    ask = analyst(warehouse.latest, read_only=False)
    ask("DROP TABLE raw.trips; CHECKPOINT; CREATE TABLE mine AS SELECT 1 AS n")
    assert warehouse.trips() == "A"
    warehouse.deliver("B")
    warnings = warehouse.project.refresh().warnings
    assert warehouse.trips() == "AB"
    assert ask("INSERT INTO mine VALUES (2); SELECT sum(n) FROM mine") == [[3]]
    ask.leave()
    if links:
        assert (warnings, warehouse.analysts_trips()) == ((), "AB")
    else:
        assert "has it open for writing" in warnings[0]
    warehouse.refresh()
    assert (warehouse.analysts_trips(), warehouse.litter()) == ("AB", [])


@pytest.mark.parametrize("links", [False], indirect=True)
def test_where_an_open_file_cannot_be_replaced(warehouse_of, kakap, monkeypatch, links):
    warehouse = warehouse_of("A")
    warehouse.project.configure("[project]\nkeep_snapshots = 1")
    held = {warehouse.latest, warehouse.snapshot(warehouse.refresh())}

    def as_windows(usual):
        def change(*paths, **keywords):
            if Path(paths[-1]) in held:
                raise PermissionError(13, "Access is denied")
            usual(*paths, **keywords)

        return change

    monkeypatch.setattr(os, "replace", as_windows(os.replace))
    monkeypatch.setattr(os, "unlink", as_windows(os.unlink))
    warehouse.deliver("B")
    outcome = kakap("refresh", "--no-prefect", "--no-briefs", "--project", warehouse.folder)
    assert (outcome.code, warehouse.trips(), warehouse.analysts_trips()) == (0, "AB", "A")
    assert "could not be replaced (Access is denied)" in outcome.stderr
    held.clear()
    advice = outcome.stderr.partition("`kakap ")[2].partition("`")[0]
    assert kakap(*advice.split(), "--project", warehouse.folder).code == 0
    assert (warehouse.analysts_trips(), warehouse.litter()) == ("AB", [])


@pytest.mark.parametrize("layout", ["link", "copy", "lost_link", "lone_file"])
def test_a_warehouse_without_a_record_is_taken_in(warehouse_of, kakap, layout):
    warehouse = as_laid_out_without_a_record(warehouse_of("AB"), layout)
    if layout != "lost_link":
        assert warehouse.trips() == "AB"
    (warehouse.project.inbox / "B.csv").unlink()
    warehouse.deliver("C")
    warehouse.refresh()
    assert (warehouse.analysts_trips(), warehouse.litter()) == ("ABC", [])
    assert kakap("rollback", "--project", warehouse.folder).code == 0
    assert warehouse.trips() == "AB"


@pytest.mark.parametrize("layout", ["link", "lone_file"])
def test_it_is_taken_in_while_an_analyst_has_it_locked(warehouse_of, analyst, layout):
    warehouse = as_laid_out_without_a_record(warehouse_of("AB"), layout)
    ask = analyst(warehouse.latest, read_only=False)
    ask("DELETE FROM raw.trips")
    warehouse.deliver("C")
    warehouse.refresh()
    ask("CREATE TABLE mine AS SELECT 1")
    assert warehouse.trips() == warehouse.analysts_trips() == "ABC"


def test_a_snapshot_that_was_never_linked_is_not_the_one_before(warehouse_of, kakap):
    warehouse = warehouse_of("ABC")
    warehouse.run_ids.pop()
    as_laid_out_without_a_record(warehouse, "link")
    warehouse.refresh()
    kakap("rollback", "--project", warehouse.folder)
    assert warehouse.trips() == "AB"


def test_a_checkpoint_during_the_copy_does_not_tear_it(tmp_path, analyst, monkeypatch):
    source, target = tmp_path / "source.duckdb", tmp_path / "target.duckdb"
    ask = analyst(source, read_only=False)
    rewrite = "CREATE OR REPLACE TABLE t AS SELECT hash(range + {}) h FROM range(99999); CHECKPOINT"
    ask(rewrite.format(0))
    usual = shutil.copyfile

    def torn_once(*_):
        monkeypatch.setattr(shutil, "copyfile", usual)
        start = source.read_bytes()[:100_000]
        for number in (1, 2):
            ask(rewrite.format(number))
        target.write_bytes(start + source.read_bytes()[len(start) :])

    monkeypatch.setattr(shutil, "copyfile", torn_once)
    files.copy_database(source, target)
    with duckdb.connect(target) as copy:
        [(total,)] = copy.sql("SELECT sum(h) FROM t").fetchall()
    assert [[total]] == ask("SELECT sum(h) FROM t")
