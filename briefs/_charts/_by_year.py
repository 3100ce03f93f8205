"""SPR and B/B0 by year against their reference points, and where the methods disagree."""

import math
from collections.abc import Sequence
from typing import Any

import polars as pl
from matplotlib.axes import Axes

from ...assess._combined_table import SPR_PER_B_B0
from ...data_contracts._settings import StatusSettings
from .._cpue_drawing import COMPARED, MAIN, draw_line, every_year, limits_of, year_axis
from .._document import Picture
from .._style import BLUE, GREY, INK, ORANGE, PALE_BLUE
from .._words import Words
from ._canvas import HALF_MM, canvas

_HEIGHT_MM = 50
_YEAR_TICKS = 4
_BIOMASS = {**MAIN, "marker": "s"}
_MARK_HEIGHT = 0.96


def by_year_picture(
    estimates: pl.DataFrame,
    disputed_years: Sequence[int],
    edges: StatusSettings,
    words: Words,
    synthetic: bool,
    alt: str,
) -> Picture:
    """From a stock's dated rows of length_assessments."""
    years = range(min(estimates["year"]), max(estimates["year"]) + 1)
    labels = words.table("by_year")

    def draw(axes: Axes, method: str, indicator: str, look: dict[str, Any]) -> None:
        rows = every_year(estimates.filter(method=method, indicator=indicator), years)
        if rows["estimate"].count():
            draw_line(axes, rows, "estimate", years, **look, label=labels[method])
        if look["color"] == BLUE:
            limits = limits_of(rows)
            axes.vlines(*limits, color=PALE_BLUE, linewidth=3, zorder=0, label=labels["limits"])

    with canvas(words, synthetic, HALF_MM, _HEIGHT_MM) as page:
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
