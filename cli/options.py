"""Options that several commands share."""

import math
from contextlib import suppress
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
    PCA = "pca"


class CatchFamily(StrEnum):
    DELTA_LOGNORMAL = "delta_lognormal"
    DELTA_GAMMA = "delta_gamma"
    TWEEDIE = "tweedie"


class Weights(StrEnum):
    EQUAL = "equal"
    PROPORTIONAL = "proportional"


class LengthsAre(StrEnum):
    MIDPOINT = "midpoint"
    LOWER = "lower"


class PileUp(StrEnum):
    OFF = "off"
    ON = "on"
    ESTIMATED = "estimated"


class Selectivity(StrEnum):
    OGIVE = "ogive"
    GAUSSIAN = "gaussian"


class Unit(StrEnum):
    CM = "cm"
    MM = "mm"


class Growth(StrEnum):
    SPECIES = "species"
    ELEFAN = "elefan"


class Years(StrEnum):
    EACH = "each"
    POOLED = "pooled"


def _above_zero(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("it must be a number above 0")
    return value


def figure_option(flag: str, help_text: str) -> Any:
    return typer.Option(flag, help=help_text, callback=_above_zero)


def require_below(**flags: float | None) -> None:
    """Of two flags, the first must be the smaller if both are given."""
    (low_name, low), (high_name, high) = flags.items()
    if low and high and low >= high:
        raise typer.BadParameter(f"--{high_name} must be above --{low_name}".replace("_", "-"))


def rising_pair(text: str) -> tuple[float, float]:
    """Two numbers above 0 with a comma between."""
    with suppress(ValueError):
        low, high = map(float, text.split(","))
        if 0 < low < high < math.inf:
            return low, high
    raise typer.BadParameter("it must be two numbers above 0, the smaller first, such as 0.5,4")


def range_option(flag: str, metavar: str, help_text: str) -> Any:
    def checked(text: str | None) -> str | None:
        if text is not None:
            rising_pair(text)
        return text

    return typer.Option(flag, metavar=metavar, help=help_text, callback=checked)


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
FishFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="A table of single fish, or of counts by class.")
]
SeedOption = Annotated[int | None, typer.Option("--seed", min=0, help="Seeds the resampling.")]
UnitOption = Annotated[
    Unit | None,
    typer.Option("--unit", help="Of the flags, the results and headers that name none; else cm."),
]
GrowthOption = Annotated[
    Growth | None,
    typer.Option("--growth", help="With elefan, Linf and K come from the file's dated samples."),
]
YearsOption = Annotated[
    Years | None, typer.Option("--years", help="Fit each year, or all as one sample.")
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
LmaxOption = Annotated[float | None, figure_option("--lmax", "Maximum length.")]
LinfOption = Annotated[float | None, figure_option("--linf", "Asymptotic length; else 0.9 Lmax.")]
KOption = Annotated[float | None, figure_option("--k", "Growth rate K, per year.")]
MkOption = Annotated[float | None, figure_option("--mk", "Natural mortality over K.")]
MOption = Annotated[float | None, figure_option("--m", "Constant natural mortality, per year.")]
L50Option = Annotated[float | None, figure_option("--l50", "Length at 50% maturity.")]
L95Option = Annotated[float | None, figure_option("--l95", "Length at 95% maturity.")]
