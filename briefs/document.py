"""What a brief holds, whatever its format. The templates receive these fields by name."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ..plots.words import Picture


@dataclass(frozen=True)
class Span:
    """A run of plain text. No format reads it as markup."""

    text: str
    bold: bool = False
    italic: bool = False


Text = tuple[Span, ...]


def plain(text: Text) -> str:
    return "".join(span.text for span in text)


def as_text(text: str | Text) -> Text:
    return (Span(text),) if isinstance(text, str) else text


def bold(text: str | Text) -> Text:
    return tuple(Span(span.text, True, span.italic) for span in as_text(text))


def joined(parts: Iterable[str | Text], separator: str = " ") -> Text:
    """Empty parts are left out."""
    texts = [text for text in map(as_text, parts) if plain(text)]
    return tuple(span for text in texts for span in (Span(separator), *text))[1:]


@dataclass(frozen=True)
class Heading:
    text: Text
    kind: Literal["heading"] = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: Text
    role: Literal["body", "finding", "note"] = "body"
    id: str = ""
    kind: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True)
class Cell:
    text: Text
    note: str = ""
    """Goes beneath the text, smaller."""
    fill: str = ""
    ink: str = ""


@dataclass(frozen=True)
class Table:
    id: str
    header: Sequence[str]
    widths: Sequence[float]
    """Shares of the page's width, in any unit."""
    rows: Sequence[Sequence[Cell]]
    kind: Literal["table"] = "table"


@dataclass(frozen=True)
class Figure:
    picture: Picture
    caption: Text


@dataclass(frozen=True)
class Figures:
    """Figures in rows, each of the page's width over `across`."""

    items: Sequence[Figure]
    across: int = 2
    kind: Literal["figures"] = "figures"


Block = Heading | Paragraph | Table | Figures
Content = tuple[Text, list[Block], list[Block]]
"""The subtitle, page one and the rest."""


@dataclass(frozen=True)
class Brief:
    language: str
    title: str
    subtitle: Text
    notice: str
    """That the data are synthetic; else empty."""
    logo: Picture | None
    front: Sequence[Block]
    """What has page one to itself. A stock's sheet has none, and simply runs on."""
    body: Sequence[Block]
    footer: str
    slide_hint: str
    """For a screen too narrow for the tables."""

    @property
    def name(self) -> str:
        """What a window or a list of files shows."""
        return f"{self.title}: {plain(self.subtitle)}"


def as_json(content: object) -> str:
    return json.dumps(content, default=vars)
