"""The words on figures. Nothing here draws, so the terminal can use it without matplotlib.

The figures of a brief take a `Language`. All others are in English.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import polars as pl

from ..data_contracts.vocabulary import NOT_ASSESSED

Tables = Mapping[str, pl.DataFrame]
"""The published rows of one species and gear, by the name of their table."""

# These are as in the English briefs.
SYNTHETIC_MARK = "SYNTHETIC DATA"
SPR_AXIS = "SPR (each class drawn equally wide)"
TREND_NAMES = {
    "increasing": "rising",
    "stable": "no clear trend",
    "decreasing": "falling",
    "not_assessed": "trend not assessed",
}
STATUS_NAMES = {
    "unhealthy_unsustainable": "Unhealthy, unsustainable",
    "unhealthy_suboptimal": "Unhealthy, suboptimal",
    "poor_recovering": "Poor, recovering",
    "possibly_recovering": "Possibly recovering",
    "pressure_rising": "Pressure rising",
    "healthy": "Healthy",
}
INDEX_LABELS = {
    "axis": "CPUE, relative to its mean",
    "standardized": "Standardized",
    "nominal": "Nominal",
    "limits": "95% limits",
    "dropped": "Outlier, not in trend",
    "gap": "No index",
}

_EXPLAINING_CHECK = {
    "cpue_selection": "trip_selection",
    "cpue_areas": "area_index",
    "cpue_area_index": "area_index",
    "fishing_grounds": "fishing_grounds",
}
_USUAL_CAUSE = {
    "cpue_influence": "No term but year entered the model.",
    "cpue_retrospective": (
        "No shorter series was fitted: that takes four years with an index, "
        "retrospective_years above 0, and earlier years that can be fitted alone."
    ),
    "cpue_alternatives": "The settings ask for no alternatives.",
    "cpue_alternative_index": "No alternative was asked for, or none could be fitted.",
}
_LONGEST_LABEL = 30


@dataclass(frozen=True)
class Picture:
    """A brief's figure, and the words that stand for it where it cannot be seen."""

    svg: str
    alt: str
    width_mm: float
    height_mm: float


class Language(Protocol):
    """What the figures of a brief need of its wording."""

    def __call__(self, key: str, **values: str) -> str: ...
    def table(self, key: str) -> Any: ...
    def digits(self, written: str) -> str: ...
    def number(self, value: float, decimals: int = 0) -> str: ...
    def gear(self, name: str) -> str: ...


def printable(text: str) -> str:
    """On one line, and without the control characters that Word and SVG refuse."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def shortened(name: str, longest: int = _LONGEST_LABEL) -> str:
    """Cut in the middle, since long names often differ only at the end."""
    name = printable(name)
    half = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:half]}…{name[-half:]}"


def why_empty(table: str, tables: Tables) -> str:
    """A sentence on a table of an index's review that has no rows."""
    messages = dict(tables["diagnostics"].select("check_name", "message").rows())
    found = messages.get("reviewed") or messages.get(_EXPLAINING_CHECK.get(table))
    return str(found or _USUAL_CAUSE.get(table, ""))


def agreement(tables: Tables, names: Mapping[str, str] | None = None) -> str:
    """Whether the trend's verdict holds across the alternatives. `names` rewords the verdicts."""
    rows = tables["cpue_alternatives"]
    if tables["cpue_trend"]["trend"].item() == NOT_ASSESSED:
        return "the index has no trend to compare them with"
    if not (compared := rows["agrees"].count()):
        return "none can be compared with the index"
    differing = [
        f"{name} ({(names or {}).get(trend, trend)})"
        for name, trend in rows.filter(agrees=False).select("alternative", "trend").rows()
    ]
    outcome = f"holds in {compared} of {compared}"
    if differing:
        outcome = f"differs in {len(differing)} of {compared}: {', '.join(differing)}"
    others = len(rows) - compared
    return f"the trend's verdict {outcome}" + (f"; {others} more not compared" if others else "")
