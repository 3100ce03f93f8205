"""Statuses on the table of trend against SPR, and SPR and B/B0 by year."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..assess.status import SPR_PER_B_B0, STATUSES
from ..data_contracts.settings.project import StatusSettings
from ..data_contracts.vocabulary import SprClass, Verdict
from ..models.numerics import Floats, Integers
from .cpue import COMPARED, MAIN, draw_line, every_year, limits_of, year_axis, years_of
from .style import (
    BLUE,
    FULL_MM,
    GREY,
    HALF_MM,
    INK,
    ORANGE,
    PALE_BLUE,
    STATUS_FILLS,
    Picture,
    canvas,
    ink_on,
    panel_figure,
)
from .words import (
    SPR_AXIS,
    STATUS_NAMES,
    TREND_NAMES,
    Language,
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

_BY_YEAR_HEIGHT_MM = 50
_YEAR_TICKS = 4
_BIOMASS = {**MAIN, "marker": "s"}
_MARK_HEIGHT = 0.96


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


def by_year_picture(
    estimates: pl.DataFrame,
    disputed_years: Sequence[int],
    edges: StatusSettings,
    words: Language,
    synthetic: bool,
    alt: str,
) -> Picture:
    """A stock's dated rows of length_assessments, against the reference points."""
    years = years_of(estimates)
    labels = words.table("by_year")

    def draw(axes: Axes, method: str, indicator: str, look: dict[str, Any]) -> None:
        rows = every_year(estimates.filter(method=method, indicator=indicator), years)
        if rows["estimate"].count():
            draw_line(axes, rows, "estimate", years, **look, label=labels[method])
        if look["color"] == BLUE:
            limits = limits_of(rows)
            axes.vlines(*limits, color=PALE_BLUE, linewidth=3, zorder=0, label=labels["limits"])

    with canvas(words, synthetic, HALF_MM, _BY_YEAR_HEIGHT_MM) as page:
        spr = page.axes(left=9, bottom=7, right=46, top=12)
        biomass = page.axes(left=52, bottom=7, right=3, top=12)
        draw(spr, "spr", "spr", MAIN)
        draw(spr, "lbspr", "spr", COMPARED)
        draw(biomass, "lbb", "b_b0", _BIOMASS)
        if estimates.filter(method="lbb").is_empty():
            gap = labels["no_estimate"]
            biomass.text(0.5, 0.1, gap, transform=biomass.transAxes, ha="center", color=GREY)
        for axes, name, scale in ((spr, "spr", 1), (biomass, "b_b0", SPR_PER_B_B0)):
            highest = max(axes.dataLim.y1, edges.high_spr / scale)
            axes.axhline(edges.high_spr / scale, color=INK, linewidth=0.8, label=labels["target"])
            axes.axhline(
                edges.low_spr / scale, color=INK, linewidth=0.8, linestyle=":", label=labels["low"]
            )
            axes.set_ylim(0, 1.15 * min(highest, 1.2))
            axes.set_title(labels[f"{name}_title"], fontweight="bold", y=1, pad=3)
            year_axis(axes, years)
            axes.set_xticks(years[:: -math.ceil(len(years) / _YEAR_TICKS)])
            page.value_axis(axes, percent=True)
        if disputed_years:
            spr.plot(
                disputed_years,
                [_MARK_HEIGHT * spr.get_ylim()[1]] * len(disputed_years),
                "v",
                color=ORANGE,
                markersize=3,
                label=labels["disputed"],
            )
        page.key(spr, biomass, across=4)
        return page.picture(alt)
