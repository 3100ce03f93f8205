"""Options that several commands share."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


class Selection(StrEnum):
    F1 = "f1"
    BALANCED = "balanced"
    NONE = "none"


class LengthsAre(StrEnum):
    MIDPOINT = "midpoint"
    LOWER = "lower"


class PileUp(StrEnum):
    OFF = "off"
    ON = "on"
    ESTIMATED = "estimated"


def _above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("it must be a number above 0")
    return value


def _figure(flag: str, help_text: str) -> Any:
    return typer.Option(flag, help=help_text, callback=_above_zero)


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
ProjectOption = Annotated[
    Path, typer.Option("--project", metavar="DIR", help="The project folder.")
]
NoPrefectOption = Annotated[
    bool, typer.Option("--no-prefect", help="Run the same steps without Prefect.")
]
SettingsOption = Annotated[
    Path | None,
    typer.Option("--settings", metavar="FILE", help="A kakap.toml to use; flags win over it."),
]
LengthFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A table of lengths or of length frequencies.")
]
StockOption = Annotated[str | None, typer.Option("--stock", help="Only this stock or species.")]
SpeciesTableOption = Annotated[
    Path | None, typer.Option("--species-table", metavar="FILE", help="Your own species figures.")
]
LengthsAreOption = Annotated[
    LengthsAre | None,
    typer.Option("--lengths-are", help="What a length is of its class; midpoint unless given."),
]
PlotOption = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Draw the fit as .png, .svg or .pdf.")
]
FamilyOption = Annotated[
    str | None, typer.Option("--family", help="Family, such as Lutjanidae, or its group: snappers.")
]
LmaxOption = Annotated[float | None, _figure("--lmax", "Maximum length, cm.")]
LinfOption = Annotated[float | None, _figure("--linf", "Asymptotic length, cm; else 0.9 Lmax.")]
KOption = Annotated[float | None, _figure("--k", "Growth rate K, per year.")]
MkOption = Annotated[float | None, _figure("--mk", "Natural mortality over K.")]
MOption = Annotated[float | None, _figure("--m", "Constant natural mortality, per year.")]
L50Option = Annotated[float | None, _figure("--l50", "Length at maturity, cm.")]
L95Option = Annotated[
    float | None, _figure("--l95", "Length at 95% maturity, cm; not used by this method.")
]
