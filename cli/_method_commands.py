"""Commands that run one method on files, without a project or Prefect."""

from pathlib import Path
from typing import Annotated

import typer

from . import _options as options
from ._options import Format, FormatOption, PileUp, Selection, SettingsOption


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


def spr(
    file: options.LengthFile,
    stock: options.StockOption = None,
    lmax: options.LmaxOption = None,
    family: options.FamilyOption = None,
    linf: options.LinfOption = None,
    k: options.KOption = None,
    mk: options.MkOption = None,
    m: options.MOption = None,
    l50: options.L50Option = None,
    l95: options.L95Option = None,
    species_table: options.SpeciesTableOption = None,
    lengths_are: options.LengthsAreOption = None,
    plot: options.PlotOption = None,
    settings: SettingsOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Estimate the spawning potential ratio from a file of lengths."""
    from ._one_method import LengthRequest, print_method

    figures = _figures(lmax, family, linf, k, mk, m, l50)
    request = LengthRequest(file, stock, figures, species_table, lengths_are, plot, settings)
    print_method("spr", request, output)


def lbb(
    file: options.LengthFile,
    stock: options.StockOption = None,
    lmax: options.LmaxOption = None,
    family: options.FamilyOption = None,
    linf: options.LinfOption = None,
    k: options.KOption = None,
    mk: options.MkOption = None,
    m: options.MOption = None,
    l50: options.L50Option = None,
    l95: options.L95Option = None,
    species_table: options.SpeciesTableOption = None,
    lengths_are: options.LengthsAreOption = None,
    compat: Annotated[
        bool,
        typer.Option("--compat", help="Do as LBB_33a does, with --linf and --mk as its priors."),
    ] = False,
    pile_up: Annotated[
        PileUp | None,
        typer.Option("--pile-up", help="With --compat, its pile-up correction; off unless given."),
    ] = None,
    plot: options.PlotOption = None,
    settings: SettingsOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Estimate relative biomass (LBB) from a file of lengths.

    FILE, or --settings, may also be the LBB program's own settings file.
    """
    if pile_up and not compat:
        raise typer.BadParameter("--pile-up needs --compat; the default always corrects for it")
    from ..assess._one_method import Compat
    from ._one_method import LengthRequest, print_method

    figures = _figures(lmax, family, linf, k, mk, m, l50)
    request = LengthRequest(file, stock, figures, species_table, lengths_are, plot, settings)
    as_program = Compat(linf, mk, pile_up.value if pile_up else None) if compat else None
    print_method("lbb", request, output, as_program)


def _split(names: str | None) -> tuple[str, ...] | None:
    return None if names is None else tuple(name for name in names.split(",") if name.strip())


def _figures(*values: float | str | None) -> dict[str, object]:
    """The life-history flags that were given, as columns of the species table."""
    columns = ("lmax_cm", "family", "linf_cm", "k_per_year", "m_k", "m_per_year", "lmat_cm")
    return {name: value for name, value in zip(columns, values, strict=True) if value is not None}
