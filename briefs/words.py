"""A language's phrases, filled in with names and numbers as that language writes them."""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from ..data_contracts.builtin import WPP_NAMES
from ..data_contracts.vocabulary import POSSIBLE_HYPERSTABILITY, UNKNOWN
from ..plots.words import printable, shortened
from ..runtime.packing import fingerprint
from .document import Span, Text, as_text, joined, plain
from .stock import Row

Value = str | int | Text
"""An int is a count, and gets a thousands mark; give a year as a str."""

_LONGEST_NAME, _LONGEST_CODE = 60, 3
_MOST_DECIMALS = 4

Wording = dict[str, Any]


_NUMBER = re.compile(r"[\d.,]+%?")
_ALTERNATIVES = "; or "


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


# The words of the briefs, one file per language.


@cache
def language_wording(language: str) -> Wording:
    """Every phrase of the briefs in that language, by key."""
    path = Path(__file__).parent / "wording" / f"{language}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def natural_order(name: str) -> list[str | int]:
    """Puts zone 2 before zone 10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split("([0-9]{1,9})", name))]


def percent(share: float) -> str:
    """One decimal, so that 39.6% does not read as the 40% that it falls short of."""
    return f"{share:.1%}"


def chance(share: float) -> str:
    """A whole percent that never claims certainty, which draws cannot give."""
    return ">99%" if share > 0.99 else "<1%" if share < 0.01 else f"{share:.0%}"


def failed_a_check(cautions: str | None) -> bool:
    """Hyperstability is a reading of the stock, not a fault of the fit, and has its own words."""
    return cautions not in (None, POSSIBLE_HYPERSTABILITY)


def may_be_hyperstable(cautions: str | None) -> bool:
    return POSSIBLE_HYPERSTABILITY in (cautions or "")


# The warehouse's reasons, which are English, in the language of a brief.


def why_not_assessed(row: Row, words: Words) -> list[str]:
    """A sentence for each side that a status lacks."""
    return [
        words(f"gaps.{side}", reason=translated(reason, words))
        for side in ("trend", "spr")
        if (reason := row[f"{side}_gap"])
    ]


def translated(reason: str, words: Words) -> str:
    """What completes "because ...". A language that lacks it points to the warehouse."""
    reason = printable(reason)
    catalogue = words.table("reasons")
    otherwise = reason if words.language == "en" else words("gaps.untranslated")
    return _looked_up(reason, catalogue, words) or otherwise


def _looked_up(reason: str, catalogue: Mapping[str, str], words: Words) -> str | None:
    for english, own in catalogue.items():
        if found := _pattern(english).fullmatch(reason):
            values = {name: _value(name, text, words) for name, text in found.groupdict().items()}
            return own.format_map(values)
    return None


def _value(name: str, text: str, words: Words) -> str:
    if name == "reason":
        reasons = [translated(one, words) for one in text.split(_ALTERNATIVES)]
        return words("gaps.or").join(reasons)
    return words.digits(text) if _NUMBER.fullmatch(text) else text


@cache
def _pattern(english: str) -> re.Pattern[str]:
    parts = re.split(r"\{(\w+)\}", english)
    return re.compile(
        "".join(f"(?P<{part}>.+?)" if i % 2 else re.escape(part) for i, part in enumerate(parts))
    )
