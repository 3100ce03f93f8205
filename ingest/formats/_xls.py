"""Excel workbooks up to 2003: xls."""

import io
from collections.abc import Iterator
from functools import partial

import xlrd
from xlrd import compdoc

from ...data_contracts._input_settings import InputLimits
from ._content import Content
from ._faults import ForeignFileError, check_fits_memory, damaged, refusing_damage
from ._grid import Part
from ._number_formats import GENERAL, NumberFormat, numbered_format
from ._sheet import Sheet, check_has_sheets, password_protected, sheet_part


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
            raise password_protected() from error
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
