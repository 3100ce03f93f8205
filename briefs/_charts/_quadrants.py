"""The table of CPUE trend against SPR, with the statuses placed on it."""

import textwrap
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ...assess._combined_table import STATUSES
from ...data_contracts._settings import StatusSettings
from ...models._arrays import Floats, Integers
from .._document import Picture
from .._stock import Row
from .._style import INK, STATUS_FILLS, ink_on
from .._words import Words
from ._canvas import FULL_MM, canvas

CLASSES = ("low", "moderate", "high")
TRENDS = ("decreasing", "stable", "increasing")
_HEIGHT_MM = 88
_GOLDEN_STEP = 0.618
_MOST_NUMBERED = 40
_NUMBERED_PT2, _POINT_PT2 = 105, 14
# Lanes in a band, and the share of a cell's width that a number takes.
_LANES, _CLEARANCE = 5, 0.07


def quadrants_picture(
    rows: Sequence[Row], edges: StatusSettings, words: Words, synthetic: bool, alt: str
) -> Picture:
    """Rows of stock_status. Each point bears its place in `rows`, if there is room."""
    bounds = (0, edges.low_spr, edges.high_spr, 1)
    with canvas(words, synthetic, FULL_MM, _HEIGHT_MM) as page:
        axes = page.axes(left=16, bottom=9, right=4, top=1)
        for (level, trend), status in STATUSES.items():
            x, y, fill = CLASSES.index(level), TRENDS.index(trend), STATUS_FILLS[status]
            axes.add_patch(Rectangle((x, y), 1, 1, facecolor=fill, edgecolor="white"))
            label = words(f"statuses.{status}.name")
            axes.text(x + 0.03, y + 0.94, label, va="top", color=ink_on(fill))
        _place(axes, rows, bounds)
        axes.set_xticks(range(4), [words.setting_percent(bound) for bound in bounds])
        trends = [textwrap.fill(words(f"trends.{trend}"), 10) for trend in TRENDS]
        axes.set_yticks([0.5, 1.5, 2.5], trends)
        axes.set(xlim=(0, 3), ylim=(0, 3), xlabel=words("quadrants.spr_axis"))
        axes.tick_params(axis="y", length=0)
        axes.spines[:].set_visible(False)
        return page.picture(alt)


def _place(axes: Axes, rows: Sequence[Row], bounds: Sequence[float]) -> None:
    """Neighbours in SPR get different heights, which mean nothing."""
    x = np.interp([row["spr"] for row in rows], bounds, range(4))
    bands = np.array([TRENDS.index(row["trend"]) for row in rows])
    in_lanes, scattered = _in_lanes(x, bands), np.lexsort((x, bands)).argsort() * _GOLDEN_STEP % 1
    y = bands + 0.06 + 0.7 * (scattered if in_lanes is None else in_lanes)
    area_pt2 = _POINT_PT2 if in_lanes is None else _NUMBERED_PT2
    axes.scatter(x, y, area_pt2, "white", edgecolors=INK, linewidths=0.6, zorder=3, clip_on=False)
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
