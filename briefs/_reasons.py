"""The warehouse's reasons, which are English, in the language of a brief."""

import re
from collections.abc import Mapping
from functools import cache

from ._stock import Row
from ._wording import printable
from ._words import Words

_NUMBER = re.compile(r"[\d.,]+%?")
_ALTERNATIVES = "; or "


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
