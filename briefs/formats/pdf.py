"""What Typst makes: a brief's PDF, and its pictures as PNG for Word."""

from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import matplotlib
import typst

from ...data_contracts import KakapError
from ...plots.style import Picture
from ..document import Brief, as_json

_PIXELS_PER_INCH = 200
_PICTURE_ALONE = b"""#set page(width: auto, height: auto, margin: 0pt)
#image(bytes(sys.inputs.svg), format: "svg", width: float(sys.inputs.width) * 1mm)"""


def pdf_of(brief: Brief, template: Path) -> bytes:
    content = as_json({**vars(brief), "name": brief.name})
    try:
        return _compiled(template, format="pdf", sys_inputs={"brief": content})
    except typst.TypstError as error:
        raise KakapError(f"Cannot use the template {template}:\n{error.diagnostic}") from error


# Each area's brief shows every species' index again, in every language.
@lru_cache(maxsize=1024)
def png_of(picture: Picture) -> bytes:
    inputs = {"svg": picture.svg, "width": str(picture.width_mm)}
    return _compiled(_PICTURE_ALONE, format="png", ppi=_PIXELS_PER_INCH, sys_inputs=inputs)


def _compiled(source: Path | bytes, **options: Any) -> bytes:
    page: bytes = typst.compile(source, font_paths=_fonts(), **options)
    return page


@cache
def _fonts() -> typst.Fonts:
    """The figures' own font ships with matplotlib. The system's only fill in for other scripts."""
    return typst.Fonts(font_paths=[Path(matplotlib.get_data_path()) / "fonts" / "ttf"])
