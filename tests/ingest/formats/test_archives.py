import bz2
import errno
import io
import lzma
import stat
import struct
import tarfile
import tempfile
import zipfile

import pytest

from kakap.data_contracts.errors import UnneededFileError
from kakap.ingest.formats import archive
from kakap.ingest.formats.archive import PASSWORD_VARIABLE

CSV = b"a,b\n1,2\n"
CELLS = [["a", "b"], ["1", "2"]]
EARLY, LATE = (2020, 1, 1, 0, 0, 0), (2021, 5, 6, 7, 8, 10)


def with_listed(content, offset, layout, value):
    """Changes a field of the first member in a zip's directory."""
    changed = bytearray(content)
    struct.pack_into(layout, changed, content.index(b"PK\x01\x02") + offset, value)
    return bytes(changed)


def test_members_come_by_time_then_name_with_labels_of_their_own(writers, parts_of):
    members = [("a", "x\n1", LATE), ("c", "x\n2", EARLY), ("b", "x\n3", EARLY), ("b", "x\n4", LATE)]
    found = [(part.name, part.texts[1]) for part in parts_of(writers.zip(members))]
    assert found == [("b", "3"), ("c", "2"), ("a", "1"), ("b (2)", "4")]


@pytest.mark.parametrize("kind", ["zip", "tar"])
def test_clutter_is_skipped_and_paths_are_only_labels(writers, parts_of, tmp_path, kind):
    clutter = ["d/", ".a", "d/.git/a", "__MACOSX/a", "d/~$a.xlsx", "d\\Thumbs.db"]
    paths = ["../a.csv", str(tmp_path / "a.csv")]
    parts = parts_of(getattr(writers, kind)(dict.fromkeys(clutter + paths, CSV)))
    assert {part.name: part.cells for part in parts} == dict.fromkeys(paths, CELLS)
    assert list(tmp_path.iterdir()) == []


def test_links_are_not_followed(writers, parts_of, tmp_path):
    target = tmp_path / "a.csv"
    target.write_bytes(CSV)
    in_zip, in_tar = zipfile.ZipInfo("link"), tarfile.TarInfo("link")
    in_zip.external_attr = stat.S_IFLNK << 16
    in_tar.type, in_tar.linkname = tarfile.SYMTYPE, str(target)
    for content in (writers.zip({in_zip: str(target)}), writers.tar({in_tar: ""})):
        (part,) = parts_of(content)
        assert "links are not followed" in str(part.error)


def test_archives_nest(writers, parts_of):
    inner = {"a.sql.gz": writers.gzip(writers.copy_dump(CELLS)), "b.xlsx": writers.xlsx(CELLS)}
    content = writers.gzip(writers.tar({"in.zip": writers.zip(inner)}))
    assert {part.name: part.cells for part in parts_of(content)} == {
        "in.zip/a.sql.gz: data": CELLS,
        "in.zip/b.xlsx: data": CELLS,
    }


def test_nesting_has_an_end(writers, refusal_of):
    content = CSV
    for _ in range(6):
        content = writers.gzip(content)
    assert "more than 5 deep" in refusal_of(content)


def test_other_compression_is_read(writers, table_of):
    for content in (bz2.compress(CSV), lzma.compress(CSV), writers.gzip(CSV)):
        table = table_of(content)
        assert (table.name, table.cells) == (None, CELLS)
    for method in (zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
        assert table_of(writers.zip({"a": CSV * 500}, method)).cells == CELLS * 500


def test_photos_and_documents_are_unneeded_only_in_an_archive(writers, parts_of, refusal_of):
    word = writers.zip({"[Content_Types].xml": "<a/>", "word/document.xml": "<a/>"})
    members = {"a": b"\xff\xd8\xff\xe0", "b": b"%PDF-1.4", "c": word, "d": writers.zip({})}
    assert [type(part.error) for part in parts_of(writers.zip(members))] == [UnneededFileError] * 4
    assert "Word" in refusal_of(word)


def test_a_damaged_member_costs_only_itself(writers, parts_of):
    content = writers.zip({"a": "x,y\n8,9\n", "b": CSV}, zipfile.ZIP_STORED)
    first, second = parts_of(content.replace(b"8,9", b"7,9"))
    assert "damaged" in str(first.error)
    assert second.cells == CELLS


def test_an_archive_that_is_cut_short_is_refused(writers, refusal_of):
    holds_a_zip = writers.zip({"in.zip": writers.zip({"a": CSV}), "b": CSV}, zipfile.ZIP_STORED)
    tar = writers.tar({"a": CSV, "b": CSV})
    for content in (writers.gzip(CSV)[:-4], holds_a_zip[:-30], tar[:515], tar[:1024]):
        assert "cut short" in refusal_of(content)


def test_the_password_comes_from_the_environment(writers, table_of, refusal_of, monkeypatch):
    content = writers.locked_zip("a.csv", CSV, "ikan merah")
    monkeypatch.delenv(PASSWORD_VARIABLE, raising=False)
    assert PASSWORD_VARIABLE in refusal_of(content)
    # Enough of them that some pass the cipher's one-byte check.
    for number in range(600):
        monkeypatch.setenv(PASSWORD_VARIABLE, f"guess {number}")
        refusal = refusal_of(content)
        assert PASSWORD_VARIABLE in refusal
        assert "guess" not in refusal
    monkeypatch.setenv(PASSWORD_VARIABLE, "ikan merah")
    assert table_of(content).cells == CELLS


@pytest.mark.parametrize(("method", "name"), [(9, "Deflate64"), (99, "AES")])
def test_methods_that_are_not_read_are_named(writers, refusal_of, method, name):
    assert name in refusal_of(with_listed(writers.zip({"a": CSV}), 10, "<H", method))


def test_size_is_limited_as_declared_and_as_written(writers, parts_of, refusal_of):
    kilobyte = CSV * 125
    assert "max_file_mb" in refusal_of(kilobyte, max_file_mb=0.0009)
    two = writers.zip({"a": kilobyte, "b": kilobyte})
    assert "max_unpacked_mb" in refusal_of(two, max_unpacked_mb=0.0015)
    assert "max_unpacked_mb" in refusal_of(writers.gzip(kilobyte), max_unpacked_mb=0.0009)
    nested = writers.zip(dict.fromkeys("ab", writers.gzip(kilobyte)))
    first, second = parts_of(nested, max_unpacked_mb=0.0015)
    assert first.error is None
    assert "max_unpacked_mb" in str(second.error)
    assert "damaged" in refusal_of(with_listed(writers.zip({"a": kilobyte}), 24, "<L", 8))


def test_the_packing_ratio_binds_only_large_files(writers, table_of, refusal_of, monkeypatch):
    content = writers.gzip(CSV * 5000)
    assert len(table_of(content, max_packing_ratio=2).lines) == 10_000
    claims_much = with_listed(writers.zip({"a": CSV}), 24, "<L", 101_000_000)
    assert "max_packing_ratio" in refusal_of(claims_much)
    monkeypatch.setattr(archive, "_RATIO_APPLIES_FROM_MB", 0.01)
    assert "max_packing_ratio" in refusal_of(content, max_packing_ratio=2)


def test_members_are_counted_over_all_nesting(writers, refusal_of):
    three = dict.fromkeys("abc", CSV)
    assert "max_parts" in refusal_of(writers.tar(three), max_parts=2)
    assert "max_parts" in refusal_of(writers.zip({"in": writers.zip(three)}), max_parts=3)


def test_a_full_disk_is_not_blamed_on_the_file(writers, parts_of, monkeypatch):
    class FullDisk(io.BytesIO):
        def write(self, block):
            raise OSError(errno.ENOSPC, "No space left on device")

    contents = (writers.gzip(CSV), writers.zip({"a": CSV}), writers.xlsx(CELLS))
    monkeypatch.setattr(tempfile, "TemporaryFile", FullDisk)
    for content in contents:
        with pytest.raises(OSError, match="No space"):
            parts_of(content)
