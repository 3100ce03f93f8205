import io
import struct
import zipfile
from datetime import date, datetime

import pytest
import xlwt

from kakap.data_contracts.errors import UnneededFileError
from kakap.ingest.formats.sheets import parse_format

KINDS = ["xlsx", "xls", "spreadsheet_xml"]
SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def xlsx_with(writers):
    """A workbook of one cell, with one of its files replaced."""

    def build(path, xml):
        archive = zipfile.ZipFile(io.BytesIO(writers.xlsx([["a"]])))
        return writers.zip({name: archive.read(name) for name in archive.namelist()} | {path: xml})

    return build


@pytest.mark.parametrize("kind", KINDS)
def test_cells_keep_their_places_and_values(writers, table_of, kind):
    values = ["007", "45,5", 0.1 + 0.2, 504404580790866828, True, date(2021, 3, 14)]
    values += [datetime(2021, 3, 14), datetime(2021, 3, 14, 10, 5)]
    rows = [[], [], [], [], [None, None, *values], [" "], [None, None, 1.0]]
    table = table_of(getattr(writers, kind)({"Trip 1": rows}))
    assert (table.name, table.lines) == ("Trip 1", [5, 7])
    assert table.texts == [
        ",,007,45,5,0.3,5.04404580790867E+17,true,2021-03-14,2021-03-14 00:00:00,"
        "2021-03-14 10:05:00",
        ",,1,,,,,,,",
    ]


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_the_1904_date_system(writers, table_of, kind):
    content = getattr(writers, kind)([[date(2021, 3, 14)]], date_1904=True)
    assert table_of(content).cells == [["2021-03-14"]]


@pytest.mark.parametrize(
    ("code", "number", "text"),
    [
        ("000", 7, "007"),
        ("000", 7.5, "7.5"),
        ("0", 45.5, "45.5"),
        ('0.0 "days"', 2, "2"),
        ("0.0 cm", 45, "45"),
        ("[Red]General", 45, "45"),
        ("[$Rp-421]#,##0", 45, "45"),
        ("[$-421]dd mmmm yyyy;@", 44269, "2021-03-14"),
        ("dd/mm/yy", 44269.5, "2021-03-14 12:00:00"),
        ("dd/mm/yy", 44268.9999999999, "2021-03-14"),
        ("h:mm", 44269.499997, "2021-03-14 12:00:00"),
        ("dd/mm/yy", 1, "1900-01-01"),
        ("dd/mm/yy", 20210314, "20210314"),
        ("h:mm:ss.000", 0.25, "06:00:00"),
        ("[h]:mm", 1.5, "36:00:00"),
    ],
)
def test_a_format_decides_the_kind_but_never_rounds(code, number, text):
    assert parse_format(code).spell(number) == text


def test_errors_padding_and_merges_in_xlsx(writers, table_of):
    def edit(book):
        sheet, plain = book.worksheets()[0], book.add_format()
        sheet.write_formula("A1", "=1/0", None, "#DIV/0!")
        sheet.write("B1", 7, book.add_format({"num_format": "000"}))
        sheet.write("C1", 44269, book.add_format({"num_format": 14}))
        sheet.write_formula("D1", "=1+1", None, 2)
        for place, value in [("A2:A9", "T1"), ("B2:B3", 40), ("C2:C3", "45,5")]:
            sheet.merge_range(place, value, plain)
        sheet.merge_range("D2:D3", 44269, book.add_format({"num_format": 14}))
        sheet.write("E3", "x")

    assert table_of(writers.xlsx(edit=edit)).cells == [
        ["#DIV/0!", "007", "2021-03-14", "2", ""],
        ["T1", "40", "45,5", "2021-03-14", ""],
        ["T1", "", "", "2021-03-14", "x"],
    ]


def test_errors_padding_and_merges_in_xls(writers, table_of):
    def edit(book):
        sheet = book.get_sheet(0)
        sheet.row(0).set_cell_error(0, "#REF!")
        sheet.write_merge(0, 1, 1, 1, 7, xlwt.easyxf(num_format_str="000"))
        sheet.write_merge(0, 5, 2, 2, "T1")
        sheet.write(1, 0, "x")

    assert table_of(writers.xls(edit=edit)).cells == [["#REF!", "007", "T1"], ["x", "", "T1"]]


def test_indexes_styles_and_merges_in_spreadsheet_xml(writers, table_of):
    sheet = """<Table><Column ss:Index="4" ss:StyleID="id"/><Row ss:Span="1"/>
      <Row><Cell ss:MergeDown="1"><Data ss:Type="String">T1</Data></Cell>
        <Cell ss:MergeAcross="1"><ss:Data ss:Type="String">a<B>b</B>c</ss:Data>
          <Comment><ss:Data>a remark</ss:Data></Comment></Cell>
        <Cell><Data ss:Type="Number">7</Data></Cell></Row>
      <Row><Cell ss:Index="3"><Data ss:Type="Error">#REF!</Data></Cell></Row>
      <Row ss:Index="9"><Cell><Data ss:Type="DateTime">2021-03-14T00:00:00.000</Data></Cell>
        <Cell><Data ss:Type="DateTime">1899-12-31T10:05:00.000</Data></Cell>
        <Cell><Data ss:Type="Number">45,5</Data></Cell></Row></Table>"""
    table = table_of(writers.spreadsheet_xml(sheet))
    assert table.lines == [3, 4, 9]
    assert table.cells == [
        ["T1", "abc", "", "007"],
        ["T1", "", "#REF!", ""],
        ["2021-03-14", "10:05:00", "45,5", ""],
    ]


def test_a_formula_that_was_never_calculated_is_not_a_zero(writers, table_of):
    table = table_of(writers.xlsx([[0]], edit=lambda book: book.worksheets()[0].write("B1", "=4")))
    assert table.cells == [["0", "#UNCALCULATED"]]
    assert "recalculate" in table.notes[0]


def test_xlsx_as_other_programs_write_it(xlsx_with, table_of):
    xml = """<x:worksheet xmlns:x="urn:x"><x:dimension ref="A1:XFD1048576"/><x:sheetData>
      <x:row r="2"><x:c t="inlineStr"><x:is><x:r><x:t>a</x:t></x:r><x:r><x:t>_x000A_b</x:t></x:r>
        <x:rPh><x:t>sound</x:t></x:rPh></x:is></x:c><x:c/><x:c><x:v>4.5E1</x:v></x:c></x:row>
      <x:row><x:c t="d"><x:v>2021-03-14T10:05:00</x:v></x:c><x:c t="str"><x:f>""</x:f><x:v/></x:c>
        <x:c><x:f>1+1</x:f><x:v/></x:c></x:row></x:sheetData></x:worksheet>"""
    assert table_of(xlsx_with(SHEET, xml)).top == [
        (2, ["a\nb", "", "45"]),
        (3, ["2021-03-14 10:05:00", "", "#UNCALCULATED"]),
    ]


def test_a_stray_far_cell_costs_only_its_row(writers, table_of):
    def edit(book):
        book.worksheets()[0].write("XFD1048576", "x")

    table = table_of(writers.xlsx([["a", "b"], [1, 2]], edit=edit), max_columns=4)
    assert table.lines == [1, 2, 1_048_576]
    assert table.cells == [["a", "b"], ["1", "2"], ["", "", "", "", "x"]]


def test_hidden_and_empty_sheets_are_unneeded(writers, parts_of):
    sheets = {"kept": [["a"]], "old": [["b"]], "blank": []}
    hidden = "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
    for content in (
        writers.xlsx(sheets, edit=lambda book: book.worksheets()[1].hide()),
        writers.xls(sheets, edit=lambda book: setattr(book.get_sheet(1), "visibility", 1)),
        writers.spreadsheet_xml(sheets | {"old": hidden}),
    ):
        kept, old, blank = parts_of(content)
        assert kept.cells == [["a"]]
        assert type(old.error) is type(blank.error) is UnneededFileError
        assert "unhide" in str(old.error)
        assert "empty" in str(blank.error)


def test_a_chart_is_unneeded(writers, parts_of):
    def edit(book):
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=data!A1:A1"})
        book.add_chartsheet().set_chart(chart)

    _, chart = parts_of(writers.xlsx([[1]], edit=edit))
    assert isinstance(chart.error, UnneededFileError)


@pytest.mark.parametrize("kind", KINDS)
def test_the_limits_on_workbooks_hold(writers, refusal_of, kind):
    content = getattr(writers, kind)({"a": [[1]], "b": [[2]]})
    assert "max_parts" in refusal_of(content, max_parts=1)
    assert "max_in_memory_mb" in refusal_of(content, max_in_memory_mb=0.0001)


@pytest.mark.parametrize("path", [SHEET, "xl/sharedStrings.xml", "xl/workbook.xml"])
def test_a_dtd_is_refused_inside_xlsx(xlsx_with, refusal_of, path):
    assert "DTD" in refusal_of(xlsx_with(path, '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>'))


def test_a_damaged_sheet_is_named_and_not_quoted(xlsx_with, parts_of):
    xml = '<worksheet><row><c t="s"><v>Pak Budi</v></c></row></worksheet>'
    (part,) = parts_of(xlsx_with(SHEET, xml))
    assert part.name == "data"
    assert str(part.error) == "the workbook is damaged or cut short; get a new copy"


def test_workbooks_that_are_not_read_say_what_to_do(writers, refusal_of):
    xls = writers.xls([["a"]])
    name, other = ("Workbook".ljust(16, "\0"), "EncryptedPackage")
    assert "password" in refusal_of(
        xls.replace(name.encode("utf-16-le"), other.encode("utf-16-le"))
    )
    assert ".xlsb" in refusal_of(writers.zip({"xl/workbook.bin": ""}))
    ods = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": ""}
    assert ".ods" in refusal_of(writers.zip(ods))


def test_a_loop_in_an_xls_container_is_refused(writers, refusal_of):
    content = bytearray(writers.xls([["a"]]))
    root = content.index("Root Entry".encode("utf-16-le"))
    short_table = len(content) // 512 - 1
    # The workbook becomes a short stream, whose first sector is followed by itself.
    struct.pack_into("<3i", content, 56, 1 << 20, short_table, 1)
    struct.pack_into("<2i", content, root + 116, 0, 4096)
    struct.pack_into("<i", content, root - 512 + 4 * short_table, -2)
    assert "damaged" in refusal_of(bytes(content) + bytes(512))
