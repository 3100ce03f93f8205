"""A table as a sheet of a workbook, in which text stays text."""

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

MOST_ROWS = 1_048_576 - 1
"""Excel's limit, less the header."""
HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E5F"}
CUT_MARK = " [cut: see the CSV file]"

# Excel counts in UTF-16, where a rare character takes two places.
_MOST_TEXT_BYTES = 2 * 32_767
_INDENTED = {"align": "left", "indent": 1}
_WIDEST_COLUMN = 100
# Room for the filter's button, or a text's indent.
_MARGIN = 4
_DECIMALS_WIDTH = 3
_SMALLEST_FIXED = 0.001


def write_sheet(workbook: Workbook, sheet: Worksheet, rows: pl.DataFrame, frozen: int) -> int:
    """Freezes the header and the first columns. Returns how many texts had to be cut."""
    header = workbook.add_format(HEADER | _INDENTED)
    writers, styles, columns, cut = [], [], [], 0
    for place, values in enumerate(rows):
        indent = {} if values.dtype.is_numeric() else _INDENTED
        style = workbook.add_format({"num_format": _number_format(values), **indent})
        sheet.set_column(place, place, _width(values), style)
        sheet.write_string(0, place, values.name, header)
        # Never `write`, which makes formulas and links of some texts.
        if values.dtype == pl.String:
            long = values.filter(values.str.len_bytes() > _MOST_TEXT_BYTES // 2).unique()
            short = {text: fitted for text in long if (fitted := _fitted(text)) != text}
            cut += int(values.is_in(list(short)).sum())
            values = values.replace(short) if short else values
            writers.append(sheet.write_string)
        elif values.dtype == pl.Boolean:
            writers.append(sheet.write_boolean)
        else:
            writers.append(
                sheet.write_number if values.dtype.is_numeric() else sheet.write_datetime
            )
        styles.append(style)
        columns.append(values)
    for number, row in enumerate(pl.DataFrame(columns).iter_rows(), start=1):
        for place, value in enumerate(row):
            if value is not None:
                writers[place](number, place, value, styles[place])
    sheet.freeze_panes(1, frozen)
    sheet.autofilter(0, 0, rows.height, rows.width - 1)
    sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    sheet.repeat_rows(0)
    return cut


def _fitted(text: str) -> str:
    encoded = text.encode("utf-16-le")
    if len(encoded) <= _MOST_TEXT_BYTES:
        return text
    return encoded[: _MOST_TEXT_BYTES - 2 * len(CUT_MARK)].decode("utf-16-le", "ignore") + CUT_MARK


def _number_format(values: pl.Series) -> str:
    """Only the display is rounded, and never to a 0 that is none."""
    if values.dtype == pl.String:
        return "@"
    if values.dtype.is_temporal():
        return "yyyy-mm-dd" if values.dtype == pl.Date else "yyyy-mm-dd hh:mm"
    if not values.dtype.is_float() or (values % 1 == 0).all():
        return "General"
    is_tiny = (values != 0) & (values.abs() < _SMALLEST_FIXED)
    return "General" if is_tiny.any() else "0.000"


def _width(values: pl.Series) -> int:
    """Excel shows #### for a number that is wider than its column."""
    is_float = values.dtype.is_float()
    content = _longest(values.round()) + _DECIMALS_WIDTH if is_float else _longest(values)
    return min(_WIDEST_COLUMN, max(content, len(values.name)) + _MARGIN)


def _longest(values: pl.Series) -> int:
    return max((len(str(value)) for value in values.unique() if value is not None), default=0)
