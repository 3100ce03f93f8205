"""What a status's reason adds to the meaning of its cell in the combined table."""

from ..data_contracts._published_results import NOT_ASSESSED
from ..models._phrases import percent_rounded_up

HYPERSTABILITY = (
    "Possible hyperstability: catch rates are not seen to fall, yet spawning potential is low. "
    "Fleets that find fish where they gather can keep their catch rates up while the stock "
    "shrinks. The fall may also have come before the records began."
)
_MOVES: dict[object, str] = {"increasing": "rising", "decreasing": "falling"}
_WEIGHTED_SEES = {
    "increasing": "a rise",
    "stable": "no clear trend",
    "decreasing": "a fall",
}


def trend_notes(verdict: str, weighted: str | None, detectable_change: float | None) -> list[str]:
    """Sentences that keep a verdict from being read as more than it is."""
    notes = []
    if weighted in _WEIGHTED_SEES and weighted != verdict:
        notes.append(f"The weighted trend test finds {_WEIGHTED_SEES[weighted]}.")
    if verdict == "stable" and detectable_change is not None:
        limit = percent_rounded_up(detectable_change)
        notes.append(f"Over all areas, a fall of less than {limit} a year could go unseen.")
    return notes


def area_notes(area: str, own: object, pooled: object) -> list[str]:
    """A sentence if an area has a trend of its own that all areas together do not show."""
    if own == pooled or own not in _MOVES or pooled == NOT_ASSESSED:
        return []
    return [f"In {area} alone, catch rates are {_MOVES[own]}."]
