"""The command that standardizes one index, without a project or Prefect."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ._cpue_views import VIEWS
from ._options import CatchFamily, Format, FormatOption, Selection, SettingsOption, Weights


def _names_option(flag: str, help_text: str) -> Any:
    return typer.Option(flag, metavar="A,B", help=help_text)


def _switch(name: str, help_text: str) -> Any:
    return typer.Option(f"--{name}/--no-{name}", help=help_text)


def _known_view(name: str) -> str:
    if name not in VIEWS:
        raise typer.BadParameter(f"it must be one of {', '.join(VIEWS)}")
    return name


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
    from ._one_index import print_index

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
