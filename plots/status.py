"""The combined table of CPUE trend against SPR, with stocks placed on it."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..assess.status import STATUSES
from ..data_contracts.settings.project import StatusSettings
from ..data_contracts.vocabulary import SprClass, Verdict
from ..models.numerics import Floats, Integers
from .style import FULL_MM, INK, STATUS_FILLS, canvas, ink_on, panel_figure
from .words import (
    SPR_AXIS,
    STATUS_NAMES,
    TREND_NAMES,
    Language,
    Picture,
)

CLASSES: tuple[SprClass, ...] = ("low", "moderate", "high")
TRENDS: tuple[Verdict, ...] = ("decreasing", "stable", "increasing")
_HEIGHT_MM = 88
_GOLDEN_STEP = 0.618
_MOST_NUMBERED = 40
_NUMBERED_PT2, _POINT_PT2 = 105, 14
_POINT: dict[str, Any] = {"c": "white", "edgecolors": INK, "lw": 0.6, "zorder": 3, "clip_on": False}
# Lanes in a band, and the share of a cell's width that a number takes.
_LANES, _CLEARANCE = 5, 0.07


def status_figure(trend: str | None, spr: float | None, settings: StatusSettings) -> Figure:
    """The combined table with one stock on it, unless that lacks its trend or its SPR."""
    with panel_figure(1, inches=(7.0, 3.4)) as (figure, (axes,)):
        bounds = _draw_table(axes, settings, STATUS_NAMES, TREND_NAMES, str)
        axes.set(xlabel=SPR_AXIS, ylabel="CPUE")
        if spr is not None and trend in TRENDS:
            x, y = np.interp(spr, bounds, range(4)), TRENDS.index(trend) + 0.4
            axes.scatter(x, y, _NUMBERED_PT2, **_POINT)
    return figure


def quadrants_picture(
    rows: Sequence[Mapping[str, Any]],
    edges: StatusSettings,
    words: Language,
    synthetic: bool,
    alt: str,
) -> Picture:
    """Rows of stock_status. Each point bears its place in `rows`, if there is room."""
    names = {status: words(f"statuses.{status}.name") for status in STATUS_FILLS}
    with canvas(words, synthetic, FULL_MM, _HEIGHT_MM) as page:
        axes = page.axes(left=16, bottom=9, right=4, top=1)
        _place(axes, rows, _draw_table(axes, edges, names, words.table("trends"), words.digits))
        axes.set_xlabel(words("quadrants.spr_axis"))
        return page.picture(alt)


def _draw_table(
    axes: Axes,
    edges: StatusSettings,
    status_names: Mapping[str, str],
    trend_names: Mapping[str, str],
    digits: Callable[[str], str],
) -> list[float]:
    """CPUE trend against SPR, in cells of one unit. Returns the SPR at the cells' edges."""
    bounds = [0, edges.low_spr, edges.high_spr, 1]
    for (level, trend), status in STATUSES.items():
        x, y, fill = CLASSES.index(level), TRENDS.index(trend), STATUS_FILLS[status]
        axes.add_patch(Rectangle((x, y), 1, 1, facecolor=fill, edgecolor="white"))
        axes.text(x + 0.03, y + 0.94, status_names[status], va="top", color=ink_on(fill))
    axes.set_xticks(range(4), [digits(f"{100 * bound:g}%") for bound in bounds])
    axes.set_yticks([0.5, 1.5, 2.5], [textwrap.fill(trend_names[one], 10) for one in TRENDS])
    axes.set(xlim=(0, 3), ylim=(0, 3))
    axes.tick_params(axis="y", length=0)
    axes.spines[:].set_visible(False)
    return bounds


def _place(axes: Axes, rows: Sequence[Mapping[str, Any]], bounds: Sequence[float]) -> None:
    """Neighbours in SPR get different heights, which mean nothing."""
    x = np.interp([row["spr"] for row in rows], bounds, range(4))
    bands = np.array([TRENDS.index(row["trend"]) for row in rows])
    in_lanes, scattered = _in_lanes(x, bands), np.lexsort((x, bands)).argsort() * _GOLDEN_STEP % 1
    y = bands + 0.06 + 0.7 * (scattered if in_lanes is None else in_lanes)
    area_pt2 = _POINT_PT2 if in_lanes is None else _NUMBERED_PT2
    axes.scatter(x, y, area_pt2, **_POINT)
    if in_lanes is not None:
        for number, (across, up) in enumerate(zip(x, y, strict=True), start=1):
            axes.text(across, up, str(number), ha="center", va="center_baseline", size=6, zorder=4)


def _in_lanes(x: Floats, bands: Integers) -> Floats | None:
    """Heights within each band at which no two numbers overlap; None if there are none."""
    heights, last_x = np.zeros(len(x)), np.full((len(TRENDS), _LANES), -np.inf)
    for point in np.argsort(x, kind="stable"):
        free = np.flatnonzero(last_x[bands[point]] + _CLEARANCE <= x[point])
        if not free.size or len(x) > _MOST_NUMBERED:
            return None
        last_x[bands[point], free[-1]] = x[point]
        heights[point] = (free[-1] + 0.5) / _LANES
    return heights
