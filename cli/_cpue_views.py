"""The choices of `kakap cpue --show`. The help reads this, so it imports nothing heavy."""

from typing import NamedTuple


class View(NamedTuple):
    """A published table, and those of its columns that fit a terminal."""

    table: str
    columns: str
    needs_review: bool = True


_SERIES = "year standardized lower upper cv normalized trips"

VIEWS = {
    "index": View(
        "cpue_index",
        "year nominal standardized lower upper cv normalized trips",
        needs_review=False,
    ),
    "selection": View(
        "cpue_selection", "predictor coefficient standard_error trips positive_trips"
    ),
    "steps": View("cpue_steps", "step term year normalized"),
    "influence": View("cpue_influence", "component term year influence"),
    "residuals": View("cpue_trips", "trip_id year area cpue used presence_residual catch_residual"),
    "retrospective": View("cpue_retrospective", "last_year year normalized change"),
    "alternatives": View(
        "cpue_alternatives",
        "alternative trend slope p_value weighted_trend agrees largest_difference reason",
    ),
    "alternative-index": View("cpue_alternative_index", f"alternative {_SERIES}"),
    "areas": View("cpue_areas", "area trend slope p_value weighted_trend weight reason"),
    "area-index": View("cpue_area_index", f"area {_SERIES}"),
    "grounds": View(
        "fishing_grounds",
        "rank latitude longitude area depth_m relative_density year standardized lower upper",
        needs_review=False,
    ),
}
