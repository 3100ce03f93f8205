"""Excel workbooks since 2007: xlsx and xlsm.

Their XML is read here because calamine turns error cells into blanks and hides number formats,
and openpyxl gives merged cells only by loading every cell as an object.
"""

import posixpath
import re
from collections.abc import Collection, Iterator
from functools import cache, partial
from string import ascii_uppercase, digits
from zipfile import ZipFile

from ...data_contracts.errors import UnneededFileError
from . import xml
from .archive import Allowance, unzipped
from .content import check_fits_memory, refusing_damage
from .grid import Part
from .sheets import GENERAL, NumberFormat, Sheet, check_has_sheets, numbered_format, sheet_part
from .text import whole_characters
from .xml import Element

_TRUE = ("1", "true")
_ESCAPED_CHARACTER = re.compile(r"_x([0-9A-Fa-f]{4})_")


def is_xlsx(archive: ZipFile) -> bool:
    return any(re.fullmatch(r"xl/workbook\d*\.xml", _key(name)) for name in archive.namelist())


def xlsx_parts(archive: ZipFile, allowance: Allowance) -> Iterator[Part]:
    with refusing_damage("workbook"):
        workbook = _Workbook(archive, allowance)
    for sheet in workbook.sheets:
        is_hidden = sheet.get("state", "visible") != "visible"
        yield sheet_part(sheet.get("name"), partial(workbook.read, sheet), is_hidden=is_hidden)


class _Workbook:
    def __init__(self, archive: ZipFile, allowance: Allowance) -> None:
        self._archive = archive
        self._allowance = allowance
        self._entries = {_key(entry.filename): entry for entry in archive.infolist()}
        self._check_size()
        path = dict(self._links("").values())["officeDocument"]
        self._read_outline(path)
        self._targets = self._links(path)
        paths = dict(self._targets.values())
        self._strings = list(self._shared_strings(paths.get("sharedStrings")))
        self._formats = self._cell_formats(paths.get("styles"))

    def read(self, entry: Element) -> Sheet:
        kind, path = self._targets[entry.get("id")]
        if kind != "worksheet":
            raise UnneededFileError("the sheet is a chart or macros, not a table")
        sheet = Sheet(self._allowance.limits, from_1904=self._from_1904)
        row, column, value, has_formula = 1, 0, "", False
        for element in self._elements(path, with_text=("v", "t")):
            name = element.name
            if name == "c" and element.parent.name == "row":
                row, column = _place(element, row, column)
                if has_formula and self._lacks_result(element, value):
                    sheet.put_uncalculated(row, column)
                elif value:
                    self._put(sheet, row, column, element, value)
                value, has_formula = "", False
            elif name == "v" or _is_string_piece(element):
                value += element.text
            elif name == "f":
                has_formula = True
            elif name == "row":
                row, column = int(element.attributes.get("r", row)) + 1, 0
            elif name == "mergeCell":
                first, _, last = element.get("ref").partition(":")
                sheet.merge_down(*_row_and_column(first), _row_and_column(last or first)[0])
        return sheet

    def _put(self, sheet: Sheet, row: int, column: int, cell: Element, value: str) -> None:
        kind = cell.attributes.get("t", "n")
        if kind == "s":
            sheet.put_string(row, column, self._strings[int(value)])
        elif kind == "n":
            sheet.put_numeral(row, column, value, self._format(cell))
        elif kind == "d":
            sheet.put_text(row, column, self._format(cell).spell_iso(value))
        elif kind == "b":
            sheet.put_boolean(row, column, value)
        else:
            sheet.put_string(row, column, _unescaped(value))

    def _format(self, cell: Element) -> NumberFormat:
        return self._formats[int(cell.attributes.get("s") or 0)]

    def _lacks_result(self, cell: Element, value: str) -> bool:
        """Programs that cannot calculate store nothing, or store 0 and leave the rest to Excel."""
        if not value:
            return cell.attributes.get("t") != "str"
        return value == "0" and self._awaits_calculation

    def _check_size(self) -> None:
        size_bytes = sum(
            entry.file_size for name, entry in self._entries.items() if name.endswith(".xml")
        )
        check_fits_memory(size_bytes, self._allowance.limits)
        self._allowance.check(size_bytes)

    def _read_outline(self, path: str) -> None:
        self.sheets: list[Element] = []
        self._from_1904 = self._awaits_calculation = False
        for element in self._elements(path):
            if element.name == "sheet" and element.parent.name == "sheets":
                self.sheets.append(element)
            self._from_1904 |= element.get("date1904") in _TRUE
            self._awaits_calculation |= element.get("fullCalcOnLoad") in _TRUE
        check_has_sheets(len(self.sheets), self._allowance.limits)

    def _links(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and path of each file that this one refers to, by id."""
        folder, name = posixpath.split(path)
        return {
            link.get("Id"): (
                posixpath.basename(link.get("Type")),
                posixpath.join(folder, link.get("Target")),
            )
            for link in self._elements(posixpath.join(folder, "_rels", name + ".rels"))
        }

    def _shared_strings(self, path: str | None) -> Iterator[str]:
        # A workbook without text may list this file and still lack it.
        if path is None or _key(path) not in self._entries:
            return
        text = ""
        for element in self._elements(path, with_text=("t",)):
            if _is_string_piece(element):
                text += element.text
            elif element.name == "si":
                yield _unescaped(text)
                text = ""

    def _cell_formats(self, path: str | None) -> list[NumberFormat]:
        codes: dict[int, str] = {}
        numbers = []
        for element in self._elements(path) if path else ():
            if element.name == "numFmt" and element.parent.name == "numFmts":
                codes[int(element.get("numFmtId"))] = element.get("formatCode")
            elif element.name == "xf" and element.parent.name == "cellXfs":
                numbers.append(int(element.get("numFmtId", "0")))
        return [numbered_format(number, codes.get(number)) for number in numbers] or [GENERAL]

    def _elements(self, path: str, with_text: Collection[str] = ()) -> Iterator[Element]:
        entry = self._entries[_key(path)]
        check_fits_memory(entry.file_size, self._allowance.limits)
        with unzipped(self._archive, entry, self._allowance) as content:
            yield from xml.elements(content, self._allowance.limits, with_text)


def _key(path: str) -> str:
    return posixpath.normpath(path.replace("\\", "/")).lstrip("/").lower()


def _is_string_piece(element: Element) -> bool:
    """Text, but not the phonetic guide that may follow it."""
    return element.name == "t" and element.parent.name != "rPh"


def _unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    return whole_characters(_ESCAPED_CHARACTER.sub(lambda code: chr(int(code[1], 16)), text))


def _place(cell: Element, row: int, previous_column: int) -> tuple[int, int]:
    """A cell without a reference follows the one before it."""
    if reference := cell.attributes.get("r"):
        return _row_and_column(reference)
    return int(cell.parent.attributes.get("r", row)), previous_column + 1


def _row_and_column(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(digits)
    if not 0 < len(letters) <= 3:
        raise ValueError("not a cell reference")
    return int(reference[len(letters) :]), _column_number(letters)


@cache
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ascii_uppercase.index(letter) + 1
    return number
