"""Tells a file's format by its bytes, and lists its parts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from zipfile import ZipFile

from ...data_contracts.errors import UnneededFileError, UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from . import text, xml
from .archive import Allowance, Member, decompressed, open_zip, tar_members, zip_members
from .content import Content, ForeignFileError, check_file_size, refusing_damage, unknown_format
from .delimited import delimited_grids
from .grid import Part
from .parquet import ParquetGrid
from .postgres_dump import dump_parts, is_dump
from .trackers import gpx_grid, spot_json_grid, spot_xml_grid
from .xls import spreadsheet_xml_parts, xls_parts
from .xlsx import is_xlsx, xlsx_parts

_MAX_NESTING = 5
_XML = re.compile(r"\s*<(?:\?xml|!|[A-Za-z_][\w:.-]*(?:\s+[\w:.-]+\s*=|\s*/>|\s*>\s*<))")
_JSON = re.compile(r'\s*(?:\[\s*)*(?:\{\s*(?:"[^"\n]*"\s*:|\})|\[[\d\s.,-]*\]\s*\Z)')

# Each is long enough, or odd enough, that no table's first cell could match it.
_READ = {
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](?:1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "xls": rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00",
    "parquet": rb"PAR1[\x00-\x08\x0e-\x1f]",
    "tar": rb".{257}ustar(?:  )?\x00",
}
_UNPACK = "unpack it and hand in what it holds"
_NOT_READ = {
    rb"7z\xbc\xaf\x27\x1c": f"it is a 7z archive; {_UNPACK}",
    rb"Rar!\x1a\x07": f"it is a RAR archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"it is compressed with Zstandard; {_UNPACK}",
    rb"PK\x07\x08": f"it is one piece of a split zip archive; {_UNPACK}",
    rb"PGDMP[\x00-\x08]": (
        "it is a PostgreSQL dump in pg_dump's own format; "
        "make a plain one of it with pg_restore --file=dump.sql"
    ),
    rb"SQLite format 3\x00": "it is an SQLite database; export its tables as CSV",
    rb"\x00\x01\x00\x00Standard ": "it is an Access database; export its tables as CSV",
    rb"PARE[\x00-\x08\x0e-\x1f]": "it is an encrypted Parquet file; save a copy without encryption",
}
_FOREIGN = {
    rb"%PDF-|\{\\rtf": "a PDF or RTF document",
    rb"\xff\xd8\xff|\x89PNG|GIF8[79]a|II\*\x00|MM\x00\*|BM.{4}\x00{4}": "a picture",
    rb"\x00\x00..ftyp|RIFF.{4}(?:WEBP|AVI |WAVE)": "a picture or a recording",
}
_WEB_PAGE = re.compile(
    r"\s*(?:<\?xml[^>]*>\s*)?(?:<!--.*?-->\s*)*+"
    r"(?:<(?:!doctype\s+html|html|head|meta|body|style|table|div)[\s>]|MIME-Version:)",
    re.IGNORECASE | re.DOTALL,
)
_OTHER_DUMP = re.compile(r"^-- (?:MySQL|MariaDB|phpMyAdmin SQL) dump", re.IGNORECASE | re.MULTILINE)
_SAVE_AS_XLSX = "open it and save it as .xlsx or CSV"


def read_parts(
    content: Content, limits: InputLimits, encoding: str | None = None
) -> Iterator[Part]:
    """At least one part. Each can be read only until the next is asked for.

    `encoding` names the codec of delimited text that has no byte order mark and is not UTF-8.
    """
    return _Reader(Allowance(content.size_bytes, limits), encoding).parts(content)


@dataclass(frozen=True)
class _Reader:
    allowance: Allowance
    encoding: str | None
    nesting: int = 0

    def parts(self, content: Content) -> Iterator[Part]:
        try:
            yield from self._parts_by_format(content)
        except UnreadableFileError as error:
            yield Part(error=error)

    def _parts_by_format(self, content: Content) -> Iterator[Part]:
        limits = self.allowance.limits
        check_file_size(content.size_bytes, limits)
        match _binary_format(content):
            case None:
                yield from self._text_parts(content)
            case "zip":
                with open_zip(content) as archive:
                    yield from self._zip_parts(archive)
            case "tar":
                yield from self._member_parts(tar_members(content, self.allowance))
            case "xls":
                yield from xls_parts(content, limits)
            case "parquet":
                yield Part(grids=[ParquetGrid(content, self.allowance)])
            case method:
                reader = self._nested()
                with decompressed(content, method, self.allowance) as inner:
                    yield from reader.parts(inner)

    def _text_parts(self, content: Content) -> Iterator[Part]:
        limits = self.allowance.limits
        start = text.first_characters(content)
        if _WEB_PAGE.match(start):
            cause = f"it is a web page (HTML), whatever its name; {_SAVE_AS_XLSX}"
            raise UnreadableFileError(cause)
        if _OTHER_DUMP.search(start):
            raise UnreadableFileError("it is a MySQL dump; export its tables as CSV")
        if _XML.match(start):
            yield from _xml_parts(content, limits)
        elif _JSON.match(start):
            yield Part(grids=[spot_json_grid(content, limits)])
        elif is_dump(start):
            yield from dump_parts(content, self.allowance)
        else:
            yield Part(grids=delimited_grids(content, limits, self.encoding))

    def _zip_parts(self, archive: ZipFile) -> Iterator[Part]:
        if is_xlsx(archive):
            return xlsx_parts(archive, self.allowance)
        _refuse_other_packages(archive)
        return self._member_parts(zip_members(archive, self.allowance))

    def _member_parts(self, members: list[Member]) -> Iterator[Part]:
        reader = self._nested()
        for member in members:
            try:
                with member.unpack() as content:
                    for part in reader.parts(content):
                        yield _within(member, part)
            except UnreadableFileError as error:
                yield _within(member, Part(error=error))

    def _nested(self) -> "_Reader":
        if self.nesting == _MAX_NESTING:
            raise UnreadableFileError(f"it is packed more than {_MAX_NESTING} deep; unpack it")
        return replace(self, nesting=self.nesting + 1)


def _xml_parts(content: Content, limits: InputLimits) -> list[Part]:
    match xml.root_name(content, limits):
        case "Workbook":
            return spreadsheet_xml_parts(content, limits)
        case "gpx":
            return [Part(grids=[gpx_grid(content, limits)])]
        case "response" | "feedMessageResponse" | "messages":
            return [Part(grids=[spot_xml_grid(content, limits)])]
    raise unknown_format("XML")


def _within(member: Member, part: Part) -> Part:
    if isinstance(part.error, ForeignFileError):
        part = replace(part, error=UnneededFileError(part.error.cause))
    return replace(part, member=f"{member.label}/{part.member}" if part.member else member.label)


def _binary_format(content: Content) -> str | None:
    """Its name, or None for what may be text. Refuses the formats that are known and not read."""
    start = content.head(512)
    for name, signature in _READ.items():
        if re.match(signature, start, re.DOTALL):
            return name
    for signature, cause in _NOT_READ.items():
        if re.match(signature, start):
            raise UnreadableFileError(cause)
    for signature, noun in _FOREIGN.items():
        if re.match(signature, start, re.DOTALL):
            raise ForeignFileError(noun)
    return None


def _refuse_other_packages(archive: ZipFile) -> None:
    """Office documents are zips too, but their members mean nothing one by one."""
    names = set(archive.namelist())
    if "xl/workbook.bin" in names:
        raise UnreadableFileError(f"it is a binary Excel workbook (.xlsb); {_SAVE_AS_XLSX}")
    if "[Content_Types].xml" in names:
        raise ForeignFileError("a Word or other Office document")
    if {"mimetype", "content.xml"} <= names:
        with refusing_damage("document"), archive.open("mimetype") as kind:
            if b"spreadsheet" not in kind.read(100):
                raise ForeignFileError("an OpenDocument text or presentation")
        raise UnreadableFileError(f"it is an OpenDocument spreadsheet (.ods); {_SAVE_AS_XLSX}")
