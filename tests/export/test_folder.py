"""How an export takes the place of the last one in its folder."""

from pathlib import Path

import pytest

from kakap.data_contracts import KakapError
from kakap.export.write import replacing_export


def put(folder, *names):
    with replacing_export(folder, written_last="last") as draft:
        for name in names:
            (draft / name).parent.mkdir(exist_ok=True)
            (draft / name).write_text(" ".join(names))


def visible(contents):
    return sorted(name for name in contents if not name.startswith("."))


@pytest.mark.parametrize("own", ["old.csv", "new.csv", "sub"])
def test_an_edited_or_foreign_file_is_never_replaced(tmp_path, own, files):
    put(tmp_path, "old.csv")
    (tmp_path / own).write_text("my work")
    before = files(tmp_path)
    with pytest.raises(KakapError, match=f"{own} was not written by an export"):
        put(tmp_path, "new.csv", "sub/new.csv")
    assert files(tmp_path) == before


def test_an_export_cut_short_says_so_and_the_next_mends_it(tmp_path, monkeypatch, files):
    put(tmp_path, "last", "old/a")
    replace = Path.replace

    def fail_at_b(path, target):
        if path.name == "b":
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fail_at_b)
        with pytest.raises(KeyboardInterrupt):
            put(tmp_path, "last", "new/a", "new/b")
    assert visible(files(tmp_path)) == ["UNFINISHED.txt", "new/a"]
    put(tmp_path, "last")
    assert sorted(path.name for path in tmp_path.iterdir()) == [".kakap-export", "last"]


def test_a_failed_first_export_leaves_no_folder(tmp_path):
    with pytest.raises(FileNotFoundError):
        put(tmp_path / "out", "a", "no/such/folder")
    assert list(tmp_path.iterdir()) == []


def test_one_export_at_a_time(tmp_path, files):
    with replacing_export(tmp_path, written_last="a") as draft:
        (draft / "a").touch()
        with pytest.raises(KakapError, match="Another export"):
            put(tmp_path, "b")
    assert visible(files(tmp_path)) == ["a"]
