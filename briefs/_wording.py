"""The words of the briefs, one file per language."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from ..data_contracts._published_results import POSSIBLE_HYPERSTABILITY

Wording = dict[str, Any]

_LONGEST_NAME = 30


@cache
def language_wording(language: str) -> Wording:
    """Every phrase of the briefs in that language, by key."""
    path = Path(__file__).parent / "wording" / f"{language}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def wording() -> Wording:
    """The phrases of the commands on files, which are in English."""
    return language_wording("en") | language_wording("commands")


def printable(text: str) -> str:
    """On one line, and without the control characters that Word and SVG refuse."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """Cut in the middle, since long names often differ only at the end."""
    name = printable(name)
    half = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:half]}…{name[-half:]}"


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
