"""The figures of the brief."""

import io

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._style import BLUE, GREY, ORANGE, PANEL_INCHES, style
from ._wording import Wording


def cpue_svg(series: pl.DataFrame, words: Wording, *, synthetic: bool) -> bytes:
    """One index from year, normalized, lower, upper and nominal, all relative to their means."""
    first, last = series["year"][0], series["year"][-1]
    # A year without an index must break the line, not be bridged by it.
    years = pl.DataFrame({"year": range(first, last + 1)})
    series = years.join(series, on="year", how="left", maintain_order="left")
    year, labels = series["year"], words["figure"]
    with style():
        figure = Figure(figsize=PANEL_INCHES)
        figure.subplots_adjust(left=0.13, right=0.97, bottom=0.1, top=0.88)
        axes = figure.add_subplot()
        axes.axhline(1, color="#d5dadd", linewidth=0.8)
        axes.plot(
            year,
            series["normalized"],
            "o-",
            color=BLUE,
            markersize=4,
            label=labels["standardized"],
        )
        axes.vlines(
            year,
            series["lower"],
            series["upper"],
            color=BLUE,
            alpha=0.3,
            linewidth=4,
            label=labels["limits"],
        )
        axes.plot(
            year,
            series["nominal"],
            "o--",
            color=GREY,
            markerfacecolor="white",
            markersize=4,
            linewidth=0.9,
            label=labels["nominal"],
        )
        axes.set(ylabel=labels["cpue_axis"], ylim=(0, None), xlim=(first - 0.5, last + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(nbins=8, integer=True, min_n_ticks=1))
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
        if synthetic:
            axes.text(
                0.98,
                0.03,
                words["synthetic_mark"],
                transform=axes.transAxes,
                ha="right",
                color=ORANGE,
                fontweight="bold",
            )
        picture = io.BytesIO()
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return picture.getvalue()
