"""The command that assesses a file of specimens, without a project or Prefect."""

import math
from typing import Annotated, Any

import typer

from ._options import require_below
from ._shared_flags import FileFlags, with_shared_flags

_MOST_YEARS = 600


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
    from ._ages_report import print_ages

    figures = {"max_age": max_age, "t0": t0, "a50": a50, "a95": a95}
    given = {name: value for name, value in figures.items() if value is not None}
    print_ages(flags, given, {"temperature_c": temperature, "steepness": steepness})
