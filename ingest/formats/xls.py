"""Excel workbooks up to 2003: the binary xls, and the XML that is often named .xls."""

import io
from collections.abc import Iterator
from functools import partial

import xlrd
from xlrd import compdoc

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from . import xml
from .content import Content, ForeignFileError, check_fits_memory, damaged, refusing_damage
from .grid import Part
from .sheets import (
    GENERAL,
    NumberFormat,
    Sheet,
    check_has_sheets,
    numbered_format,
    parse_format,
    sheet_part,
)
from .xml import Element

_NAMED_FORMATS = {
    "General Date": "d h",
    **{f"{size} Date": "d" for size in ("Short", "Medium", "Long")},
    **{f"{size} Time": "h" for size in ("Short", "Medium", "Long")},
    **dict.fromkeys(["General Number", "Fixed", "Standard", "Percent", "Scientific"], ""),
    **dict.fromkeys(["Currency", "Euro Currency", "Yes/No", "True/False", "On/Off"], ""),
}


def xls_parts(content: Content, limits: InputLimits) -> Iterator[Part]:
    check_fits_memory(content.size_bytes, limits)
    with refusing_damage("workbook"):
        data = content.head(content.size_bytes)
        _check_short_sectors(data)
        book = _open(data)
        formats = _cell_formats(book)
    check_has_sheets(book.nsheets, limits)
    for index, name in enumerate(book.sheet_names()):
        read = partial(_read_sheet, book, index, formats, limits)
        # Its public twin, Sheet.visibility, needs the sheet to be loaded first.
        yield sheet_part(name, read, is_hidden=book._sheet_visibility[index] != 0)


def _check_short_sectors(data: bytes) -> None:
    """xlrd would follow a chain of these round a loop until memory ran out."""
    if not data.startswith(compdoc.SIGNATURE):
        return
    container = compdoc.CompDoc(data, logfile=io.StringIO())
    for entry in container.dirlist:
        is_short = entry.tot_size < container.min_size_std_stream
        if is_short and entry.name.lower() in ("workbook", "book"):
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise damaged("workbook")
                seen.add(sector)
                sector = container.SSAT[sector]


def _open(data: bytes) -> xlrd.Book:
    try:
        return xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        )
    except xlrd.XLRDError as error:
        # Word files and encrypted xlsx come in the same container as xls.
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in data:
            cause = "the workbook is protected by a password; save a copy without one"
            raise UnreadableFileError(cause) from error
        if "Can't find workbook" in str(error):
            raise ForeignFileError("a Word or other Office document") from error
        raise


def _cell_formats(book: xlrd.Book) -> dict[int, NumberFormat]:
    codes = {number: shown.format_str for number, shown in book.format_map.items()}
    return {
        index: numbered_format(style.format_key, codes.get(style.format_key))
        for index, style in enumerate(book.xf_list)
    }


def _read_sheet(
    book: xlrd.Book, index: int, formats: dict[int, NumberFormat], limits: InputLimits
) -> Sheet:
    stored = book.sheet_by_index(index)
    sheet = Sheet(limits, from_1904=book.datemode == 1)
    for row in range(1, stored.nrows + 1):
        for column, cell in enumerate(stored.row(row - 1), 1):
            if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                sheet.put_number(row, column, cell.value, formats.get(cell.xf_index, GENERAL))
            elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                sheet.put_boolean(row, column, str(cell.value))
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                sheet.put_text(row, column, xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
            else:
                sheet.put_string(row, column, cell.value)
    for rows_above, last_row, columns_before, _ in stored.merged_cells:
        sheet.merge_down(rows_above + 1, columns_before + 1, last_row)
    book.unload_sheet(index)
    return sheet


def spreadsheet_xml_parts(content: Content, limits: InputLimits) -> list[Part]:
    """Of Excel 2003 XML (SpreadsheetML)."""
    check_fits_memory(content.size_bytes, limits)
    formats: dict[str, NumberFormat] = {}
    parts: list[Part] = []
    worksheet = _Worksheet(formats, limits)
    with refusing_damage("workbook"):
        for element in xml.elements(content, limits, with_text=("Data", "Visible")):
            if element.name == "NumberFormat":
                code = element.get("Format")
                formats[element.parent.get("ID")] = parse_format(_NAMED_FORMATS.get(code, code))
            elif element.name == "Style":
                formats.setdefault(element.get("ID"), formats.get(element.get("Parent"), GENERAL))
            elif element.name == "Worksheet":
                parts.append(worksheet.part(element.get("Name")))
                worksheet = _Worksheet(formats, limits)
            else:
                worksheet.take(element)
    check_has_sheets(len(parts), limits)
    return parts


class _Worksheet:
    """Rows and cells follow one another, unless they give an Index."""

    def __init__(self, formats: dict[str, NumberFormat], limits: InputLimits) -> None:
        self._formats = formats
        self._limits = limits
        self._sheet = Sheet(limits)
        self._is_hidden = False
        self._next_row = self._next_column = self._next_described_column = 1
        self._column_styles: dict[int, str] = {}
        self._data: Element | None = None

    def take(self, element: Element) -> None:
        if element.name == "Data" and element.parent.name == "Cell":
            self._data = element
        elif element.name == "Cell" and element.parent.name == "Row":
            self._take_cell(element)
        elif element.name == "Row" and element.parent.name == "Table":
            self._next_row = _covered(element, self._next_row, "Span").stop
            self._next_column = 1
        elif element.name == "Column" and element.parent.name == "Table":
            columns = _covered(element, self._next_described_column, "Span")
            self._next_described_column = columns.stop
            within_limit = range(columns.start, min(columns.stop, self._limits.max_columns + 1))
            self._column_styles |= dict.fromkeys(within_limit, element.get("StyleID"))
        elif element.name == "Visible" and element.parent.name == "WorksheetOptions":
            self._is_hidden = "Hidden" in element.text

    def part(self, name: str) -> Part:
        return sheet_part(name, lambda: self._sheet, is_hidden=self._is_hidden)

    def _take_cell(self, cell: Element) -> None:
        row = _covered(cell.parent, self._next_row, "Span").start
        columns = _covered(cell, self._next_column, "MergeAcross")
        self._next_column = columns.stop
        if self._data is not None:
            self._put(row, columns.start, self._data)
        elif cell.get("Formula"):
            self._sheet.put_uncalculated(row, columns.start)
        if rows_below := cell.get("MergeDown"):
            self._sheet.merge_down(row, columns.start, row + int(rows_below))
        self._data = None

    def _put(self, row: int, column: int, data: Element) -> None:
        kind = data.get("Type")
        if kind == "Number":
            self._sheet.put_numeral(row, column, data.text, self._format(data.parent, column))
        elif kind == "DateTime":
            text = self._format(data.parent, column).spell_iso(data.text.strip())
            self._sheet.put_text(row, column, text)
        elif kind == "Boolean":
            self._sheet.put_boolean(row, column, data.text)
        else:
            self._sheet.put_string(row, column, data.text)

    def _format(self, cell: Element, column: int) -> NumberFormat:
        row, table = cell.parent, cell.parent.parent
        style = cell.get("StyleID") or row.get("StyleID") or self._column_styles.get(column)
        return self._formats.get(style or table.get("StyleID"), GENERAL)


def _covered(element: Element, following: int, span_attribute: str) -> range:
    """The rows or columns that an element takes up."""
    if not element.attributes:
        return range(following, following + 1)
    first = int(element.get("Index") or following)
    return range(first, first + 1 + int(element.get(span_attribute) or 0))
