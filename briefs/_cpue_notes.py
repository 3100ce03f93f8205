"""What the terminal and the figure both say of the review of an index."""

from collections.abc import Mapping

import polars as pl

from ..data_contracts._published_results import NOT_ASSESSED
from ._wording import Wording

Tables = Mapping[str, pl.DataFrame]
"""The published rows of one species and gear, by the name of their table."""

_EXPLAINING_CHECK = {
    "cpue_selection": "trip_selection",
    "cpue_areas": "area_index",
    "cpue_area_index": "area_index",
    "fishing_grounds": "fishing_grounds",
}


def why_empty(table: str, tables: Tables, words: Wording) -> str:
    """A sentence on a table that has no rows."""
    messages = dict(tables["diagnostics"].select("check_name", "message").rows())
    found = messages.get("reviewed") or messages.get(_EXPLAINING_CHECK.get(table))
    return str(found or words["cpue_review"]["empty"].get(table, ""))


def agreement(tables: Tables, words: Wording, names: Mapping[str, str] | None = None) -> str:
    """Whether the trend's verdict holds across the alternatives. `names` rewords the verdicts."""
    phrases, rows = words["cpue_review"]["agreement"], tables["cpue_alternatives"]
    if tables["cpue_trend"]["trend"].item() == NOT_ASSESSED:
        return str(phrases["no_verdict"])
    compared = rows["agrees"].count()
    if not compared:
        return str(phrases["none_compared"])
    differing = [
        f"{name} ({(names or {}).get(trend, trend)})"
        for name, trend in rows.filter(agrees=False).select("alternative", "trend").rows()
    ]
    sentence: str = phrases["differs" if differing else "holds"].format(
        compared=compared, count=len(differing), names=", ".join(differing)
    )
    others = len(rows) - compared
    return sentence + (phrases["not_assessed"].format(count=others) if others else "")
