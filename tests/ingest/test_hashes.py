import hashlib
import os
import time

import pytest

from kakap.ingest import inbox
from kakap.ingest.inbox import file_hashes

CONTENT = b"1,2,3\n" * 50_000
TICK_S = 0.02


@pytest.fixture
def hashed(monkeypatch):
    """The files that were read."""
    paths, sha256_of = [], inbox.sha256_of
    monkeypatch.setattr(inbox, "sha256_of", lambda path: paths.append(path) or sha256_of(path))
    return paths


@pytest.fixture
def settled(project, monkeypatch):
    monkeypatch.setattr(inbox, "_LONGEST_TICK_NS", 0)
    path = project.write("large.csv", CONTENT)
    time.sleep(TICK_S)
    return path


def test_a_refresh_does_not_read_a_large_unchanged_file_again(project, settled, hashed):
    small = project.write("small.csv", "1,2,3")
    project.load()
    project.load()
    assert hashed == [settled, small, small]


@pytest.mark.parametrize("is_replaced", [False, True])
def test_new_bytes_under_the_old_size_and_time_are_noticed(tmp_path, settled, is_replaced):
    file_hashes([settled], tmp_path)
    before, edited = settled.stat(), CONTENT.replace(b"3", b"4", 1)
    written = tmp_path / "new.csv" if is_replaced else settled
    written.write_bytes(edited)
    os.utime(written, ns=(before.st_atime_ns, before.st_mtime_ns))
    written.replace(settled)
    assert file_hashes([settled], tmp_path)[settled] == hashlib.sha256(edited).hexdigest()


def test_a_file_written_this_moment_is_not_trusted(tmp_path, project, hashed):
    path = project.write("large.csv", CONTENT)
    for _ in range(2):
        file_hashes([path], tmp_path)
    assert hashed == [path, path]


@pytest.mark.parametrize(
    "damage", [lambda _: b"\xff", lambda _: b"[1]", lambda stored: stored[:-9] + b'"}']
)
def test_a_damaged_cache_only_costs_time(tmp_path, settled, damage):
    expected = file_hashes([settled], tmp_path)
    [stored] = (tmp_path / "cache").iterdir()
    stored.write_bytes(damage(stored.read_bytes()))
    assert file_hashes([settled], tmp_path) == expected


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path, settled):
    (tmp_path / "cache").touch()
    hashes = file_hashes([settled], tmp_path)
    assert hashes == {settled: hashlib.sha256(CONTENT).hexdigest()}
