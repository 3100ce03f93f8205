"""All tables as one Excel workbook, behind a sheet of contents and a dictionary."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from xlsxwriter import Workbook
from xlsxwriter.worksheet import Worksheet

from ...data_contracts._progress import Progress
from ...data_contracts._schema import Table
from ...models._phrases import counted
from . import _sheets
from ._contents import Contents
from ._data_package import FIELD_TYPES

_STAGE = "Writing the workbook"
_FIRST_TABLES = ("stock_status", "stock_advice", "cpue_trend", "cpue_index")
_SERIES_COLUMNS = ("species", "gear", "area", "year")
_CONTENTS_WIDTHS = (26, 10, 100)
_LINE_HEIGHT_POINTS = 15
_LONGEST_SHEET_NAME = 31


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
            if rows.height > _sheets.MOST_ROWS:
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
            if cut := _sheets.write_sheet(workbook, sheet, rows, frozen):
                notes.append(
                    f"{name}: {counted(cut, 'text')} too long for a cell had to be cut in the "
                    "workbook. The CSV and Parquet files hold them whole."
                )
        tables = [contents.tables[name].table for name in ordered]
        _sheets.write_sheet(workbook, dictionary, _dictionary(tables), frozen=2)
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
        sheet.write_string(
            top, place, title, style(**_sheets.HEADER, align=align, indent=place // 2)
        )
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
