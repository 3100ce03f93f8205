"""What each method on tables takes, as a command and as a Python function alike.

The length-based methods are registered in assess/methods.py. `kakap --help` reads this module, so
it imports nothing heavy.
"""

from dataclasses import replace
from typing import NamedTuple

from .assess.methods import METHODS
from .assess.options import (
    FISH,
    FISH_OPTIONS,
    SETTINGS,
    YEARLY_OPTIONS,
    Command,
    Kind,
    Option,
    rising,
)

_MOST_YEARS = 600
_SERIES = "year standardized lower upper cv normalized trips"


class View(NamedTuple):
    """A published table, and those of its columns that fit a terminal."""

    table: str
    columns: str
    needs_review: bool = True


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
"""The choices of `kakap cpue --show`."""


def _of_cpue(name: str, kind: Kind, help_text: str, *choices: str) -> Option:
    return Option(name, kind, help_text, choices=choices, setting=f"cpue.{name}")


_CPUE = Command(
    "cpue",
    "Standardize the CPUE of one species and gear.",
    (
        Option("trips", "table", "A table of trips.", metavar="TRIPS"),
        Option("catches", "table", "Their catches, or lengths.", metavar="CATCHES"),
    ),
    (
        Option("species", "text", "The species to index.", required=True),
        Option("gear", "text", "Needed if there are several."),
        _of_cpue(
            "terms",
            "names",
            "Terms offered to the forward search; else area,month,depth_m,gross_tonnage.",
        ),
        _of_cpue("fixed_terms", "names", "Terms always in, beside year."),
        _of_cpue("smooth_terms", "names", "Numeric terms that enter as curves."),
        _of_cpue(
            "selection",
            "text",
            "Trip selection; f1 unless given.",
            *("f1", "balanced", "none", "pca"),
        ),
        _of_cpue(
            "family",
            "text",
            "The catch's distribution; delta_lognormal unless given.",
            *("delta_lognormal", "delta_gamma", "tweedie"),
        ),
        _of_cpue(
            "weights", "text", "Of a factor's levels; equal unless given.", "equal", "proportional"
        ),
        _of_cpue("vessel_effects", "switch", "Give each vessel a random effect."),
        _of_cpue("log_effort", "switch", "Put log effort in both models."),
        Option(
            "show",
            "text",
            f"The rows to give: {', '.join(VIEWS)}.",
            default="index",
            choices=tuple(VIEWS),
            metavar="TABLE",
        ),
        Option("plot", "path", "Draw the diagnostics as .png, .svg or .pdf."),
        SETTINGS,
    ),
    "kakap.index:standardize",
)

_ADVICE = Command(
    "advice",
    "Compare the length methods, and say how to reach SPR 40%.",
    (FISH,),
    YEARLY_OPTIONS,
    "kakap.lengths:advise",
    rising("l50", "l95"),
)

_AGES = Command(
    "ages",
    "Estimate growth, maturity, mortality and SPR from ages.\n\n"
    "Growth and maturity flags are those of females, and serve where the specimens give no curve.",
    (replace(FISH, name="specimens"),),
    (
        Option(
            "max_age",
            "number",
            "Longevity, years; else the oldest specimen's age.",
            most=_MOST_YEARS,
        ),
        Option(
            "temperature",
            "number",
            "Water temperature, Celsius, for Pauly's M.",
            most=40,
            setting="ages.temperature_c",
        ),
        Option(
            "steepness",
            "number",
            "Of recruitment; 0.75 unless given.",
            above=0.2,
            most=1,
            setting="ages.steepness",
        ),
        Option("t0", "number", "Age at length 0, years.", above=-_MOST_YEARS, most=_MOST_YEARS),
        Option("a50", "number", "Age at 50% maturity, years.", most=_MOST_YEARS),
        Option("a95", "number", "Age at 95% maturity, years.", most=_MOST_YEARS),
        *FISH_OPTIONS,
    ),
    "kakap.specimens:estimate",
    {**rising("l50", "l95"), **rising("a50", "a95")},
)


def commands() -> dict[str, Command]:
    """By name, in the order of the help."""
    every = (_CPUE, *(method.command for method in METHODS.values()), _ADVICE, _AGES)
    return {command.name: command for command in every}
