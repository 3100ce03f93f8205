"""The CPUE series with its band, nominal values and trend."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from .._cpue_drawing import draw_index, year_axis
from .._document import Picture
from .._stock import Row
from .._style import ORANGE
from .._words import Words
from ._canvas import HALF_MM, canvas

_HEIGHT_MM = 50


def index_picture(
    index: pl.DataFrame, trend: Row | None, test: str, words: Words, synthetic: bool, alt: str
) -> Picture:
    """`trend` is the series' row of cpue_trend, unless that is about other years."""
    years = range(min(index["year"]), max(index["year"]) + 1)
    labels = words.table("index")
    dropped_years = trend["dropped_years"] if trend and test == "paper" else None
    with canvas(words, synthetic, HALF_MM, _HEIGHT_MM) as page:
        axes = page.axes(left=11, bottom=7, right=2, top=8)
        kept = draw_index(axes, index, dropped_years, years, labels)
        if trend:
            _draw_trend(axes, kept, trend, test, labels["trend"])
        year_axis(axes, years)
        axes.set_ylabel(labels["axis"])
        page.value_axis(axes)
        page.key(axes, across=3)
        return page.picture(alt)


def _draw_trend(axes: Axes, kept: pl.DataFrame, trend: Row, test: str, label: str) -> None:
    """The published rate of change, laid through the middle of the years that it rests on."""
    year, value = kept["year"].to_numpy(), kept["normalized"].to_numpy()
    if test == "paper" and trend["slope"] is not None:
        line = value.mean() + trend["slope"] * (year - year.mean())
    elif test != "paper" and trend["yearly_change"] is not None:
        line = np.exp(np.log(value).mean()) * (1 + trend["yearly_change"]) ** (year - year.mean())
    else:
        return
    axes.plot(year, line, color=ORANGE, linewidth=1.3, linestyle=(0, (1, 1)), label=label, zorder=4)
