"""What the sections of an index's page share."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from ._style import BLUE, GREY, PALE_GREY
from ._wording import Wording

ACROSS = 6
_SMALL_PANEL_INCHES = 1.75
_LONGEST_NAME = 30

# Shape and fill differ as well as colour, so that a grey print reads the same.
MAIN: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 3, "linewidth": 1.3}
COMPARED: dict[str, Any] = {
    "color": GREY,
    "marker": "o",
    "markersize": 3,
    "markerfacecolor": "white",
    "markeredgewidth": 0.7,
    "linestyle": "--",
    "linewidth": 0.8,
}
GUIDE: dict[str, Any] = {"color": PALE_GREY, "linewidth": 0.8, "zorder": 0}

# One ill-measured year must not flatten the others; its limit runs off the top instead.
_HIGHEST_LIMIT_OVER_PEAK = 2
_YEAR_TICKS, _SMALL_YEAR_TICKS = 8, 4
_LEAST_P = 0.001


@dataclass(frozen=True)
class Section:
    """A band of the page: a heading, notes under it, and panels unless there is nothing to draw."""

    heading: str
    notes: Sequence[str] = ()
    inches: float = 0
    draw: Callable[[SubFigure], None] | None = None


def shortened(name: str, longest: int = _LONGEST_NAME) -> str:
    """Cut in the middle, since long names often differ only at the end."""
    name = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    half = (longest - 1) // 2
    return name if len(name) <= longest else f"{name[:half]}…{name[-half:]}"


def p_value(value: float) -> str:
    return "p < 0.001" if value < _LEAST_P else f"p = {value:.3f}"


def say(axes: Axes, text: str) -> None:
    """In place of a drawing."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, textwrap.fill(text, 60), ha="center", va="center", color=GREY)


def every_year(rows: pl.DataFrame, years: range) -> pl.DataFrame:
    """A year without a row gets an empty one, which breaks a line instead of being bridged."""
    return pl.DataFrame({"year": years}).join(rows, on="year", how="left", maintain_order="left")


def year_axis(axes: Axes, years: range, ticks: int = _YEAR_TICKS) -> None:
    axes.set_xlim(years[0] - 0.6, years[-1] + 0.6)
    axes.xaxis.set_major_locator(
        MaxNLocator(nbins=ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def draw_line(axes: Axes, rows: pl.DataFrame, column: str, years: range, **look: Any) -> None:
    axes.plot(years, every_year(rows, years)[column], **look)


def draw_limits(axes: Axes, rows: pl.DataFrame, *, width: float, label: str) -> None:
    """The 95% limits. Comes after the lines, as it sets the height of the panel."""
    peak = axes.dataLim.y1
    limits = rows["year"], rows["lower"], rows["upper"]
    axes.vlines(*limits, color=BLUE, alpha=0.3, linewidth=width, label=label)
    axes.set_ylim(0, 1.05 * min(axes.dataLim.y1, _HIGHEST_LIMIT_OVER_PEAK * peak))


def grid_inches(count: int) -> float:
    return _SMALL_PANEL_INCHES * math.ceil(count / ACROSS)


def small_panels(band: SubFigure, count: int, years: range, *, same_scale: bool) -> list[Axes]:
    """Panels by year, in rows of equal length. A few grow wider, up to a third of the page."""
    down = math.ceil(count / ACROSS)
    across = max(3, math.ceil(count / down))
    panels: list[Axes] = []
    for place in range(count):
        first = panels[0] if panels and same_scale else None
        panels.append(band.add_subplot(down, across, place + 1, sharey=first))
        year_axis(panels[-1], years, _SMALL_YEAR_TICKS)
        panels[-1].yaxis.set_major_locator(MaxNLocator(nbins=4, steps=[1, 2, 5, 10]))
    return panels


def relative_axis(panels: Sequence[Axes], words: Wording) -> None:
    """For drawn panels that share their scale."""
    peak = max(axes.dataLim.y1 for axes in panels)
    panels[0].set(ylim=(0, 1.1 * peak), ylabel=words["cpue_review"]["relative_axis"])
