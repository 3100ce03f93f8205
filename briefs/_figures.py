"""The figures. They use no pyplot, and so need no screen."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..data_contracts import KakapError
from ..models.length import LengthFit
from ._wording import Wording

_BLUE, _GREY, _ORANGE = "#0b5d9b", "#5f6b73", "#c4500b"
_PANEL_INCHES = (4.4, 2.7)
_PANELS_ACROSS = 3


def cpue_svg(series: pl.DataFrame, words: Wording, *, synthetic: bool) -> bytes:
    """One index from year, normalized, lower, upper and nominal, all relative to their means."""
    first, last = series["year"][0], series["year"][-1]
    # A year without an index must break the line, not be bridged by it.
    years = pl.DataFrame({"year": range(first, last + 1)})
    series = years.join(series, on="year", how="left", maintain_order="left")
    year, labels = series["year"], words["figure"]
    with _style():
        figure = Figure(figsize=_PANEL_INCHES)
        figure.subplots_adjust(left=0.13, right=0.97, bottom=0.1, top=0.88)
        axes = figure.add_subplot()
        axes.axhline(1, color="#d5dadd", linewidth=0.8)
        axes.plot(
            year,
            series["normalized"],
            "o-",
            color=_BLUE,
            markersize=4,
            label=labels["standardized"],
        )
        axes.vlines(
            year,
            series["lower"],
            series["upper"],
            color=_BLUE,
            alpha=0.3,
            linewidth=4,
            label=labels["limits"],
        )
        axes.plot(
            year,
            series["nominal"],
            "o--",
            color=_GREY,
            markerfacecolor="white",
            markersize=4,
            linewidth=0.9,
            label=labels["nominal"],
        )
        axes.set(ylabel=labels["cpue_axis"], ylim=(0, None), xlim=(first - 0.5, last + 0.5))
        axes.xaxis.set_major_locator(MaxNLocator(nbins=8, integer=True, min_n_ticks=1))
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
        if synthetic:
            axes.text(
                0.98,
                0.03,
                words["synthetic_mark"],
                transform=axes.transAxes,
                ha="right",
                color=_ORANGE,
                fontweight="bold",
            )
        picture = io.BytesIO()
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return picture.getvalue()


def save_length_fits(fits: Sequence[tuple[str, LengthFit]], words: Wording, path: Path) -> None:
    """A panel per titled fit, in the format that the path's suffix names."""
    across = min(len(fits), _PANELS_ACROSS)
    down = math.ceil(len(fits) / across)
    labels = words["figure"]
    with _style():
        size = (_PANEL_INCHES[0] * across, _PANEL_INCHES[1] * down)
        figure = Figure(figsize=size, layout="constrained")
        for place, (title, fit) in enumerate(fits, start=1):
            axes = figure.add_subplot(down, across, place)
            lengths_cm = fit.class_midpoints_cm
            axes.fill_between(
                lengths_cm,
                fit.observed_counts,
                step="mid",
                color="#c3ccd2",
                linewidth=0,
                label=labels["observed"],
            )
            axes.plot(lengths_cm, fit.fitted_counts, color=_BLUE, label=labels["fitted"])
            axes.set(xlabel=labels["length_axis"], ylabel=labels["count_axis"], ylim=(0, None))
            axes.set_title(title, fontsize=9)
            axes.legend(frameon=False)
        try:
            figure.savefig(path, dpi=130)
        except ValueError as error:
            raise KakapError(f"Cannot draw {path}: {error}") from error


@contextmanager
def _style() -> Iterator[None]:
    with (
        matplotlib.rc_context(
            {
                "font.size": 8.5,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.formatter.useoffset": False,
                "svg.hashsalt": "kakap",
                # A dollar sign in a stock's name is text, not mathematics.
                "text.parse_math": False,
            }
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
