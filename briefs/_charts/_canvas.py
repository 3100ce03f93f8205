"""A figure of a fixed size in millimetres, and the picture that is made of it."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .._document import Picture
from .._style import GREY, INK, ORANGE, style
from .._words import Words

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


@dataclass(frozen=True)
class Canvas:
    figure: Figure
    words: Words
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
        entries = {
            label: handle
            for axes in panels
            for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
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
def canvas(words: Words, synthetic: bool, width_mm: float, height_mm: float) -> Iterator[Canvas]:
    with style(), matplotlib.rc_context(_SMALL_TYPE):
        figure = Figure(figsize=(width_mm / _MM_PER_INCH, height_mm / _MM_PER_INCH))
        if synthetic:
            # A figure is often copied out of its brief.
            mark = words("synthetic_mark")
            figure.text(0.995, 0.005, mark, ha="right", va="bottom", color=ORANGE, size=5)
        yield Canvas(figure, words, width_mm, height_mm)
