from datetime import datetime, timedelta
from pathlib import Path

import pytest

from kakap.data_contracts import KakapError
from kakap.ingest.formats import delimited
from kakap.runtime.files import explaining_full_disk
from kakap.sql.warehouse import connect_for_writing, thread_count, within_memory

START = datetime(2021, 3, 1)


@pytest.fixture
def draft(tmp_path):
    with connect_for_writing(tmp_path / "draft.duckdb") as connection:
        yield connection


def test_a_low_limit_takes_fewer_threads_and_spills_beside_the_file(draft, tmp_path):
    draft.execute("SET threads = 16")
    with within_memory(draft, 0.25):
        assert thread_count(draft) == 1
        query = "SELECT current_setting('memory_limit'), current_setting('temp_directory')"
        limit, folder = draft.execute(query).fetchone()
    assert (limit, Path(folder).parent) == ("238.4 MiB", tmp_path)


def test_running_out_of_memory_names_the_setting(draft):
    with pytest.raises(KakapError, match="Raise memory_gb"), within_memory(draft, 0.01):
        draft.execute("SELECT list(range) FROM range(10_000_000)").fetchall()


def test_no_room_to_spill_is_a_full_disk(draft, tmp_path):
    draft.execute("SET max_temp_directory_size = '1 MB'")
    with (
        pytest.raises(KakapError, match="The disk is full"),
        explaining_full_disk(tmp_path),
        within_memory(draft, 0.01),
    ):
        draft.execute("CREATE TEMP TABLE spilt AS SELECT hash(range) FROM range(10_000_000)")


def test_long_tracks_are_judged_alike_throughout(project):
    """DuckDB works on 2,048 rows at a time, and a ping's neighbours may be in the next lot."""
    hours = range(2100)

    def write(name, latitudes):
        rows = [
            f"{vessel},{START + timedelta(hours=hour)},{latitude},{longitude}"
            for vessel, longitude in (("b", 130), ("a", 120))
            for hour, latitude in reversed(latitudes)
        ]
        project.write(name, "\n".join(["vessel_id,time,latitude,longitude", *rows]))

    write("first.csv", [(hour, latitude) for hour in hours for latitude in (-7, -7, -6)])
    write("corrected.csv", [(hour, -9 if hour % 3 == 2 else -5) for hour in hours])
    query = project.clean()
    assert query("SELECT vessel_id, time_utc, latitude, is_jump, is_spike FROM pings") == [
        (
            vessel,
            START + timedelta(hours=hour),
            -9 if hour % 3 == 2 else -5,
            hour > 0,
            hour % 3 == 2 and hour < hours[-1],
        )
        for vessel in "ab"
        for hour in hours
    ]
    assert query("SELECT accepted, repeated FROM loads ORDER BY load_id") == [(0, 12600), (4200, 0)]


def test_blocks_read_ahead_arrive_whole_or_not_at_all(project, loaded, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 200)
    # Only the last date shows the order, so a second pass runs beside the first.
    rows = [f"T{number},03/04/2021\n" for number in range(300)]
    project.write("sound.csv", "".join(["trip_id,date\n", *rows, "Z,31/03/2021\n"]))
    ending_badly = [row.replace("03/04/2021", "2021-04-03") for row in rows]
    project.write("unsound.csv", "".join(["trip_id,date\n", *ending_badly, "x" * 999]))
    project.configure("[limits]\nmax_line_characters = 500")
    rows_of = loaded()
    assert rows_of("SELECT line, trip_id, month(date) FROM raw.trips") == [
        *((number + 2, f"T{number}", 4) for number in range(300)),
        (302, "Z", 3),
    ]
    [(message,)] = rows_of("SELECT message FROM raw.loads WHERE outcome = 'unreadable'")
    assert "line 302" in message
