"""The words of the briefs, one file per language."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

Wording = dict[str, Any]


@cache
def wording(language: str = "en") -> Wording:
    """Every phrase of the language, by key."""
    path = Path(__file__).parent / "wording" / f"{language}.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))


def percent(share: float) -> str:
    """One decimal, so that 39.6% does not read as the 40% that it falls short of."""
    return f"{share:.1%}"
