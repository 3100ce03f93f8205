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

from ..models._arrays import Floats
from ._style import BLUE, GREY, PALE_BLUE, PALE_GREY
from ._wording import Wording

ACROSS = 6
_SMALL_PANEL_INCHES = 1.75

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


def limits_of(rows: pl.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Year, lower and upper, with NaN for a gap."""
    return rows["year"].to_numpy(), rows["lower"].to_numpy(), rows["upper"].to_numpy()


def draw_limits(axes: Axes, rows: pl.DataFrame, *, label: str) -> None:
    """The 95% limits as a band. Comes after the lines, as it sets the height of the panel."""
    peak = axes.dataLim.y1
    rows = every_year(rows, range(min(rows["year"]), max(rows["year"]) + 1))
    axes.fill_between(*limits_of(rows), color=PALE_BLUE, linewidth=0, label=label, zorder=0)
    # A year between two gaps has no band.
    is_gap = pl.col("lower").is_null()
    alone = rows.filter(is_gap.shift(1, fill_value=True), is_gap.shift(-1, fill_value=True))
    axes.vlines(*limits_of(alone), color=PALE_BLUE, linewidth=4, zorder=0)
    axes.set_ylim(0, 1.05 * min(axes.dataLim.y1, _HIGHEST_LIMIT_OVER_PEAK * peak))


def draw_index(
    axes: Axes, index: pl.DataFrame, dropped_years: str | None, years: range, labels: Wording
) -> pl.DataFrame:
    """Draws rows of cpue_index relative to their means, and returns those that the filter kept."""
    standardized, nominal = pl.col("standardized"), pl.col("nominal")
    # Over the same years as the index, or a gap would shift one line against the other.
    rows = every_year(index, years).with_columns(
        pl.col("lower", "upper") / standardized.mean(),
        nominal / nominal.filter(standardized.is_not_null()).mean(),
        normalized=standardized / standardized.mean(),
    )
    draw_line(axes, rows, "normalized", years, **MAIN, label=labels["standardized"], zorder=3)
    draw_line(axes, rows, "nominal", years, **COMPARED, label=labels["nominal"])
    draw_limits(axes, rows, label=labels["limits"])
    axes.axhline(1, **GUIDE)
    is_dropped = pl.col("year").cast(pl.String).is_in((dropped_years or "").split())
    if len(ringed := rows.filter(is_dropped)):
        ring = {"markersize": 8, "fillstyle": "none", "color": "black", "linestyle": ""}
        draw_line(axes, ringed, "normalized", years, marker="o", label=labels["dropped"], **ring)
    if gaps := rows.filter(standardized.is_null())["year"].to_list():
        axes.plot(gaps, [0] * len(gaps), "x", color=GREY, clip_on=False, label=labels["gap"])
    return rows.filter(~is_dropped).drop_nulls("normalized")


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
