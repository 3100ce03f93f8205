"""What all figures share. They use no pyplot, and so need no screen.

A figure on its own is a matplotlib Figure, for `save_figure` or a notebook. A figure of a brief
is drawn on a `Canvas` of a fixed size, in the brief's language, and becomes a `Picture`.
"""

import io
import math
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..data_contracts import KakapError
from .words import Language, Picture

BLUE, GREY, PALE_GREY, ORANGE = "#0b5d9b", "#5f6b73", "#c3ccd2", "#c4500b"
PALE_BLUE, INK = "#c9dcec", "#1c262d"
# The worse, the darker, so that the order survives a grey print and colour blindness.
STATUS_FILLS = {
    "unhealthy_unsustainable": "#7f1d1d",
    "unhealthy_suboptimal": "#e38b4e",
    "poor_recovering": "#f0b377",
    "possibly_recovering": "#f5d48f",
    "pressure_rising": "#e0dcef",
    "healthy": "#d8edfb",
}
SPR_FILLS = {"low": "#e38b4e", "moderate": "#f5d48f", "high": "#d8edfb"}
PANEL_INCHES = (4.4, 2.7)
_MOST_PANELS = 60

FULL_MM, HALF_MM = 180, 88
_MM_PER_INCH = 25.4
_SMALL_TYPE: dict[Any, Any] = {
    "font.size": 7,
    "axes.titlesize": 7,
    "legend.fontsize": 6.5,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.labelpad": 2,
    **{f"{axis}tick.major.{what}": 2 for axis in "xy" for what in ("size", "pad")},
    # Words stay words, for searching and for screen readers.
    "svg.fonttype": "none",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
}
_PATH = re.compile(r' d="[^"]*"')
_EXCESS_DIGITS = re.compile(r"(?<=\.\d\d)\d+| (?=\n)")


def ink_on(fill: str) -> str:
    return "#ffffff" if fill == STATUS_FILLS["unhealthy_unsustainable"] else INK


@contextmanager
def style() -> Iterator[None]:
    with (
        matplotlib.rc_context(
            {
                "font.size": 8.5,
                "axes.titlesize": 9,
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.formatter.useoffset": False,
                "legend.frameon": False,
                "svg.hashsalt": "kakap",
                # A dollar sign in a stock's name is text, not mathematics.
                "text.parse_math": False,
            }
        ),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def panel_figure(
    panels: int, *, across: int = 3, inches: tuple[float, float] = PANEL_INCHES
) -> Iterator[tuple[Figure, list[Axes]]]:
    """A figure and its axes, each of this size. Draw inside the block, where the style holds."""
    if panels > _MOST_PANELS:
        raise KakapError(f"{panels} panels are too many for one figure; pick one with --stock.")
    across = min(panels, across)
    down = math.ceil(panels / across)
    with style():
        figure = Figure(figsize=(inches[0] * across, inches[1] * down), layout="constrained")
        yield figure, [figure.add_subplot(down, across, place + 1) for place in range(panels)]


def save_figure(figure: Figure, target: Path | str | IO[Any], format: str | None = None) -> None:
    """To a path or a buffer. Without `format`, a path's suffix names it, and a buffer gets PNG."""
    try:
        with style():
            figure.savefig(target, format=format, dpi=130)
    except ValueError as error:
        raise KakapError(f"Cannot draw {target}: {error}") from error


@dataclass(frozen=True)
class Canvas:
    figure: Figure
    words: Language
    width_mm: float
    height_mm: float

    def axes(self, left: float, bottom: float, right: float, top: float) -> Axes:
        """Inside these margins, in mm. An automatic layout would draw every figure twice."""
        width, height = self.width_mm, self.height_mm
        box = (
            left / width,
            bottom / height,
            1 - (left + right) / width,
            1 - (bottom + top) / height,
        )
        return self.figure.add_axes(box)

    def value_axis(self, axes: Axes, *, percent: bool = False) -> None:
        def written(value: float, _: object) -> str:
            return self.words.digits(f"{100 * value:g}%" if percent else f"{value:,.10g}")

        axes.yaxis.set_major_locator(MaxNLocator(nbins=5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(FuncFormatter(written))

    def key(self, *panels: Axes, across: int) -> None:
        """One legend for these panels, along the top."""
        entries = key_entries(panels)
        self.figure.legend(
            list(entries.values()),
            list(entries),
            loc="upper center",
            ncols=across,
            borderaxespad=0,
            columnspacing=1,
            handlelength=1.8,
            handletextpad=0.4,
            labelspacing=0.25,
        )

    def picture(self, alt: str) -> Picture:
        drawing = io.StringIO()
        unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        self.figure.savefig(drawing, format="svg", metadata=unsigned)
        svg = _PATH.sub(lambda path: _EXCESS_DIGITS.sub("", path[0]), drawing.getvalue())
        return Picture(svg[svg.index("<svg") :], alt, self.width_mm, self.height_mm)


@contextmanager
def canvas(
    words: Language, synthetic: bool, width_mm: float = HALF_MM, height_mm: float = 50
) -> Iterator[Canvas]:
    with style(), matplotlib.rc_context(_SMALL_TYPE):
        figure = Figure(figsize=(width_mm / _MM_PER_INCH, height_mm / _MM_PER_INCH))
        if synthetic:
            mark_synthetic(figure, words("synthetic_mark"))
        yield Canvas(figure, words, width_mm, height_mm)


def mark_synthetic(figure: Figure, mark: str) -> None:
    """A figure is often copied out of the page that says so."""
    figure.text(0.995, 0.005, mark, ha="right", va="bottom", color=ORANGE, size=5)


def key_entries(panels: Iterable[Axes]) -> dict[str, Artist]:
    """What they have drawn, by its label, each label once."""
    drawn = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in panels)
    return {label: handle for own in drawn for handle, label in own}
