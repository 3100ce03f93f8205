"""The CPUE index with its limits, and the panels that figures of an index are made of."""

import math
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator

from ..briefs.document import Picture
from ..briefs.stock import Row
from ..briefs.words import Wording, Words
from ..data_contracts.reasons import percent_rounded_up
from ..data_contracts.vocabulary import NOT_ASSESSED
from ..models.numerics import Floats
from .style import BLUE, GREY, HALF_MM, ORANGE, PALE_BLUE, PALE_GREY, canvas

ACROSS = 6
_SMALL_PANEL_INCHES = 1.75

# Shape and fill differ as well as colour, so that a grey print reads the same.
MAIN: dict[str, Any] = {"color": BLUE, "marker": "o", "markersize": 3, "linewidth": 1.3}
COMPARED: dict[str, Any] = {
    "color": GREY,
    "marker": "o",
    "markersize": 3,
    "markerfacecolor": "white",
    "markeredgewidth": 0.7,
    "linestyle": "--",
    "linewidth": 0.8,
}
GUIDE: dict[str, Any] = {"color": PALE_GREY, "linewidth": 0.8, "zorder": 0}

# One ill-measured year must not flatten the others; its limit runs off the top instead.
_HIGHEST_LIMIT_OVER_PEAK = 2
_YEAR_TICKS, _SMALL_YEAR_TICKS = 8, 4
_LEAST_P = 0.001

Tables = Mapping[str, pl.DataFrame]
"""The published rows of one species and gear, by the name of their table."""

_EXPLAINING_CHECK = {
    "cpue_selection": "trip_selection",
    "cpue_areas": "area_index",
    "cpue_area_index": "area_index",
    "fishing_grounds": "fishing_grounds",
}

_INCHES = 3.0
_PEEL_MARKERS = "s^DvP<X>"
_PEEL = {"color": ORANGE, "linewidth": 0.8}
_HEADROOM = 1.2

_HEIGHT_MM = 50


@dataclass(frozen=True)
class Section:
    """A band of the page: a heading, notes under it, and panels unless there is nothing to draw."""

    heading: str
    notes: Sequence[str] = ()
    inches: float = 0
    draw: Callable[[SubFigure], None] | None = None


# What the sections of an index's page share.


def p_value(value: float) -> str:
    return "p < 0.001" if value < _LEAST_P else f"p = {value:.3f}"


def say(axes: Axes, text: str) -> None:
    """In place of a drawing."""
    axes.set_axis_off()
    axes.text(0.5, 0.5, textwrap.fill(text, 60), ha="center", va="center", color=GREY)


def every_year(rows: pl.DataFrame, years: range) -> pl.DataFrame:
    """A year without a row gets an empty one, which breaks a line instead of being bridged."""
    return pl.DataFrame({"year": years}).join(rows, on="year", how="left", maintain_order="left")


def year_axis(axes: Axes, years: range, ticks: int = _YEAR_TICKS) -> None:
    axes.set_xlim(years[0] - 0.6, years[-1] + 0.6)
    axes.xaxis.set_major_locator(
        MaxNLocator(nbins=ticks, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def draw_line(axes: Axes, rows: pl.DataFrame, column: str, years: range, **look: Any) -> None:
    axes.plot(years, every_year(rows, years)[column], **look)


def limits_of(rows: pl.DataFrame) -> tuple[Floats, Floats, Floats]:
    """Year, lower and upper, with NaN for a gap."""
    return rows["year"].to_numpy(), rows["lower"].to_numpy(), rows["upper"].to_numpy()


def draw_limits(axes: Axes, rows: pl.DataFrame, *, label: str) -> None:
    """The 95% limits as a band. Comes after the lines, as it sets the height of the panel."""
    peak = axes.dataLim.y1
    rows = every_year(rows, range(min(rows["year"]), max(rows["year"]) + 1))
    axes.fill_between(*limits_of(rows), color=PALE_BLUE, linewidth=0, label=label, zorder=0)
    # A year between two gaps has no band.
    is_gap = pl.col("lower").is_null()
    alone = rows.filter(is_gap.shift(1, fill_value=True), is_gap.shift(-1, fill_value=True))
    axes.vlines(*limits_of(alone), color=PALE_BLUE, linewidth=4, zorder=0)
    axes.set_ylim(0, 1.05 * min(axes.dataLim.y1, _HIGHEST_LIMIT_OVER_PEAK * peak))


def draw_index(
    axes: Axes, index: pl.DataFrame, dropped_years: str | None, years: range, labels: Wording
) -> pl.DataFrame:
    """Draws rows of cpue_index relative to their means, and returns those that the filter kept."""
    standardized, nominal = pl.col("standardized"), pl.col("nominal")
    # Over the same years as the index, or a gap would shift one line against the other.
    rows = every_year(index, years).with_columns(
        pl.col("lower", "upper") / standardized.mean(),
        nominal / nominal.filter(standardized.is_not_null()).mean(),
        normalized=standardized / standardized.mean(),
    )
    draw_line(axes, rows, "normalized", years, **MAIN, label=labels["standardized"], zorder=3)
    draw_line(axes, rows, "nominal", years, **COMPARED, label=labels["nominal"])
    draw_limits(axes, rows, label=labels["limits"])
    axes.axhline(1, **GUIDE)
    is_dropped = pl.col("year").cast(pl.String).is_in((dropped_years or "").split())
    if len(ringed := rows.filter(is_dropped)):
        ring = {"markersize": 8, "fillstyle": "none", "color": "black", "linestyle": ""}
        draw_line(axes, ringed, "normalized", years, marker="o", label=labels["dropped"], **ring)
    if gaps := rows.filter(standardized.is_null())["year"].to_list():
        axes.plot(gaps, [0] * len(gaps), "x", color=GREY, clip_on=False, label=labels["gap"])
    return rows.filter(~is_dropped).drop_nulls("normalized")


def grid_inches(count: int) -> float:
    return _SMALL_PANEL_INCHES * math.ceil(count / ACROSS)


def small_panels(band: SubFigure, count: int, years: range, *, same_scale: bool) -> list[Axes]:
    """Panels by year, in rows of equal length. A few grow wider, up to a third of the page."""
    down = math.ceil(count / ACROSS)
    across = max(3, math.ceil(count / down))
    panels: list[Axes] = []
    for place in range(count):
        first = panels[0] if panels and same_scale else None
        panels.append(band.add_subplot(down, across, place + 1, sharey=first))
        year_axis(panels[-1], years, _SMALL_YEAR_TICKS)
        panels[-1].yaxis.set_major_locator(MaxNLocator(nbins=4, steps=[1, 2, 5, 10]))
    return panels


def relative_axis(panels: Sequence[Axes], words: Wording) -> None:
    """For drawn panels that share their scale."""
    peak = max(axes.dataLim.y1 for axes in panels)
    panels[0].set(ylim=(0, 1.1 * peak), ylabel=words["cpue_review"]["relative_axis"])


# What the terminal and the figure both say of the review of an index.


def why_empty(table: str, tables: Tables, words: Wording) -> str:
    """A sentence on a table that has no rows."""
    messages = dict(tables["diagnostics"].select("check_name", "message").rows())
    found = messages.get("reviewed") or messages.get(_EXPLAINING_CHECK.get(table))
    return str(found or words["cpue_review"]["empty"].get(table, ""))


def agreement(tables: Tables, words: Wording, names: Mapping[str, str] | None = None) -> str:
    """Whether the trend's verdict holds across the alternatives. `names` rewords the verdicts."""
    phrases, rows = words["cpue_review"]["agreement"], tables["cpue_alternatives"]
    if tables["cpue_trend"]["trend"].item() == NOT_ASSESSED:
        return str(phrases["no_verdict"])
    compared = rows["agrees"].count()
    if not compared:
        return str(phrases["none_compared"])
    differing = [
        f"{name} ({(names or {}).get(trend, trend)})"
        for name, trend in rows.filter(agrees=False).select("alternative", "trend").rows()
    ]
    sentence: str = phrases["differs" if differing else "holds"].format(
        compared=compared, count=len(differing), names=", ".join(differing)
    )
    others = len(rows) - compared
    return sentence + (phrases["not_assessed"].format(count=others) if others else "")


# The index with its limits, and how it moves as recent years are dropped.


def index_section(tables: Tables, words: Wording, years: range) -> Section:
    labels = words["cpue_review"]["index"]

    def draw(band: SubFigure) -> None:
        left, right = band.subplots(1, 2, width_ratios=(4, 3))
        _draw_index(left, tables, words, years)
        right.set_title(labels["retrospective"])
        if tables["cpue_retrospective"].height:
            _draw_retrospective(right, tables, words, years)
        else:
            say(right, why_empty("cpue_retrospective", tables, words))

    return Section(labels["heading"], [_trend_note(tables, words)], _INCHES, draw)


def _trend_note(tables: Tables, words: Wording) -> str:
    labels, row = words["cpue_review"]["index"], tables["cpue_trend"].row(0, named=True)
    trends, sentences = words["trends"], []
    if row["p_value"] is not None:
        sentences.append(
            labels["paper"].format(trends[row["paper_trend"]], p_value(row["p_value"]))
        )
    if row["hangs_on_filter"]:
        sentences.append(labels["hangs_on_filter"])
    if row["yearly_change"] is not None:
        sentences.append(labels["weighted"].format(trends[row["weighted_trend"]], **row))
    if row["reason"]:
        sentences.append(labels["no_weighted" if sentences else "no_trend"].format(row["reason"]))
    if row["detectable_change"] is not None:
        sentences.append(labels["detectable"].format(percent_rounded_up(row["detectable_change"])))
    return " ".join(sentences)


def _draw_index(axes: Axes, tables: Tables, words: Wording, years: range) -> None:
    dropped_years = tables["cpue_trend"]["dropped_years"].item()
    draw_index(axes, tables["cpue_index"], dropped_years, years, words["index"])
    axes.set(title=words["cpue_review"]["index"]["title"], ylabel=words["index"]["axis"])
    _finish(axes, years)


def _draw_retrospective(axes: Axes, tables: Tables, words: Wording, years: range) -> None:
    labels = words["cpue_review"]["index"]
    draw_line(axes, tables["cpue_index"], "normalized", years, **MAIN, label=labels["all_years"])
    peels = tables["cpue_retrospective"].partition_by("last_year")
    for place, peel in enumerate(peels):
        draw_line(axes, peel, "normalized", years, **_PEEL, marker=".", markersize=2)
        # The key has room for as many as there are shapes.
        label = labels["peel"].format(peel["last_year"][0]) if place < len(_PEEL_MARKERS) else None
        end = {"marker": _PEEL_MARKERS[place % len(_PEEL_MARKERS)], "fillstyle": "none"}
        draw_line(axes, peel.tail(1), "normalized", years, **_PEEL, **end, label=label)
    axes.axhline(1, **GUIDE)
    _finish(axes, years)


def _finish(axes: Axes, years: range) -> None:
    year_axis(axes, years)
    axes.set_ylim(0, _HEADROOM * axes.get_ylim()[1])
    axes.legend(loc="upper center", ncols=5, columnspacing=1.2, handletextpad=0.5)


# The CPUE series with its band, nominal values and trend.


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
