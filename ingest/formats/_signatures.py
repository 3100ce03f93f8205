"""How formats show themselves in a file's first bytes, those that Kakap does not read included."""

import re
from zipfile import ZipFile

from .._errors import UnreadableFileError
from ._content import Content
from ._faults import ForeignFileError, refusing_damage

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


def binary_format(content: Content) -> str | None:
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


def refuse_other_texts(start: str) -> None:
    if _WEB_PAGE.match(start):
        raise UnreadableFileError(f"it is a web page (HTML), whatever its name; {_SAVE_AS_XLSX}")
    if _OTHER_DUMP.search(start):
        raise UnreadableFileError("it is a MySQL dump; export its tables as CSV")


def refuse_other_packages(archive: ZipFile) -> None:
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
