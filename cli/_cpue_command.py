"""The command that standardizes one index, without a project or Prefect."""

from pathlib import Path
from typing import Annotated

import typer

from ._options import Format, FormatOption, Selection, SettingsOption


def cpue(
    trips: Annotated[Path, typer.Argument(metavar="TRIPS", help="A table of trips.")],
    catches: Annotated[Path, typer.Argument(metavar="CATCHES", help="Their catches, or lengths.")],
    species: Annotated[str, typer.Option("--species", help="The species to index.")],
    gear: Annotated[str | None, typer.Option("--gear", help="Needed if there are several.")] = None,
    terms: Annotated[
        str | None,
        typer.Option(
            "--terms",
            metavar="A,B,C",
            help="Terms offered to the forward search; else area,month,depth_m,gross_tonnage.",
        ),
    ] = None,
    fixed_terms: Annotated[
        str | None,
        typer.Option("--fixed-terms", metavar="A,B", help="Terms always in, beside year."),
    ] = None,
    selection: Annotated[
        Selection | None, typer.Option("--selection", help="Trip selection; f1 unless given.")
    ] = None,
    settings: SettingsOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Standardize the CPUE of one species and gear."""
    from ._one_index import print_index

    flags = {"terms": _split(terms), "fixed_terms": _split(fixed_terms), "selection": selection}
    print_index(trips, catches, species, gear, settings, flags, output)


def _split(names: str | None) -> tuple[str, ...] | None:
    return None if names is None else tuple(name for name in names.split(",") if name.strip())
