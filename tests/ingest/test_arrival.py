"""Files that are still being copied."""

import subprocess
import sys

import pytest

from kakap.ingest import inbox, load

HEAD, TAIL = "trip_id,date,effort\nA,2021-03-10,1", "5\n"
OUTCOMES = "SELECT file, outcome FROM loads ORDER BY file"
STALLED_COPY = """
import sys
with open(sys.argv[1], "w") as file:
    file.write(sys.argv[2])
    file.flush()
    input("stalled\\n")
    file.write(sys.argv[3])
"""


def append_tail(path):
    with path.open("a") as file:
        file.write(TAIL)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux shows who has a file open")
@pytest.mark.usefixtures("skip_fits")
def test_a_stalled_copy_and_a_download_wait_and_the_copy_is_read_when_done(project):
    project.configure("[input]\nsettle_seconds = 0")
    project.write("more.csv.part", "trip_id,date\nB,2021-03-10\n")
    command = [sys.executable, "-c", STALLED_COPY, project.inbox / "trips.csv", HEAD, TAIL]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as copier:
        copier.stdout.readline()
        project.refresh()
        copier.communicate(b"\n")
    assert project.rows(OUTCOMES) == [("more.csv.part", "waiting"), ("trips.csv", "waiting")]
    project.refresh()
    assert project.rows("SELECT trip_id, effort FROM trips") == [("A", 15)]


def test_a_fresh_file_that_grows_while_it_is_watched_waits(project, monkeypatch):
    growing, done = project.inbox / "growing.csv", project.inbox / "done.csv"
    growing.write_text(HEAD)
    done.write_text(HEAD)
    monkeypatch.setattr(inbox.time, "sleep", lambda seconds: seconds and append_tail(growing))
    assert inbox.still_arriving([growing, done], settle_s=600) == {growing}


def test_a_file_that_changes_while_it_is_read_leaves_no_row(project, loaded, monkeypatch):
    path, read_tables = project.write("trips.csv", HEAD), load.read_tables
    monkeypatch.setattr(
        load, "read_tables", lambda *given: (read_tables(*given), append_tail(path))[0]
    )
    query = loaded()
    assert query("SELECT file, outcome FROM raw.loads") == [("trips.csv", "waiting")]
    assert query("FROM raw.trips") == []


def test_a_file_past_the_size_limit_is_refused_unread(project, loaded, monkeypatch):
    project.write("trips.csv", HEAD)
    project.configure("[limits]\nmax_file_mb = 0.00001")
    monkeypatch.setattr(inbox, "file_hash", None)
    assert "max_file_mb" in loaded()("SELECT message FROM raw.loads")[0][0]
