"""Excel 2003 XML (SpreadsheetML), which is often named .xls."""

from ...data_contracts._input_settings import InputLimits
from . import _xml
from ._content import Content
from ._faults import check_fits_memory, refusing_damage
from ._grid import Part
from ._number_formats import GENERAL, NumberFormat, parse_format
from ._sheet import Sheet, check_has_sheets, sheet_part
from ._xml import Element

_NAMED_FORMATS = {
    "General Date": "d h",
    **{f"{size} Date": "d" for size in ("Short", "Medium", "Long")},
    **{f"{size} Time": "h" for size in ("Short", "Medium", "Long")},
    **dict.fromkeys(["General Number", "Fixed", "Standard", "Percent", "Scientific"], ""),
    **dict.fromkeys(["Currency", "Euro Currency", "Yes/No", "True/False", "On/Off"], ""),
}


def spreadsheet_xml_parts(content: Content, limits: InputLimits) -> list[Part]:
    check_fits_memory(content.size_bytes, limits)
    formats: dict[str, NumberFormat] = {}
    parts: list[Part] = []
    worksheet = _Worksheet(formats, limits)
    with refusing_damage("workbook"):
        for element in _xml.elements(content, limits, with_text=("Data", "Visible")):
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
