"""Word tables, and the text in any paragraph.

Both are written as XML, since python-docx takes a millisecond or more for each cell.
"""

from collections.abc import Iterable, Mapping, Sequence
from xml.sax.saxutils import escape, quoteattr

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.oxml.xmlchemy import BaseOxmlElement

from .._document import Cell, Table, Text, as_text, bold

StyleIds = Mapping[str, str]
"""By the styles' names."""

_RULES = (
    '<w:tblBorders><w:bottom w:val="single" w:sz="4" w:color="D5DADD"/>'
    '<w:insideH w:val="single" w:sz="4" w:color="D5DADD"/>'
    '<w:insideV w:val="single" w:sz="8" w:color="FFFFFF"/></w:tblBorders>'
)
_HEADER_RULE = (
    '<w:tcBorders><w:bottom w:val="single" w:sz="8" w:color="1C262D"/></w:tcBorders>'
    '<w:vAlign w:val="bottom"/>'
)
_CELL_MARGIN_TWIPS = 50


def paragraph_element(text: Text, style_id: str) -> BaseOxmlElement:
    return parse_xml(paragraph_xml(text, style_id).replace("<w:p>", f"<w:p {nsdecls('w')}>", 1))


def paragraph_xml(text: Text, style_id: str, ink: str = "") -> str:
    colour = f'<w:color w:val="{ink[1:]}"/>' if ink else ""
    runs = "".join(
        f"<w:r><w:rPr>{'<w:b/>' * span.bold}{'<w:i/>' * span.italic}{colour}</w:rPr>"
        f'<w:t xml:space="preserve">{escape(span.text)}</w:t></w:r>'
        for span in text
    )
    return f"<w:p><w:pPr><w:pStyle w:val={quoteattr(style_id)}/></w:pPr>{runs}</w:p>"


def table_element(table: Table, styles: StyleIds, width_twips: int) -> BaseOxmlElement:
    def cell_xml(cell: Cell) -> tuple[str, str]:
        fill = (
            f'<w:shd w:val="clear" w:color="auto" w:fill="{cell.fill[1:]}"/>' if cell.fill else ""
        )
        text = paragraph_xml(cell.text, styles["Brief Table"], cell.ink)
        if cell.note:
            text += paragraph_xml(as_text(cell.note), styles["Brief Table Note"], cell.ink)
        return fill, text

    widths = [round(width_twips * share / sum(table.widths)) for share in table.widths]
    header = [
        (_HEADER_RULE, paragraph_xml(bold(name), styles["Brief Table"])) for name in table.header
    ]
    # LibreOffice can lose a table's rows if its header alone fits at the foot of a page.
    header = [(look, text.replace("</w:pPr>", "<w:keepNext/></w:pPr>")) for look, text in header]
    rows = [
        _row_xml(header, widths, "<w:tblHeader/>"),
        *(_row_xml(map(cell_xml, row), widths) for row in table.rows),
    ]
    return _element(rows, widths, _RULES, f"<w:tblCaption w:val={quoteattr(table.id)}/>")


def row_of_boxes(across: int, style_id: str, width_twips: int) -> BaseOxmlElement:
    """An unruled table of one row, to set things side by side."""
    widths = [width_twips // across] * across
    return _element([_row_xml([("", paragraph_xml((), style_id))] * across, widths)], widths)


def _row_xml(cells: Iterable[tuple[str, str]], widths: Sequence[int], kind: str = "") -> str:
    boxes = "".join(
        f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{look}</w:tcPr>{text}</w:tc>'
        for (look, text), width in zip(cells, widths, strict=True)
    )
    return f"<w:tr><w:trPr><w:cantSplit/>{kind}</w:trPr>{boxes}</w:tr>"


def _element(
    rows: Iterable[str], widths: Sequence[int], rules: str = "", caption: str = ""
) -> BaseOxmlElement:
    margins = "".join(
        f'<w:{side} w:w="{_CELL_MARGIN_TWIPS}" w:type="dxa"/>' for side in ("left", "right")
    )
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return parse_xml(
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/>{rules}'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar>{caption}</w:tblPr>'
        f"<w:tblGrid>{columns}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )
