"""All tables as one Excel workbook, behind a sheet of contents and a dictionary."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from ..data_contracts.reasons import counted
from ..data_contracts.schema import Table
from ..runtime.progress import Progress
from .contents import Contents
from .data_package import FIELD_TYPES

_STAGE = "Writing the workbook"
_FIRST_TABLES = ("stock_status", "stock_advice", "cpue_trend", "cpue_index")
_SERIES_COLUMNS = ("species", "gear", "area", "year")
_CONTENTS_WIDTHS = (26, 10, 100)
_LINE_HEIGHT_POINTS = 15
_LONGEST_SHEET_NAME = 31

MOST_ROWS = 1_048_576 - 1
"""Excel's limit, less the header."""
_HEADER = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F4E5F"}
CUT_MARK = " [cut: see the CSV file]"

# Excel counts in UTF-16, where a rare character takes two places.
_MOST_TEXT_BYTES = 2 * 32_767
_INDENTED = {"align": "left", "indent": 1}
_WIDEST_COLUMN = 100
# Room for the filter's button, or a text's indent.
_MARGIN = 4
_DECIMALS_WIDTH = 3
_SMALLEST_FIXED = 0.001


def write_workbook(contents: Contents, path: Path, progress: Progress) -> list[str]:
    """Returns a sentence on each thing that Excel cannot hold."""
    ordered = dict.fromkeys((*_FIRST_TABLES, *contents.tables))
    # Rows wait in files, which may be confidential and so stay out of the system's shared folder.
    with TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as waiting:
        workbook = Workbook(path, {"constant_memory": True, "tmpdir": waiting, "use_zip64": True})
        workbook.set_properties({"title": "Kakap results", "comments": contents.heading})
        first, dictionary = map(workbook.add_worksheet, ("Contents", "Dictionary"))
        sheets: dict[str, Worksheet | None] = dict.fromkeys(ordered)
        notes = []
        for done, name in enumerate(ordered):
            progress(_STAGE, done, len(ordered))
            rows = contents.tables[name].rows
            if rows.height > MOST_ROWS:
                notes.append(
                    f"{name} is not in the workbook: its {rows.height:,} rows are too many for a "
                    "sheet. The CSV and Parquet files hold them all."
                )
                continue
            sheet = sheets[name] = workbook.add_worksheet(name[:_LONGEST_SHEET_NAME])
            if contents.marks:
                sheet.set_header("&C" + " ".join(mark.split(":")[0] for mark in contents.marks))
            frozen = next(
                i for i, one in enumerate([*rows.columns, ""]) if one not in _SERIES_COLUMNS
            )
            if cut := _write_sheet(workbook, sheet, rows, frozen):
                notes.append(
                    f"{name}: {counted(cut, 'text')} too long for a cell had to be cut in the "
                    "workbook. The CSV and Parquet files hold them whole."
                )
        tables = [contents.tables[name].table for name in ordered]
        _write_sheet(workbook, dictionary, _dictionary(tables), frozen=2)
        _write_contents(workbook, first, contents, sheets, notes)
        workbook.close()
    progress(_STAGE, len(ordered), len(ordered))
    return notes


def _dictionary(tables: Sequence[Table]) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "table": table.name,
            "column": column.name,
            "type": FIELD_TYPES[column.kind],
            "meaning": column.description,
        }
        for table in tables
        for column in table.columns
    )


def _write_contents(
    workbook: Workbook,
    sheet: Worksheet,
    contents: Contents,
    sheets: Mapping[str, Worksheet | None],
    notes: Sequence[str],
) -> None:
    def style(**properties: object) -> object:
        return workbook.add_format({"valign": "top", "text_wrap": True, **properties})

    def fit_height(text: str, width: int) -> None:
        sheet.set_row(row, _LINE_HEIGHT_POINTS * len(textwrap.wrap(text, width)))

    sheet.hide_gridlines(2)
    for place, width in enumerate(_CONTENTS_WIDTHS):
        sheet.set_column(place, place, width)
    sheet.write_string(0, 0, "Kakap results", workbook.add_format({"bold": True, "font_size": 16}))
    paragraphs = [
        *((mark, style(bold=True, font_color="#B00020")) for mark in contents.marks),
        (contents.origin, style()),
        ("The Dictionary sheet explains every column. Ratios are fractions: 0.4 is 40%.", style()),
        *((note, style()) for note in (*contents.gaps, *notes)),
        *((f"Withheld from {note}", style()) for note in contents.withheld),
    ]
    for row, (text, look) in enumerate(paragraphs, start=1):
        fit_height(text, sum(_CONTENTS_WIDTHS))
        sheet.merge_range(row, 0, row, 2, "", look)
        sheet.write_string(row, 0, text, look)
    top = len(paragraphs) + 2
    for place, title in enumerate(("Sheet", "Rows", "What it holds")):
        align = "right" if title == "Rows" else "left"
        sheet.write_string(top, place, title, style(**_HEADER, align=align, indent=place // 2))
    link = style(font_color="#0563C1", underline=1)
    for row, (name, own) in enumerate(sheets.items(), start=top + 1):
        one = contents.tables[name]
        text = one.table.description if own else f"Too long for a sheet: see csv/{name}.csv."
        fit_height(text, _CONTENTS_WIDTHS[2])
        if own:
            sheet.write_url(row, 0, f"internal:'{own.name}'!A1", link, name)
        else:
            sheet.write_string(row, 0, name, style())
        sheet.write_number(row, 1, one.rows.height, style(num_format="#,##0"))
        sheet.write_string(row, 2, text, style(indent=1))


def _write_sheet(workbook: Workbook, sheet: Worksheet, rows: pl.DataFrame, frozen: int) -> int:
    """Text stays text. The header and `frozen` columns stay in view. Returns the texts cut."""
    header = workbook.add_format(_HEADER | _INDENTED)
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
