"""Reasons as data: a code and its values, put into words only where someone reads them.

`Reason("few_fish", least=50)` reads "fewer than 50 fish were measured", by the line `few_fish` of
a file in reason_texts/. A text takes Python's format fields, and these besides:

    {names}             a list, with commas between, cut short if it is long
    {reasons: or }      a list, with " or " between
    {trips:count trip}  "1 trip" or "1,200 trips"

A value may itself be a reason. Other languages have their texts in briefs/wording/.
"""

import json
import math
import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

WITHHELD = "[withheld]"

_MOST_NAMES_LISTED = 12


@dataclass(frozen=True)
class Private:
    """A value that could name a vessel, a trip or a person. Exports and briefs withhold it."""

    value: Any


@dataclass(frozen=True, init=False)
class Reason:
    """Why there is no result, or what a check found. `str` gives it in English."""

    code: str
    values: Mapping[str, Any]

    def __init__(self, code: str, /, **values: object) -> None:
        object.__setattr__(self, "code", code)
        object.__setattr__(self, "values", {name: _plain(one) for name, one in values.items()})

    def __str__(self) -> str:
        return self.worded(english_texts())

    def __hash__(self) -> int:
        return hash((self.code, repr(self.values)))

    @classmethod
    def of(cls, reason: "Reason | str") -> "Reason":
        """Free text, as a user's own code may raise, has the code `text`. It may name anyone."""
        return cls("text", text=Private(reason)) if isinstance(reason, str) else reason

    def worded(self, texts: Mapping[str, str], digits: Callable[[str], str] = str) -> str:
        """By a language's texts. `digits` rewrites a number with that language's marks."""

        def field(value: Any, spec: str) -> str:
            if isinstance(value, Private):
                return field(value.value, spec)
            if isinstance(value, Reason):
                return value.worded(texts, digits)
            if isinstance(value, list):
                items = [field(one, "") for one in value]
                return spec.join(items) if spec else listed(items)
            if isinstance(value, str):
                return value
            style, _, noun = spec.partition(" ")
            return digits(counted(value, noun) if style == "count" else format(value, spec))

        return "".join(
            words + ("" if name is None else field(self.values[name], spec or ""))
            for words, name, spec, _ in Formatter().parse(texts[self.code])
        )

    @property
    def parts(self) -> list["Reason"]:
        """Those that `sentences` joined, or else itself."""
        return list(self.values["parts"]) if self.code == "sentences" else [self]

    def withheld(self) -> "Reason":
        """As anyone may see it."""
        return Reason(self.code, **{name: _withheld(one) for name, one in self.values.items()})

    def cells(self, column: str = "reason") -> dict[str, str]:
        """As a published table holds it: in English, with its code and its values beside."""
        values = json.dumps(self.values, ensure_ascii=False, default=_to_json)
        return {column: str(self), f"{column}_code": self.code, f"{column}_values": values}

    @classmethod
    def from_row(cls, row: Mapping[str, Any], column: str = "reason") -> "Reason | None":
        """The reverse of `cells`. An earlier version's text has no code, and may name anyone."""
        if row[column] is None:
            return None
        if row.get(f"{column}_code") not in english_texts():
            return cls("text", text=Private(row[column]))
        values = json.loads(row[f"{column}_values"])
        return cls(row[f"{column}_code"], **{name: _from_json(v) for name, v in values.items()})


def sentences(*reasons: Reason) -> Reason:
    """Several reasons, one after another."""
    parts = [part for reason in reasons for part in reason.parts]
    return parts[0] if len(parts) == 1 else Reason("sentences", parts=parts)


@cache
def english_texts() -> dict[str, str]:
    """The text of every code."""
    files = sorted(Path(__file__).with_name("reason_texts").glob("*.toml"))
    tables = (tomllib.loads(path.read_text(encoding="utf-8")) for path in files)
    return {code: text for table in tables for code, text in table.items()}


def listed(names: Sequence[str]) -> str:
    """Names for a message, cut short if there are many."""
    shown = ", ".join(names[:_MOST_NAMES_LISTED])
    hidden = len(names) - _MOST_NAMES_LISTED
    return f"{shown} and {hidden} more" if hidden > 0 else shown


def counted(count: int, noun: str) -> str:
    """Such as "1 trip" or "1,200 trips"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent_rounded_up(share: float) -> str:
    """A whole percent, at least 1, for a bound that must not be understated."""
    return f"{max(1, math.ceil(100 * share))}%"


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's own, so that they can be stored."""
    if isinstance(value, Private):
        return Private(_plain(value.value))
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    return value.tolist() if hasattr(value, "tolist") else value


def _withheld(value: Any) -> Any:
    if isinstance(value, list):
        return [_withheld(one) for one in value]
    if isinstance(value, Reason):
        return value.withheld()
    return WITHHELD if isinstance(value, Private) else value


def _to_json(value: Reason | Private) -> dict[str, Any]:
    return {"private": value.value} if isinstance(value, Private) else vars(value)


def _from_json(value: Any) -> Any:
    if isinstance(value, list):
        return [_from_json(one) for one in value]
    if not isinstance(value, dict):
        return value
    if "private" in value:
        return Private(_from_json(value["private"]))
    return Reason(value["code"], **{name: _from_json(v) for name, v in value["values"].items()})
