"""The one XML parser. It streams, and refuses DTDs, without which there are no entities."""

import io
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from xml.parsers import expat

from ...data_contracts.errors import UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from .content import GET_NEW_COPY, Content, long_line
from .text import wide_encoding

# Small, so that few elements live long enough to burden the garbage collector.
_BLOCK_CHARACTERS = 1 << 12
_MAX_DEPTH = 200
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""")


@dataclass(slots=True, eq=False)
class Element:
    """Its name lacks any namespace prefix. It knows its parent, but not its children."""

    name: str
    attributes: dict[str, str]
    parent: "Element"
    text: str = ""

    def get(self, name: str, default: str = "") -> str:
        """An attribute, whatever its prefix."""
        for key, value in self.attributes.items():
            if key.rpartition(":")[2] == name:
                return value
        return default


_DOCUMENT = Element.__new__(Element)
_DOCUMENT.name, _DOCUMENT.attributes, _DOCUMENT.parent, _DOCUMENT.text = "", {}, _DOCUMENT, ""


def elements(
    content: Content, limits: InputLimits, with_text: Collection[str] = ()
) -> Iterator[Element]:
    """Each element as it closes. Those named in `with_text` get all the text inside them."""
    parser = _Parser(with_text)
    stalled_characters = 0
    for block in _text_blocks(content):
        closed = parser.feed(block)
        stalled_characters = 0 if closed else stalled_characters + len(block)
        if stalled_characters > limits.max_line_characters:
            raise long_line(parser.line, limits)
        yield from closed


def root_name(content: Content, limits: InputLimits) -> str:
    element = next(elements(content, limits))
    while element.parent is not _DOCUMENT:
        element = element.parent
    return element.name


class _Parser:
    def __init__(self, with_text: Collection[str]) -> None:
        self._with_text = with_text
        self._open = [_DOCUMENT]
        self._closed: list[Element] = []
        self._collecting: Element | None = None
        self._pieces: list[str] = []
        self._has_begun = False
        self._skipped_lines = 0
        self._expat = expat.ParserCreate()
        self._expat.buffer_text = True
        self._expat.StartDoctypeDeclHandler = _refuse_dtd
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = self._end
        self._expat.CharacterDataHandler = self._pieces.append

    @property
    def line(self) -> int:
        return self._expat.CurrentLineNumber + self._skipped_lines

    def feed(self, block: str) -> list[Element]:
        """The elements that close in this block. An empty block ends the document."""
        try:
            self._expat.Parse(self._without_leading_space(block), not block)
        except expat.ExpatError as error:
            raise self._fault("is malformed" if block else "is cut short") from error
        if len(self._open) > _MAX_DEPTH:
            raise self._fault("is nested too deeply")
        if self._collecting is None:
            self._pieces.clear()
        closed, self._closed = self._closed, []
        return closed

    def _fault(self, cause: str) -> UnreadableFileError:
        return UnreadableFileError(f"its XML {cause} at line {self.line}; {GET_NEW_COPY}")

    def _without_leading_space(self, block: str) -> str:
        """Web servers often send blank lines before the declaration, which XML forbids."""
        if self._has_begun:
            return block
        rest = block.lstrip("\ufeff \t\n")
        self._skipped_lines += block.count("\n") - rest.count("\n")
        self._has_begun = bool(rest)
        return rest

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if ":" in name:
            name = name.rpartition(":")[2]
        element = Element(name, attributes, self._open[-1])
        self._open.append(element)
        if name in self._with_text and self._collecting is None:
            self._collecting = element
            self._pieces.clear()

    def _end(self, _: str) -> None:
        element = self._open.pop()
        if element is self._collecting:
            element.text = "".join(self._pieces)
            self._collecting = None
        self._closed.append(element)


def _refuse_dtd(*_: object) -> None:
    raise UnreadableFileError(
        "its XML has a DTD, which is unsafe to read; remove its <!DOCTYPE ...> or export it again"
    )


def _text_blocks(content: Content) -> Iterator[str]:
    """Ending with an empty one. Decoded here, as Expat itself knows few encodings."""
    try:
        with io.TextIOWrapper(content.open(), _encoding(content.head(1024))) as file:
            while block := file.read(_BLOCK_CHARACTERS):
                yield block
    except (UnicodeError, LookupError) as error:
        raise UnreadableFileError(
            "its XML is cut short, or not in the encoding that it declares; export it again"
        ) from error
    yield ""


def _encoding(start: bytes) -> str:
    if wide := wide_encoding(start):
        return wide
    declared = _DECLARED_ENCODING.match(start)
    # A declaration that could be read byte by byte is not in UTF-16, whatever it says.
    if declared is None or declared[1].lower().startswith(b"utf"):
        return "utf-8"
    return declared[1].decode()
