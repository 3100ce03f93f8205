"""The blank Word document that a brief starts from, and the styles that it uses."""

import io
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.exceptions import OpcError
from docx.shared import Mm, Pt, RGBColor

from ...data_contracts import KakapError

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


def blank_document(template: Path | None) -> Document:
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
