"""A project's own title, logo, templates and wording."""

import io
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

import typst
from PIL import Image, ImageOps, UnidentifiedImageError

from ..data_contracts import KakapError
from ..data_contracts.reasons import english_texts
from ..data_contracts.settings.operations import BriefSettings, Language
from ..plots.words import Picture, printable
from .formats import data_uri, png_of
from .words import Wording, fields_of, language_wording, with_fields

_BUILT_IN_TEMPLATES = Path(__file__).parent / "templates"
_TEMPLATE_NAMES = (
    "brief.html",
    "brief.typ",
    "brief.docx",
    *map("{}.toml".format, get_args(Language)),
)
_LOGO_BOX_MM = (40, 14)
_LOGO_BOX_PIXELS = (600, 210)


@dataclass(frozen=True)
class Branding:
    settings: BriefSettings
    project_dir: Path

    def own_template(self, name: str) -> Path | None:
        if not self.settings.templates:
            return None
        folder = self.project_dir / self.settings.templates
        if not folder.is_dir():
            raise KakapError(f"{folder} is no folder; see templates under [briefs] in kakap.toml.")
        if not any((folder / one).is_file() for one in _TEMPLATE_NAMES):
            raise KakapError(f"{folder} holds none of {', '.join(_TEMPLATE_NAMES)}.")
        return folder / name if (folder / name).is_file() else None

    def template(self, name: str) -> Path:
        return self.own_template(name) or _BUILT_IN_TEMPLATES / name

    def wording(self, language: Language) -> Wording:
        wording, title = language_wording(language), self.settings.title
        if path := self.own_template(f"{language}.toml"):
            wording = _with_own_phrases(wording, path)
        title = title if isinstance(title, str) else title.get(language, "")
        return wording | {"title": printable(title or wording["title"]), "language": language}

    def logo(self, alt: str) -> Picture | None:
        """As an SVG around a small PNG, so that every format takes it like any figure."""
        if not self.settings.logo:
            return None
        path = self.project_dir / self.settings.logo
        try:
            content = path.read_bytes()
            if path.suffix.lower() == ".svg":
                content = png_of(Picture(content.decode("utf-8-sig"), alt, 2 * _LOGO_BOX_MM[0], 0))
            image = ImageOps.exif_transpose(Image.open(io.BytesIO(content))).convert("RGBA")
        except (UnidentifiedImageError, typst.TypstError, UnicodeDecodeError) as error:
            raise KakapError(f"The logo {path} is not a PNG, JPEG or SVG picture.") from error
        except OSError as error:
            cause = error.strerror or error
            raise KakapError(
                f"Cannot read the logo {path}, set under [briefs]: {cause}."
            ) from error
        image.thumbnail(_LOGO_BOX_PIXELS)
        image.save(png := io.BytesIO(), "png")
        size = f'width="{image.width}" height="{image.height}"'
        svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {image.width} '
            f'{image.height}"><image {size} href="{data_uri(png.getvalue(), "image/png")}"/></svg>'
        )
        mm_per_pixel = min(_LOGO_BOX_MM[0] / image.width, _LOGO_BOX_MM[1] / image.height)
        return Picture(svg, alt, image.width * mm_per_pixel, image.height * mm_per_pixel)


def _with_own_phrases(built_in: Wording, path: Path) -> Wording:
    """Raises KakapError for a phrase that would fail, or be ignored, when a brief is written."""
    try:
        wording = _merged(built_in, tomllib.loads(path.read_text(encoding="utf-8-sig")), "")
        return wording | {"reasons": dict(_by_code(wording["reasons"]))}
    except ValueError as error:
        raise KakapError(f"Cannot use the wording in {path}: {error}") from error


def _merged(built_in: Wording, own: Wording, prefix: str) -> Wording:
    merged = dict(built_in)
    for name, phrase in own.items():
        # A project may add keys to the gears and the reasons.
        key, usual = prefix + name, built_in.get(name, name if prefix == "gears." else None)
        if prefix == "reasons.":
            usual = english_texts().get(name, name)
        if usual is None:
            nearest = get_close_matches(name, built_in, n=1)
            hint = f"; did you mean {prefix}{nearest[0]}?" if nearest else "."
            raise ValueError(f"there is no phrase {key}{hint}")
        is_table = isinstance(usual, dict) and "one" not in usual
        if is_table and isinstance(phrase, dict):
            merged[name] = _merged(usual, phrase, f"{key}.")
        elif is_table or not _has_form_of(phrase, usual):
            raise ValueError(f"{key} must have the form that it has in the built-in wording.")
        elif unknown := _names_in(phrase, key) - _names_in(usual, key):
            raise ValueError(f"{key} cannot use {{{min(unknown)}}}.")
        else:
            merged[name] = phrase
    return merged


def _by_code(reasons: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """A key may also be a reason's English text, with any names in its braces.

    One that is neither is left out, since a later version may no longer give that reason.
    """
    english, codes = english_texts(), defaultdict(list)
    for code, text in english.items():
        codes[_words_of(text)].append(code)
    for key, text in reasons.items():
        if key in english:
            yield key, text
        for code in codes[_words_of(key)]:
            names = zip(fields_of(key), fields_of(english[code]), strict=False)
            yield code, with_fields(text, dict(names))


def _words_of(text: str) -> str:
    """With its braces emptied."""
    return with_fields(text, dict.fromkeys(fields_of(text), ""))


def _has_form_of(phrase: Any, usual: Any) -> bool:
    if isinstance(usual, list):
        return isinstance(phrase, list) and [*map(type, phrase)] == [str] * len(usual)
    if isinstance(phrase, dict) and isinstance(usual, dict):
        return {name: type(form) for name, form in phrase.items()} == dict.fromkeys(usual, str)
    return isinstance(phrase, str)


def _names_in(phrase: str | list[str] | dict[str, str], key: str) -> set[str]:
    forms = [phrase] if isinstance(phrase, str) else phrase
    text = " ".join(forms.values() if isinstance(forms, dict) else forms)
    try:
        return set(fields_of(text))
    except ValueError as error:
        raise ValueError(f"{key} has an unmatched brace.") from error
