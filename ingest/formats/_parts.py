"""Tells a file's format by its bytes, and lists its parts."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from zipfile import ZipFile

from ...data_contracts._input_settings import InputLimits
from .._errors import UnneededFileError, UnreadableFileError
from . import _archive, _text, _xml
from ._archive import Allowance, Member
from ._content import Content
from ._delimited import delimited_grids
from ._dump import dump_parts, is_dump
from ._faults import ForeignFileError, check_file_size, unknown_format
from ._gpx import gpx_grid
from ._grid import Part
from ._parquet import ParquetGrid
from ._signatures import binary_format, refuse_other_packages, refuse_other_texts
from ._spot import spot_json_grid, spot_xml_grid
from ._spreadsheet_xml import spreadsheet_xml_parts
from ._xls import xls_parts
from ._xlsx import is_xlsx, xlsx_parts

_MAX_NESTING = 5
_XML = re.compile(r"\s*<(?:\?xml|!|[A-Za-z_][\w:.-]*(?:\s+[\w:.-]+\s*=|\s*/>|\s*>\s*<))")
_JSON = re.compile(r'\s*(?:\[\s*)*(?:\{\s*(?:"[^"\n]*"\s*:|\})|\[[\d\s.,-]*\]\s*\Z)')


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
        match binary_format(content):
            case None:
                yield from self._text_parts(content)
            case "zip":
                yield from self._zip_parts(_archive.open_zip(content))
            case "tar":
                yield from self._member_parts(_archive.tar_members(content, self.allowance))
            case "xls":
                yield from xls_parts(content, limits)
            case "parquet":
                yield Part(grids=[ParquetGrid(content, self.allowance)])
            case method:
                reader = self._nested()
                with _archive.decompressed(content, method, self.allowance) as inner:
                    yield from reader.parts(inner)

    def _text_parts(self, content: Content) -> Iterator[Part]:
        limits = self.allowance.limits
        start = _text.first_characters(content)
        refuse_other_texts(start)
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
        refuse_other_packages(archive)
        return self._member_parts(_archive.zip_members(archive, self.allowance))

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
    match _xml.root_name(content, limits):
        case "Workbook":
            return spreadsheet_xml_parts(content, limits)
        case "gpx":
            return [Part(grids=[gpx_grid(content, limits)])]
        case "response" | "feedMessageResponse" | "messages":
            return [Part(grids=[spot_xml_grid(content, limits)])]
    raise unknown_format("XML")


def _within(member: Member, part: Part) -> Part:
    error = part.error
    return replace(
        part,
        member=f"{member.label}/{part.member}" if part.member else member.label,
        member_time=part.member_time or member.time,
        error=UnneededFileError(error.cause) if isinstance(error, ForeignFileError) else error,
    )
