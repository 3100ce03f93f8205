"""Zip and tar archives and compressed files, to their members. Paths are only ever labels."""

import bz2
import gzip
import io
import lzma
import os
import stat
import tarfile
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ...data_contracts.errors import UnneededFileError, UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from .content import (
    BYTES_PER_MB,
    GET_NEW_COPY,
    Content,
    check_parts,
    damaged,
    over_limit,
    refusing_damage,
)
from .grid import distinct_labels, is_clutter

PASSWORD_VARIABLE = "KAKAP_ZIP_PASSWORD"

_BLOCK_BYTES = 1 << 20
_RATIO_APPLIES_FROM_MB = 100
_DECOMPRESSORS: dict[str, Callable[[io.BufferedReader], io.BufferedIOBase]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
}
_UNREAD_ZIP_METHODS = {9: "packed with Deflate64", 99: "encrypted with AES"}
_BOUNDED_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_UNBOUNDED_ZIP_METHODS = (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_SIP_BYTES = 64
_ZIP_ENCRYPTED_FLAG = 1
_LINK = "it is a link, and links are not followed"
_UNPACK_IT = "unpack it with 7-Zip and hand in what it holds"


@dataclass
class Allowance:
    """What one file may unpack to, over all the archives nested in it."""

    packed_bytes: int
    limits: InputLimits
    _unpacked_bytes: int = 0
    _members: int = 0

    def check(self, further_bytes: int) -> None:
        """Refuses if so much more would be too much."""
        limits = self.limits
        total_mb = (self._unpacked_bytes + further_bytes) / BYTES_PER_MB
        if total_mb > limits.max_unpacked_mb:
            cause = f"it unpacks to more than {limits.max_unpacked_mb:,g} MB"
            raise over_limit(cause, "max_unpacked_mb")
        by_ratio_mb = limits.max_packing_ratio * self.packed_bytes / BYTES_PER_MB
        if total_mb > max(by_ratio_mb, _RATIO_APPLIES_FROM_MB):
            cause = f"it unpacks to more than {limits.max_packing_ratio:,g} times its size"
            raise over_limit(cause, "max_packing_ratio")

    def spend(self, size_bytes: int) -> None:
        self._unpacked_bytes += size_bytes
        self.check(0)

    def admit(self, members: int) -> None:
        self._members += members
        check_parts(self._members, "files", self.limits)


@dataclass(frozen=True)
class Member:
    """A file in an archive."""

    label: str
    time: tuple[int, ...]
    unpack: Callable[[], AbstractContextManager[Content]]


def decompressed(
    content: Content, method: str, allowance: Allowance
) -> AbstractContextManager[Content]:
    """What a gzip, bzip2 or xz file holds."""

    def blocks() -> Iterator[bytes]:
        with refusing_damage(f"{method} file"), _DECOMPRESSORS[method](content.open()) as stream:
            yield from iter(partial(stream.read, _BLOCK_BYTES), b"")

    return spooled(blocks(), allowance)


def open_zip(content: Content) -> zipfile.ZipFile:
    noun = "zip archive or workbook"
    with refusing_damage(noun):
        archive = zipfile.ZipFile(content.open())
    # In an archive that was cut short, zipfile may find the directory of a zip inside it.
    if min((entry.header_offset for entry in archive.infolist()), default=0) != 0:
        raise damaged(noun)
    return archive


def zip_members(archive: zipfile.ZipFile, allowance: Allowance) -> list[Member]:
    entries = [entry for entry in archive.infolist() if _is_wanted(entry.filename)]
    allowance.check(sum(entry.file_size for entry in entries))
    members = [
        Member(entry.filename, entry.date_time, partial(unzipped, archive, entry, allowance))
        for entry in entries
    ]
    return _in_order(members, allowance)


def unzipped(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo, allowance: Allowance
) -> AbstractContextManager[Content]:
    if stat.S_ISLNK(entry.external_attr >> 16):
        raise UnneededFileError(_LINK)
    if entry.compress_type not in _BOUNDED_ZIP_METHODS + _UNBOUNDED_ZIP_METHODS:
        how = _UNREAD_ZIP_METHODS.get(entry.compress_type, "packed by an uncommon method")
        raise UnreadableFileError(f"it is {how}; {_UNPACK_IT}")
    allowance.check(entry.file_size)
    return spooled(_zip_blocks(archive, entry), allowance)


def tar_members(content: Content, allowance: Allowance) -> list[Member]:
    members = []
    with (
        refusing_damage("tar archive"),
        tarfile.open(fileobj=content.open(), mode="r:", errors="replace") as archive,
    ):
        for entry in archive:
            if not entry.isdir() and _is_wanted(entry.name):
                unpack = partial(_tar_content, content, entry)
                members.append(Member(entry.name, time.gmtime(max(entry.mtime, 0))[:6], unpack))
                check_parts(len(members), "files", allowance.limits)
        # tarfile takes a missing or broken header for the end of the archive.
        ending = content.stretch(archive.offset, content.size_bytes).head(tarfile.BLOCKSIZE)
    if ending != bytes(tarfile.BLOCKSIZE):
        raise damaged("tar archive")
    return _in_order(members, allowance)


def _tar_content(content: Content, entry: tarfile.TarInfo) -> AbstractContextManager[Content]:
    if not entry.isfile():
        raise UnneededFileError(_LINK)
    if entry.issparse():
        raise UnreadableFileError(f"it is stored as a sparse file; {_UNPACK_IT}")
    return nullcontext(content.stretch(entry.offset_data, entry.offset_data + entry.size))


def _is_wanted(path: str) -> bool:
    names = path.replace("\\", "/").split("/")
    return names[-1] != "" and not any(map(is_clutter, names))


def _in_order(members: list[Member], allowance: Allowance) -> list[Member]:
    if not members:
        raise UnneededFileError("the archive holds no files")
    allowance.admit(len(members))
    members = sorted(members, key=lambda member: (member.time, member.label))
    labels = distinct_labels([member.label for member in members])
    return [replace(member, label=label) for member, label in zip(members, labels, strict=True)]


def _zip_blocks(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Iterator[bytes]:
    # One wrong password in 256 passes the first check, and then looks like damage.
    is_encrypted = entry.flag_bits & _ZIP_ENCRYPTED_FLAG
    mend = f"check {PASSWORD_VARIABLE}, or {GET_NEW_COPY}" if is_encrypted else GET_NEW_COPY
    with refusing_damage("zip archive or workbook", mend), _open_entry(archive, entry) as stream:
        read_bytes = _BLOCK_BYTES
        if entry.compress_type in _UNBOUNDED_ZIP_METHODS:
            # zipfile expands all it has read of these at once, and 4 kB can hold gigabytes.
            stream.MIN_READ_SIZE = read_bytes = _SIP_BYTES
        yield from iter(partial(stream.read1, read_bytes), b"")


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Any:
    if not entry.flag_bits & _ZIP_ENCRYPTED_FLAG:
        return archive.open(entry)
    where = f"the environment variable {PASSWORD_VARIABLE}"
    password = os.environ.get(PASSWORD_VARIABLE)
    if not password:
        raise UnreadableFileError(f"it is protected by a password; put that in {where}")
    try:
        return archive.open(entry, pwd=os.fsencode(password))
    except NotImplementedError as error:
        raise UnreadableFileError(f"it has uncommon encryption; {_UNPACK_IT}") from error
    except RuntimeError as error:
        raise UnreadableFileError(f"the password in {where} is wrong; correct it") from error


@contextmanager
def spooled(blocks: Iterable[bytes], allowance: Allowance) -> Iterator[Content]:
    """The blocks in a nameless temporary file, so that no path is ever written to."""
    with tempfile.TemporaryFile() as file:
        for block in blocks:
            allowance.spend(len(block))
            file.write(block)
        yield Content.of(file)
