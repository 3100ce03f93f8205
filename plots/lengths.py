"""A stock's lengths in a brief: their distribution, and the SPR and B/B0 that they give."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..assess.status import SPR_PER_B_B0
from ..data_contracts.settings.project import StatusSettings
from .cpue import COMPARED, MAIN, draw_line, every_year, limits_of, year_axis, years_of
from .style import BLUE, GREY, INK, ORANGE, PALE_BLUE, canvas
from .words import (
    Language,
    Picture,
)

_DIGIT_MM = 1.6
_LINE_STYLES = {"lmat": "-", "lopt": "--", "linf": ":"}
_YEAR_TICKS = 4
_BIOMASS = {**MAIN, "marker": "s"}
_MARK_HEIGHT = 0.96


def lengths_picture(
    classes: pl.DataFrame, reference: Mapping[str, Any], words: Language, synthetic: bool, alt: str
) -> Picture:
    """Rows of length_distributions, and the row of reference_lengths, which may be empty."""
    midpoints_cm, width_cm = classes["length_cm"].to_numpy(), classes["width_cm"][0]
    edges_cm = np.append(midpoints_cm - width_cm / 2, midpoints_cm[-1] + width_cm / 2)
    with canvas(words, synthetic) as page:
        digits = len(words.number(max(classes["fish"])))
        axes = page.axes(left=max(12, 7 + _DIGIT_MM * digits), bottom=9, right=3, top=5)
        axes.stairs(classes["fish"], edges_cm, fill=True, facecolor=PALE_BLUE)
        axes.stairs(classes["fish"], edges_cm, color=BLUE, linewidth=0.7)
        for name, line_style in _LINE_STYLES.items():
            if (length_cm := reference.get(f"{name}_cm")) is not None:
                label = words(f"lengths.{name}", length=words.number(length_cm, 1))
                axes.axvline(length_cm, color=INK, linewidth=1, linestyle=line_style, label=label)
        axes.set(xlabel=words("lengths.length_axis"), ylabel=words("lengths.fish_axis"))
        axes.set_xlim(0, 1.04 * max(edges_cm[-1], reference.get("linf_cm") or 0))
        axes.xaxis.set_major_locator(MaxNLocator(nbins=6, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda cm, _: words.digits(f"{cm:g}")))
        page.value_axis(axes)
        page.key(axes, across=3)
        return page.picture(alt)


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

    with canvas(words, synthetic) as page:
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
