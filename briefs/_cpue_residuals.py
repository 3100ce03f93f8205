"""The quantile residuals: against the normal distribution, by year and by area."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from scipy.special import ndtri

from ._cpue_drawing import COMPARED, GUIDE, MAIN, Section, year_axis
from ._cpue_notes import Tables, why_empty
from ._wording import Wording, shortened

_INCHES = 2.9
_MOST_AREAS = 14
_MOST_POINTS = 300
_QUARTILES = (0.25, 0.5, 0.75)
_APART = 0.36


def residuals_section(tables: Tables, words: Wording, years: range) -> Section:
    labels, trips = words["cpue_review"]["residuals"], tables["cpue_trips"].filter("used")
    if trips.is_empty():
        return Section(labels["heading"], [why_empty("cpue_trips", tables, words)])
    fished = trips.drop_nulls("area").group_by("area").len().sort(-pl.col("len").cast(int), "area")
    areas = sorted(fished["area"].head(_MOST_AREAS)) if len(fished) > 1 else []
    places = pl.col("area").replace_strict(areas, range(len(areas)), default=None)
    trips = trips.with_columns(place=places if areas else None)
    components = tables["cpue_models"]["component"].to_list()

    def draw(band: SubFigure) -> None:
        panels = band.subplots(1, 2 + bool(areas), width_ratios=(3, 6, 3)[: 2 + bool(areas)])
        for order, component in enumerate(components):
            column = "presence_residual" if component == "binomial" else "catch_residual"
            rows = trips.drop_nulls(column).rename({column: "residual"})
            look = component_look(component) | {"linestyle": ""}
            shift = _APART * (order - (len(components) - 1) / 2)
            _draw_quantiles(panels[0], rows["residual"], look | {"label": component})
            _draw_quartiles(panels[1], rows, "year", shift, look)
            if areas:
                _draw_quartiles(panels[2], rows, "place", shift, look)
        panels[0].axline((0, 0), slope=1, color="black", linewidth=0.6)
        panels[0].set(title=labels["quantiles"], xlabel=labels["normal"], ylabel=labels["axis"])
        panels[1].set(title=labels["by_year"], ylabel=labels["axis"])
        year_axis(panels[1], years)
        for value, line in zip(ndtri(_QUARTILES), ":-:", strict=True):
            panels[1].axhline(value, **GUIDE | {"linestyle": line, "linewidth": 1.2})
            if areas:
                panels[2].axvline(value, **GUIDE | {"linestyle": line, "linewidth": 1.2})
        if areas:
            title = labels["by_area" if len(areas) == len(fished) else "by_some_areas"]
            panels[2].set(title=title.format(len(areas)), xlabel=labels["axis"])
            panels[2].set_yticks(range(len(areas)), map(shortened, areas))
            panels[2].set_ylim(len(areas) - 0.4, -0.6)

    return Section(labels["heading"], [labels["note"]], _INCHES, draw)


def component_look(component: str) -> dict[str, Any]:
    """The same wherever the two parts of the model are drawn together."""
    return COMPARED | {"marker": "s"} if component == "binomial" else MAIN


def _draw_quantiles(axes: Axes, residuals: pl.Series, look: dict[str, Any]) -> None:
    count = len(residuals)
    expected = ndtri((np.arange(count) + 0.5) / count)
    # Thinned where the points lie on top of each other, so every one in the tails stays.
    marks = np.linspace(expected[0], expected[-1], _MOST_POINTS)
    shown = np.unique(np.searchsorted(expected, marks))
    axes.plot(expected[shown], np.sort(residuals.to_numpy())[shown], **look)


def _draw_quartiles(
    axes: Axes, rows: pl.DataFrame, by: str, shift: float, look: dict[str, Any]
) -> None:
    """The median and the middle half of each group; years across the panel, and areas down it."""
    quartiles = (pl.col("residual").quantile(q, "linear").alias(str(q)) for q in _QUARTILES)
    places, low, middle, high = rows.drop_nulls(by).group_by(by).agg(quartiles).sort(by)
    places, look = places + shift, look | {"markersize": 4}
    if by == "year":
        axes.vlines(places, low, high, color=look["color"], linewidth=look["linewidth"])
        axes.plot(places, middle, **look)
    else:
        axes.hlines(places, low, high, color=look["color"], linewidth=look["linewidth"])
        axes.plot(middle, places, **look)
