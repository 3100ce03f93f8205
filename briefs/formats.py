"""A brief as the bytes of a web page, a PDF or a Word document. They lay out, and add no word.

Word's tables and paragraphs are written as XML, since python-docx takes a millisecond or more for
each cell.
"""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from itertools import zip_longest
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr
from zipfile import BadZipFile

import docx
import matplotlib
import typst
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.exceptions import OpcError
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.oxml.xmlchemy import BaseOxmlElement
from docx.shared import Emu, Mm, Pt, RGBColor
from docx.table import Table as WordTable
from docx.table import _Cell
from docx.text.paragraph import Paragraph as WordParagraph
from jinja2 import FileSystemLoader, StrictUndefined, Template, TemplateError
from jinja2.sandbox import SandboxedEnvironment

from ..data_contracts import KakapError
from ..plots.words import Picture
from .document import (
    Block,
    Brief,
    Cell,
    Figures,
    Heading,
    Paragraph,
    Table,
    Text,
    as_json,
    as_text,
    bold,
)

_PIXELS_PER_INCH = 200
_PICTURE_ALONE = b"""#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(sys.inputs.svg), format: "svg", width: float(sys.inputs.width) * 1mm)"""

_ROLE_STYLES = {"body": "Normal", "finding": "Brief Finding", "note": "Brief Note"}
_LOCALES = {"en": "en-GB", "id": "id-ID"}
_BOX_MARGINS = Mm(2)
_A4_TEXT_WIDTH = Mm(180)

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

_INK, _FAINT, _BLUE = "1C262D", "4D5A63", "0B5D9B"
_UNUSED_PARTS = ("stylesWithEffects", "numbering", "thumbnail", "customXml")
# Size, bold, colour, and the points before and after.
_STYLES = {
    "Normal": (9.5, False, _INK, 0, 4),
    "Title": (18, True, _BLUE, 0, 0),
    "Subtitle": (13, False, _INK, 0, 6),
    "Heading 1": (12, True, _BLUE, 12, 3),
    "Caption": (8, False, _INK, 0, 6),
    "Footer": (7, False, _FAINT, 0, 0),
    "Brief Notice": (9, True, "A8430A", 0, 4),
    "Brief Finding": (12, True, _INK, 2, 5),
    "Brief Note": (8, False, _FAINT, 3, 4),
    "Brief Table": (8, False, _INK, 1, 1),
    "Brief Table Note": (7, False, _INK, 0, 1),
    "Brief Gap": (4, False, _INK, 0, 0),
}


def html_of(brief: Brief, template: Path) -> bytes:
    """One page that needs no other file."""
    try:
        return _loaded(template, template.stat().st_mtime_ns).render(brief=brief).encode()
    except (TemplateError, TypeError, ValueError, ArithmeticError) as error:
        line = f", line {error.lineno}" if hasattr(error, "lineno") else ""
        raise KakapError(f"Cannot use the template {template}{line}: {error}") from error


def data_uri(content: str | bytes, media_type: str = "image/svg+xml") -> str:
    """As an image, an SVG can neither run a script nor fetch a file."""
    encoded = base64.b64encode(content.encode() if isinstance(content, str) else content)
    return f"data:{media_type};base64,{encoded.decode('ascii')}"


@lru_cache(maxsize=2)
def _loaded(path: Path, _modified_ns: int) -> Template:
    environment = SandboxedEnvironment(
        loader=FileSystemLoader(path.parent, encoding="utf-8-sig"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_uri"] = data_uri
    return environment.get_template(path.name)


def pdf_of(brief: Brief, template: Path) -> bytes:
    content = as_json({**vars(brief), "name": brief.name})
    try:
        return typst.compile(
            template, font_paths=_fonts(), format="pdf", sys_inputs={"brief": content}
        )
    except typst.TypstError as error:
        raise KakapError(f"Cannot use the template {template}:\n{error.diagnostic}") from error


# Each area's brief shows every species' index again, in every language.
@lru_cache(maxsize=1024)
def png_of(picture: Picture) -> bytes:
    inputs = {"svg": picture.svg, "width": str(picture.width_mm)}
    return typst.compile(
        _PICTURE_ALONE, font_paths=_fonts(), format="png", ppi=_PIXELS_PER_INCH, sys_inputs=inputs
    )


@cache
def _fonts() -> typst.Fonts:
    """The figures' own font ships with matplotlib. The system's only fill in for other scripts."""
    return typst.Fonts(font_paths=[Path(matplotlib.get_data_path()) / "fonts" / "ttf"])


def docx_of(brief: Brief, template: Path | None) -> bytes:
    """With real paragraphs and tables, which can be edited."""
    writer = _WordWriter(template)
    writer.write(brief)
    content = io.BytesIO()
    writer.document.save(content)
    return content.getvalue()


class _WordWriter:
    def __init__(self, template: Path | None) -> None:
        self.document = _blank_document(template)
        self._styles = {style.name: style.style_id for style in self.document.styles}
        page = self.document.sections[-1]
        margins = (page.left_margin or 0) + (page.right_margin or 0)
        self._width = Emu(page.page_width - margins) if page.page_width else _A4_TEXT_WIDTH

    def write(self, brief: Brief) -> None:
        self._describe(brief)
        if brief.logo:
            self._picture(self._paragraph((), "Normal"), brief.logo, Mm(brief.logo.width_mm))
        self._paragraph(as_text(brief.title), "Title")
        self._paragraph(brief.subtitle, "Subtitle")
        if brief.notice:
            self._paragraph(as_text(brief.notice), "Brief Notice")
        self._blocks(brief.front)
        if brief.front:
            self._paragraph((), "Brief Gap").paragraph_format.page_break_before = True
        self._blocks(brief.body)
        self._footer(brief.footer)

    def _describe(self, brief: Brief) -> None:
        about = self.document.core_properties
        about.title, about.language = brief.name[:255], _LOCALES.get(brief.language, brief.language)
        about.author, about.last_modified_by, about.comments = "Kakap", "Kakap", ""
        about.created = about.modified = datetime.now(UTC)
        # Or Word would check the spelling of an Indonesian brief as English.
        for language in self.document.styles.element.iter(qn("w:lang")):
            language.set(qn("w:val"), about.language)

    def _blocks(self, blocks: Sequence[Block]) -> None:
        for block, following in zip_longest(blocks, blocks[1:]):
            if isinstance(block, Heading):
                self._paragraph(block.text, "Heading 1")
            elif isinstance(block, Paragraph):
                paragraph = self._paragraph(block.text, _ROLE_STYLES[block.role])
                if following is not None and not isinstance(following, Heading | Paragraph):
                    paragraph.paragraph_format.keep_with_next = True
            elif isinstance(block, Figures):
                self._figures(block)
            else:
                self._add(_table_element(block, self._styles, self._width.twips))
                # Word joins tables that touch.
                self._paragraph((), "Brief Gap")

    def _figures(self, figures: Figures) -> None:
        width = Emu(self._width // figures.across - _BOX_MARGINS)
        for start in range(0, len(figures.items), figures.across):
            boxes = self._boxes(figures.across)
            for box, figure in zip(boxes, figures.items[start:], strict=False):
                self._picture(box.paragraphs[0], figure.picture, width)
                caption = _paragraph_element(figure.caption, self._styles["Caption"])
                box.paragraphs[0]._p.addnext(caption)

    def _boxes(self, across: int) -> Sequence[_Cell]:
        """An unruled table of one row, to set things side by side."""
        empty = ("", _paragraph_xml((), self._styles["Brief Table"]))
        widths = [self._width.twips // across] * across
        row = _element([_row_xml([empty] * across, widths)], widths)
        self._add(row)
        self._paragraph((), "Brief Gap")
        return WordTable(row, self.document).rows[0].cells

    def _picture(self, paragraph: WordParagraph, picture: Picture, width: int) -> None:
        shape = paragraph.add_run().add_picture(io.BytesIO(png_of(picture)), width=width)
        shape._inline.docPr.set("descr", picture.alt)
        # Left unsaid, LibreOffice adds margins that push the picture out of its box.
        shape._inline.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))

    def _footer(self, text: str) -> None:
        page = self.document.sections[-1]
        footers = [page.footer]
        if page.different_first_page_header_footer:
            footers.append(page.first_page_footer)
        if self.document.settings.odd_and_even_pages_header_footer:
            footers.append(page.even_page_footer)
        for footer in footers:
            blank = [one for one in footer.paragraphs[:1] if not one.runs]
            paragraph = blank[0] if blank else footer.add_paragraph()
            paragraph.style = self.document.styles["Footer"]
            paragraph.add_run(f"{text}  |  ")
            paragraph._p.append(OxmlElement("w:fldSimple", {qn("w:instr"): "PAGE"}))

    def _paragraph(self, text: Text, style: str) -> WordParagraph:
        element = _paragraph_element(text, self._styles[style])
        self._add(element)
        return WordParagraph(element, self.document)

    def _add(self, element: BaseOxmlElement) -> None:
        self.document.element.body.insert_element_before(element, "w:sectPr")


def _paragraph_element(text: Text, style_id: str) -> BaseOxmlElement:
    return parse_xml(_paragraph_xml(text, style_id).replace("<w:p>", f"<w:p {nsdecls('w')}>", 1))


def _paragraph_xml(text: Text, style_id: str, ink: str = "") -> str:
    colour = f'<w:color w:val="{ink[1:]}"/>' if ink else ""
    runs = "".join(
        f"<w:r><w:rPr>{'<w:b/>' * span.bold}{'<w:i/>' * span.italic}{colour}</w:rPr>"
        f'<w:t xml:space="preserve">{escape(span.text)}</w:t></w:r>'
        for span in text
    )
    return f"<w:p><w:pPr><w:pStyle w:val={quoteattr(style_id)}/></w:pPr>{runs}</w:p>"


def _table_element(table: Table, styles: Mapping[str, str], width_twips: int) -> BaseOxmlElement:
    def cell_xml(cell: Cell) -> tuple[str, str]:
        fill = (
            f'<w:shd w:val="clear" w:color="auto" w:fill="{cell.fill[1:]}"/>' if cell.fill else ""
        )
        text = _paragraph_xml(cell.text, styles["Brief Table"], cell.ink)
        if cell.note:
            text += _paragraph_xml(as_text(cell.note), styles["Brief Table Note"], cell.ink)
        return fill, text

    widths = [round(width_twips * share / sum(table.widths)) for share in table.widths]
    header = [
        (_HEADER_RULE, _paragraph_xml(bold(name), styles["Brief Table"])) for name in table.header
    ]
    # LibreOffice can lose a table's rows if its header alone fits at the foot of a page.
    header = [(look, text.replace("</w:pPr>", "<w:keepNext/></w:pPr>")) for look, text in header]
    rows = [
        _row_xml(header, widths, "<w:tblHeader/>"),
        *(_row_xml(map(cell_xml, row), widths) for row in table.rows),
    ]
    return _element(rows, widths, _RULES, f"<w:tblCaption w:val={quoteattr(table.id)}/>")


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


def _blank_document(template: Path | None) -> Document:
    """A template keeps its page, headers, text and styles, and gains the styles that it lacks."""
    if template is None:
        return docx.Document(io.BytesIO(_built_in()))
    try:
        document = docx.Document(str(template))
    except (OpcError, BadZipFile, KeyError, ValueError) as error:
        raise KakapError(f"Cannot use the template {template}: it is no .docx file.") from error
    _add_styles(document)
    return document


@cache
def _built_in() -> bytes:
    document = docx.Document()
    # The library's two hundred styles would only slow down every brief.
    for style in list(document.styles):
        style.delete()
    _add_styles(document)
    document.styles["Normal"].element.default = True
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = Mm(15)
    page.top_margin, page.bottom_margin, page.footer_distance = Mm(13), Mm(16), Mm(9)
    for links in (document.part.rels, document.part.package.rels):
        for key in [key for key, link in links.items() if link.reltype.endswith(_UNUSED_PARTS)]:
            del links[key]
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()


def _add_styles(document: Document) -> None:
    for name, (size_pt, is_bold, colour, before_pt, after_pt) in _STYLES.items():
        if name in document.styles:
            continue
        is_words_own = not name.startswith("Brief")
        style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=is_words_own)
        style.quick_style = True
        font, spacing = style.font, style.paragraph_format
        font.name, font.size, font.bold = "Arial", Pt(size_pt), is_bold
        font.color.rgb = RGBColor.from_string(colour)
        spacing.space_before, spacing.space_after = Pt(before_pt), Pt(after_pt)
        spacing.line_spacing = 1
        if name == "Caption":
            spacing.right_indent = Mm(4)
        if name == "Heading 1":
            spacing.keep_with_next = True
