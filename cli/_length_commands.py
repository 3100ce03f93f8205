"""Commands that run the length-based methods on one file, without a project or Prefect."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from . import _options as options
from ._options import PileUp, Selectivity, figure_option, range_option
from ._shared_flags import LengthFlags, YearlyFlags, with_shared_flags

if TYPE_CHECKING:
    from ..models.length import Dome

DomeOption = Annotated[
    str | None,
    range_option(
        "--dome", "FROM,HALF", "Selection falls from one length and is halved at the other."
    ),
]
ClassWidthOption = Annotated[
    float | None, figure_option("--class-width", "Group the lengths into classes this wide.")
]


@with_shared_flags
def spr(flags: YearlyFlags) -> None:
    """Estimate the spawning potential ratio from a file of lengths."""
    from ._one_method import print_method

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
    from ._one_method import print_method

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
    from ._one_method import print_method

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
    from ._one_method import print_method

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
    from ._one_method import print_method

    lengths = {"first_length": first_length, "last_length": last_length, "class_width": class_width}
    print_method(
        "catch_curve", flags, {f"{name}_cm": flags.in_cm(one) for name, one in lengths.items()}
    )


@with_shared_flags
def advice(flags: YearlyFlags) -> None:
    """Compare the length methods, and say how to reach SPR 40%."""
    options.require_below(l50=flags.l50, l95=flags.l95)
    from ._advice_report import print_advice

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
