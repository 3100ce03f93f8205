"""The words of the briefs, one file per language."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from ..data_contracts._published_results import POSSIBLE_HYPERSTABILITY

Wording = dict[str, Any]


@cache
def wording(language: str = "en") -> Wording:
    """Every phrase of the language, by key."""
    path = Path(__file__).parent / "wording" / f"{language}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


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
