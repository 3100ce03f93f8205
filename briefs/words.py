"""A language's phrases, filled in with names and numbers as that language writes them.

The phrases are in wording/, one file for each language. Its [reasons] word the reasons by code.
"""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache, cached_property
from pathlib import Path
from string import Formatter
from typing import Any

from ..data_contracts.builtin import WPP_NAMES
from ..data_contracts.reasons import Reason, english_texts
from ..data_contracts.vocabulary import UNKNOWN
from ..plots.words import printable, shortened
from ..runtime.packing import fingerprint
from .document import Span, Text, as_text, joined, plain

Value = str | int | Text
"""An int is a count, and gets a thousands mark; give a year as a str."""

_LONGEST_NAME, _LONGEST_CODE = 60, 3
_MOST_DECIMALS = 4

Wording = dict[str, Any]


class Words:
    def __init__(self, wording: Wording) -> None:
        self.language: str = wording["language"]
        self.fingerprint = fingerprint(wording)
        self._wording = wording
        self._marks = str.maketrans({".": wording["decimal_mark"], ",": wording["thousands_mark"]})

    def table(self, key: str) -> Any:
        """Whatever the wording holds under a dotted key."""
        found: Any = self._wording
        for name in key.split("."):
            found = found[name]
        return found

    def text(self, key: str, **values: Value) -> Text:
        """A phrase may have forms `one` and `other`, between which `count` chooses."""
        phrase = self.table(key)
        if isinstance(phrase, Mapping):
            phrase = phrase["one" if values["count"] == 1 else "other"]
        spans: list[Span] = []
        for literal, name, _, _ in Formatter().parse(phrase):
            spans.append(Span(literal))
            if name is not None:
                value = values[name]
                spans += as_text(self.number(value) if isinstance(value, int) else value)
        return tuple(span for span in spans if span.text)

    def __call__(self, key: str, **values: Value) -> str:
        return plain(self.text(key, **values))

    def listed(self, names: Sequence[str | Text], most: int, separator: str = ", ") -> Text:
        shown = joined(names[:most], separator)
        hidden = len(names) - most
        return self.text("and_more", names=shown, count=hidden) if hidden > 0 else shown

    def reason(self, reason: Reason, *, of_many: bool = False) -> str:
        """What completes "because ...". `of_many` leaves out a figure of one stock's own."""
        texts = self._reasons_of_many if of_many else self._reasons
        return printable(reason.worded(texts, lambda number: number.translate(self._marks)))

    @cached_property
    def _reasons(self) -> dict[str, str]:
        """By code. Numbers are rounded as in English; a missing text points to the warehouse."""
        english, own_or = english_texts(), self.table("gaps.or")
        texts = (
            dict(english)
            if self.language == "en"
            else dict.fromkeys(english, self.table("gaps.untranslated"))
        )
        for code, text in self.table("reasons").items():
            formats = fields_of(english[code]).items()
            fields = {
                name: f"{name}:{own_or if spec == '; or ' else spec}" for name, spec in formats
            }
            texts[code] = with_fields(text, fields)
        return texts

    @cached_property
    def _reasons_of_many(self) -> dict[str, str]:
        """A field in brackets at the end, as in "usable trips ({trips})", is one stock's figure."""
        texts = dict(self._reasons)
        for code, text in self._reasons.items():
            words, bracket, rest = text.rpartition(" ({")
            if bracket and rest.find(")") == len(rest) - 1:
                texts[code] = words
        return texts

    def digits(self, written: str) -> str:
        """Numbers written the English way, with this language's marks."""
        return written.translate(self._marks).replace("-", "\N{MINUS SIGN}")

    def number(self, value: float, decimals: int = 0) -> str:
        return self.digits(f"{value:z,.{decimals}f}")

    def figure(self, value: float, digits: int) -> str:
        """To that many significant digits, or all its whole ones."""
        magnitude = math.floor(math.log10(abs(value))) if value else 0
        return self.number(value, max(0, digits - 1 - magnitude))

    def percent(self, share: float, edges: Iterable[float] = (), decimals: int = 1) -> str:
        """With more decimals where rounding would carry the share onto an edge."""
        others = {round(edge, 6) for edge in edges if edge != share}
        while decimals < _MOST_DECIMALS and round(share, decimals + 2) in others:
            decimals += 1
        return f"{self.number(100 * share, decimals)}%"

    def whole_percent(self, share: float) -> str:
        """Reads 0% or 100% only if it is."""
        return self.percent(share, (0, 1), decimals=0)

    def setting_percent(self, share: float) -> str:
        return self.digits(f"{100 * share:g}%")

    def signed_percent(self, share: float) -> str:
        return self.digits(f"{share:+z.0%}")

    def day(self, day: date) -> str:
        month = self.table("months")[day.month - 1]
        return self("date", day=str(day.day), month=month, year=str(day.year))

    def year(self, year: int | None) -> str:
        return self("undated") if year is None else str(year)

    def species(self, name: str) -> Text:
        return (Span(shortened(name, _LONGEST_NAME), italic=True),)

    def gear(self, name: str) -> str:
        return str(self.table("gears").get(name, shortened(name, _LONGEST_NAME)))

    def area(self, name: str) -> str:
        """As it stands in a sentence, where a bare code such as 2B would not be understood."""
        if name == UNKNOWN:
            return self("areas.unknown")
        is_code = name not in WPP_NAMES and (len(name) <= _LONGEST_CODE or name[0].isdigit())
        return self("areas.other", name=self.area_label(name)) if is_code else self.area_label(name)

    def area_label(self, name: str) -> str:
        """As it stands in a table."""
        if name == UNKNOWN:
            return self("areas.unknown_label")
        label = shortened(name, _LONGEST_NAME)
        return self("areas.wpp", name=label) if name in WPP_NAMES else label


@cache
def language_wording(language: str) -> Wording:
    """Every phrase of the briefs in that language, by key."""
    path = Path(__file__).parent / "wording" / f"{language}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def natural_order(name: str) -> list[str | int]:
    """Puts zone 2 before zone 10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split("([0-9]{1,9})", name))]


def chance(share: float) -> str:
    """A whole percent that never claims certainty, which draws cannot give."""
    return ">99%" if share > 0.99 else "<1%" if share < 0.01 else f"{share:.0%}"


def fields_of(text: str) -> dict[str, str]:
    """The names that a text fills in, in order, each with its format."""
    return {name: spec or "" for _, name, spec, _ in Formatter().parse(text) if name is not None}


def with_fields(text: str, fields: Mapping[str, str]) -> str:
    """The text, with this between the braces in place of each name."""
    return "".join(
        words.replace("{", "{{").replace("}", "}}")
        + ("" if name is None else f"{{{fields[name]}}}")
        for words, name, _, _ in Formatter().parse(text)
    )
