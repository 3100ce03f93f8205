"""The commands that run one method on files, without a project or Prefect."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from . import options
from .options import (
    CatchFamily,
    Format,
    FormatOption,
    PileUp,
    Selection,
    Selectivity,
    SettingsOption,
    Weights,
    figure_option,
    range_option,
    require_below,
)
from .shared_flags import FileFlags, LengthFlags, YearlyFlags, with_shared_flags

if TYPE_CHECKING:
    from ..models.length import Dome


_SERIES = "year standardized lower upper cv normalized trips"

DomeOption = Annotated[
    str | None,
    range_option(
        "--dome", "FROM,HALF", "Selection falls from one length and is halved at the other."
    ),
]
ClassWidthOption = Annotated[
    float | None, figure_option("--class-width", "Group the lengths into classes this wide.")
]

_MOST_YEARS = 600


# The command that standardizes one index, without a project or Prefect.


def _names_option(flag: str, help_text: str) -> Any:
    return typer.Option(flag, metavar="A,B", help=help_text)


def _switch(name: str, help_text: str) -> Any:
    return typer.Option(f"--{name}/--no-{name}", help=help_text)


def _known_view(name: str) -> str:
    if name not in VIEWS:
        raise typer.BadParameter(f"it must be one of {', '.join(VIEWS)}")
    return name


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


def cpue(
    trips: Annotated[Path, typer.Argument(metavar="TRIPS", help="A table of trips.")],
    catches: Annotated[Path, typer.Argument(metavar="CATCHES", help="Their catches, or lengths.")],
    species: Annotated[str, typer.Option("--species", help="The species to index.")],
    gear: Annotated[str | None, typer.Option("--gear", help="Needed if there are several.")] = None,
    terms: Annotated[
        str | None,
        _names_option(
            "--terms", "Terms offered to the forward search; else area,month,depth_m,gross_tonnage."
        ),
    ] = None,
    fixed_terms: Annotated[
        str | None, _names_option("--fixed-terms", "Terms always in, beside year.")
    ] = None,
    smooth_terms: Annotated[
        str | None, _names_option("--smooth-terms", "Numeric terms that enter as curves.")
    ] = None,
    selection: Annotated[
        Selection | None, typer.Option("--selection", help="Trip selection; f1 unless given.")
    ] = None,
    family: Annotated[
        CatchFamily | None,
        typer.Option("--family", help="The catch's distribution; delta_lognormal unless given."),
    ] = None,
    weights: Annotated[
        Weights | None, typer.Option("--weights", help="Of a factor's levels; equal unless given.")
    ] = None,
    vessel_effects: Annotated[
        bool | None, _switch("vessel-effects", "Give each vessel a random effect.")
    ] = None,
    log_effort: Annotated[
        bool | None, _switch("log-effort", "Put log effort in both models.")
    ] = None,
    show: Annotated[
        str,
        typer.Option(
            "--show",
            metavar="TABLE",
            help=f"The rows to print: {', '.join(VIEWS)}.",
            callback=_known_view,
        ),
    ] = "index",
    plot: Annotated[
        Path | None,
        typer.Option("--plot", metavar="FILE", help="Draw the diagnostics as .png, .svg or .pdf."),
    ] = None,
    settings: SettingsOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Standardize the CPUE of one species and gear."""
    from .index_report import print_index

    flags = {
        "terms": _split(terms),
        "fixed_terms": _split(fixed_terms),
        "smooth_terms": _split(smooth_terms),
        "selection": selection,
        "family": family,
        "weights": weights,
        "vessel_effects": vessel_effects,
        "log_effort": log_effort,
    }
    print_index(trips, catches, species, gear, settings, flags, output, VIEWS[show], plot)


def _split(names: str | None) -> tuple[str, ...] | None:
    return None if names is None else tuple(name for name in names.split(",") if name.strip())


# Commands that run the length-based methods on one file, without a project or Prefect.


@with_shared_flags
def spr(flags: YearlyFlags) -> None:
    """Estimate the spawning potential ratio from a file of lengths."""
    from .length_report import print_method

    print_method("spr", flags)


@with_shared_flags
def lbb(
    flags: YearlyFlags,
    compat: Annotated[
        bool,
        typer.Option("--compat", help="Do as LBB_33a does, with --linf and --mk as its priors."),
    ] = False,
    pile_up: Annotated[
        PileUp | None,
        typer.Option("--pile-up", help="With --compat, its pile-up correction; off unless given."),
    ] = None,
    lstart: Annotated[
        float | None, figure_option("--lstart", "With --compat, the length of full selection.")
    ] = None,
    summary: Annotated[
        bool, typer.Option("--summary", help="With --compat, add its figures across the years.")
    ] = False,
    selection: Annotated[
        Selectivity | None,
        typer.Option("--selection", help="Gaussian for a gillnet; ogive unless given."),
    ] = None,
    lc: Annotated[
        float | None, figure_option("--lc", "Prior of the length at first capture.")
    ] = None,
    merge_years: Annotated[
        bool, typer.Option("--merge-years", help="Pool each year with the one before.")
    ] = False,
    compare_priors: Annotated[
        bool,
        typer.Option("--compare-priors", help="Also fit with no priors, Linf alone and M/K alone."),
    ] = False,
) -> None:
    """Estimate relative biomass (LBB) from a file of lengths.

    FILE, or --settings, may also be the LBB program's own settings file.
    """
    if pile_up and not compat:
        raise typer.BadParameter("--pile-up needs --compat; the default always corrects for it")
    _require_compat(compat, lstart=lstart, summary=summary)
    from .length_report import print_method

    choices = {
        "compat": compat,
        "given_linf_cm": flags.in_cm(flags.linf),
        "given_m_k": flags.mk,
        "pile_up": pile_up and pile_up.value,
        "lstart_cm": flags.in_cm(lstart),
        "summary": summary,
        "selection": selection and selection.value,
        "lc_cm": flags.in_cm(lc),
        "merge_years": merge_years or None,
    }
    settings = {"lbb": {"compare_priors": "all" if compare_priors else "none"}}
    print_method("lbb", flags, choices, settings)


@with_shared_flags
def lbspr(
    flags: YearlyFlags,
    compat: Annotated[bool, typer.Option("--compat", help="Do as the LBSPR package does.")] = False,
    class_width: Annotated[
        float | None, figure_option("--class-width", "With --compat, classes this wide, from 0.")
    ] = None,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Add the estimates smoothed over the years.")
    ] = False,
    dome: DomeOption = None,
    growth_cv: Annotated[
        float | None,
        figure_option("--growth-cv", "How much fish differ in Linf; 0.1 unless given."),
    ] = None,
) -> None:
    """Estimate SPR with growth-type groups (LB-SPR)."""
    options.require_below(l50=flags.l50, l95=flags.l95)
    _require_compat(compat, class_width=class_width)
    if smooth and flags.years is options.Years.POOLED:
        raise typer.BadParameter("--smooth needs separate years")
    if dome and compat:
        raise typer.BadParameter("--dome cannot go with --compat, as the package has no dome")
    from .length_report import print_method

    choices = {
        "compat": compat,
        "class_width_cm": flags.in_cm(class_width),
        "dome": _dome(dome, flags),
    }
    print_method(
        "lbspr", flags, choices, {"lbspr": {"smooth": smooth or None, "growth_cv": growth_cv}}
    )


@with_shared_flags
def elefan(
    flags: LengthFlags,
    seasonal: Annotated[
        bool, typer.Option("--seasonal", help="Let growth speed up and slow down within the year.")
    ] = False,
    moving_average: Annotated[
        int | None,
        typer.Option(
            "--moving-average", help="Classes in the window, an odd number; 5 unless given."
        ),
    ] = None,
    linf_range: Annotated[
        str | None, range_option("--linf-range", "LOW,HIGH", "Where to look for Linf.")
    ] = None,
    k_range: Annotated[
        str | None, range_option("--k-range", "LOW,HIGH", "Where to look for K.")
    ] = None,
    class_width: ClassWidthOption = None,
) -> None:
    """Estimate growth (ELEFAN) from a file of dated lengths.

    --linf or --k holds that figure fixed.
    """
    if (linf_range and flags.linf) or (k_range and flags.k):
        raise typer.BadParameter("a figure cannot be both fixed and searched for in a range")
    from .length_report import print_method

    choices = {
        "linf_range_cm": _pair(linf_range, flags.units_per_cm),
        "k_range_per_year": _pair(k_range),
        **flags.held_growth(),
        "class_width_cm": flags.in_cm(class_width),
    }
    settings = {"elefan": {"seasonal": seasonal or None, "moving_average": moving_average}}
    # As the species' size, a Linf on trial would have the longest fish rejected.
    print_method("elefan", replace(flags, linf=None), choices, settings)


@with_shared_flags
def catch_curve(
    flags: YearlyFlags,
    first_length: Annotated[
        float | None, figure_option("--first-length", "Midpoint of the first class on the line.")
    ] = None,
    last_length: Annotated[
        float | None,
        figure_option("--last-length", "Midpoint of the last; both are found if not given."),
    ] = None,
    class_width: ClassWidthOption = None,
) -> None:
    """Estimate mortality from a length-converted catch curve."""
    options.require_below(first_length=first_length, last_length=last_length)
    from .length_report import print_method

    lengths = {"first_length": first_length, "last_length": last_length, "class_width": class_width}
    print_method(
        "catch_curve", flags, {f"{name}_cm": flags.in_cm(one) for name, one in lengths.items()}
    )


@with_shared_flags
def advice(flags: YearlyFlags) -> None:
    """Compare the length methods, and say how to reach SPR 40%."""
    options.require_below(l50=flags.l50, l95=flags.l95)
    from .length_report import print_advice

    print_advice(flags)


def _require_compat(compat: bool, **flags: object) -> None:
    for name, value in flags.items():
        if value and not compat:
            raise typer.BadParameter(f"--{name.replace('_', '-')} needs --compat")


def _pair(text: str | None, units_per_cm: int = 1) -> tuple[float, float] | None:
    if text is None:
        return None
    low, high = options.rising_pair(text)
    return low / units_per_cm, high / units_per_cm


def _dome(text: str | None, flags: LengthFlags) -> "Dome | None":
    from ..models.length import Dome

    lengths_cm = _pair(text, flags.units_per_cm)
    return Dome(*lengths_cm) if lengths_cm else None


# The command that assesses a file of specimens, without a project or Prefect.


def _between(flag: str, above: float, most: float, help_text: str) -> Any:
    def within(value: float | None) -> float | None:
        if value is not None and not (above < value <= most and math.isfinite(value)):
            limit = f" and at most {most:g}" if most < math.inf else ""
            raise typer.BadParameter(f"it must be a number above {above:g}{limit}")
        return value

    return typer.Option(flag, help=help_text, callback=within)


@with_shared_flags
def ages(
    flags: FileFlags,
    max_age: Annotated[
        float | None,
        _between("--max-age", 0, _MOST_YEARS, "Longevity, years; else the oldest specimen's age."),
    ] = None,
    temperature: Annotated[
        float | None, _between("--temperature", 0, 40, "Water temperature, Celsius, for Pauly's M.")
    ] = None,
    steepness: Annotated[
        float | None, _between("--steepness", 0.2, 1, "Of recruitment; 0.75 unless given.")
    ] = None,
    t0: Annotated[
        float | None, _between("--t0", -_MOST_YEARS, _MOST_YEARS, "Age at length 0, years.")
    ] = None,
    a50: Annotated[
        float | None, _between("--a50", 0, _MOST_YEARS, "Age at 50% maturity, years.")
    ] = None,
    a95: Annotated[
        float | None, _between("--a95", 0, _MOST_YEARS, "Age at 95% maturity, years.")
    ] = None,
) -> None:
    """Estimate growth, maturity, mortality and SPR from ages.

    Growth and maturity flags are those of females, and serve where the specimens give no curve.
    """
    require_below(l50=flags.l50, l95=flags.l95)
    require_below(a50=a50, a95=a95)
    from .ages_report import print_ages

    figures = {"max_age": max_age, "t0": t0, "a50": a50, "a95": a95}
    given = {name: value for name, value in figures.items() if value is not None}
    print_ages(flags, given, {"temperature_c": temperature, "steepness": steepness})
