"""The length distribution of a stock's catch, against Lmat, Lopt and Linf."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.ticker import FuncFormatter, MaxNLocator

from .style import (
    BLUE,
    HALF_MM,
    INK,
    PALE_BLUE,
    Picture,
    canvas,
)
from .words import (
    Language,
)

_HEIGHT_MM, _DIGIT_MM = 50, 1.6
_LINE_STYLES = {"lmat": "-", "lopt": "--", "linf": ":"}


def lengths_picture(
    classes: pl.DataFrame, reference: Mapping[str, Any], words: Language, synthetic: bool, alt: str
) -> Picture:
    """Rows of length_distributions, and the row of reference_lengths, which may be empty."""
    midpoints_cm, width_cm = classes["length_cm"].to_numpy(), classes["width_cm"][0]
    edges_cm = np.append(midpoints_cm - width_cm / 2, midpoints_cm[-1] + width_cm / 2)
    with canvas(words, synthetic, HALF_MM, _HEIGHT_MM) as page:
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
