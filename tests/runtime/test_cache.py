"""The one cache: its key, its pruning, and what it does with files that it cannot trust."""

import shutil
import subprocess
import sys
import zlib
from functools import partial
from pathlib import Path

import pytest

import kakap
from kakap.data_contracts.errors import NotAssessedError
from kakap.data_contracts.reasons import Private, Reason
from kakap.runtime import cache
from kakap.runtime.cache import Outcome, Usage, accept, caching, note_accident, recalled, reused

CALLS = []
REASON = Reason("not_assessed", reason=Reason("fit_failed", error=Private("Sinar Laut")))


def square(number):
    CALLS.append(number)
    if number < 0:
        raise NotAssessedError(REASON)
    if number == 13:
        note_accident()
    return number**2


def sum_of_squares(*numbers):
    CALLS.append(numbers)
    return sum(recalled(square, number) for number in numbers)


@pytest.fixture
def step(tmp_path):
    """Sums squares as one step of a refresh, and returns the calls that this took."""

    def run(*numbers, name="fits"):
        CALLS.clear()
        with caching(tmp_path, name):
            assert recalled(sum_of_squares, *numbers) == sum(number**2 for number in numbers)
        return [*CALLS]

    return run


def entries(warehouse_dir):
    return sorted((warehouse_dir / "cache").iterdir())


def test_reusing_the_whole_keeps_its_parts_and_what_is_unused_goes(step, tmp_path):
    assert step(1, 2) == [(1, 2), 1, 2]
    assert step(1, 2) == []
    assert step(1, 3) == [(1, 3), 3]
    assert len(entries(tmp_path)) == 3
    assert step(1, 2) == [(1, 2), 2]


def test_neither_another_step_nor_one_that_is_stopped_deletes_anything(step, tmp_path):
    def stopped():
        with caching(tmp_path, "fits"):
            recalled(square, 2)
            raise KeyboardInterrupt

    step(1)
    step(5, name="briefs")
    with pytest.raises(KeyboardInterrupt):
        stopped()
    assert step(1, 2) == [(1, 2)]


def test_new_code_reuses_nothing_and_an_earlier_releases_folders_go(step, tmp_path, monkeypatch):
    step(1)
    for name in ("fits", "figures", "briefs", "inbox"):
        (tmp_path / "cache" / name).mkdir()
        (tmp_path / "cache" / name / "entry").touch()
    old = set(entries(tmp_path))
    monkeypatch.setattr(cache, "code_version", lambda: "next")
    assert step(1) == [(1,), 1]
    assert not old & set(entries(tmp_path))


def test_an_accident_spoils_what_it_shaped_and_nothing_else(step):
    step(1, 13)
    assert step(1, 13) == [(1, 13), 13]


def test_a_refusal_is_kept_with_its_reason(tmp_path):
    CALLS.clear()
    for _ in range(2):
        with caching(tmp_path, "fits"), pytest.raises(NotAssessedError) as refusal:
            recalled(square, -1)
        assert refusal.value.reason == REASON
    assert CALLS == [-1]


def test_an_outcome_that_no_longer_holds_is_made_again(tmp_path):
    with caching(tmp_path, "briefs"):
        assert [reused("a", partial(int, n), lambda kept: kept > 1) for n in (1, 2, 3)] == [1, 2, 2]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda b: b[:-1], lambda b: b[:40] + b[41:]])
def test_a_damaged_entry_is_made_again(step, tmp_path, damage):
    step(1)
    for path in entries(tmp_path):
        path.write_bytes(damage(path.read_bytes()))
    assert [step(1), step(1)] == [[(1,), 1], []]


def test_a_planted_entry_with_a_true_checksum_runs_nothing(step, tmp_path, monkeypatch):
    made = tmp_path / "made"
    planted = Outcome(zlib.compress(f"cos\nmkdir\n(V{made.as_posix()}\ntR.".encode()), Usage(""))
    with monkeypatch.context() as patch, caching(tmp_path, "fits"):
        patch.setattr(cache, "unpack", lambda _: None)
        accept(planted, cache.key_of(partial(sum_of_squares, 2)))
    [entry] = entries(tmp_path)
    assert step(2) == [(2,), 2]
    assert entry.exists()
    assert not made.exists()


def test_a_machine_without_the_warehouse_does_the_work_and_writes_nothing(tmp_path):
    with caching(tmp_path / "elsewhere", "fits"):
        assert accept(cache.portable(partial(sum_of_squares, 2, 3))()) == 13
    assert list(tmp_path.iterdir()) == []


def test_a_wheel_has_the_checkouts_version_and_every_kind_of_file_counts(tmp_path):
    top, skipped = tmp_path / "kakap", shutil.ignore_patterns("__pycache__")
    shutil.copytree(kakap.__path__[0], top, ignore=skipped)
    for package in Path(cache.__file__).parents[1].glob("*/__init__.py"):
        if package != Path(kakap.__file__):
            shutil.copytree(package.parent, top / package.parent.name, ignore=skipped)
    script = """
from pathlib import Path
from kakap.runtime.cache import code_version
print(code_version())
for name in ("__init__.py", "sql/macros.sql", "briefs/wording/id.toml", "models/length/spr.py"):
    path = Path("kakap", name)
    path.write_bytes(path.read_bytes() + b" ")
    print(code_version.__wrapped__())
"""
    versions = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert versions.split()[0] == cache.code_version()
    assert len(set(versions.split())) == 5
