"""Catch rates by year: the CPUE index, vessel yield, and the lines of any figure by year."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..data_contracts import KakapError
from ..models.numerics import Floats
from .style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    PALE_BLUE,
    PALE_GREY,
    canvas,
    mark_synthetic,
    panel_figure,
)
from .words import INDEX_LABELS, SYNTHETIC_MARK, Language, Picture, shortened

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
_YEAR_TICKS = 8
_HEADROOM = 1.2
_MINISTRY_LINES = {"ministry": "-", "ministry_fishery_taxa": ":"}


def index_figure(index_rows: pl.DataFrame) -> Figure:
    """Rows of cpue_index: a panel for each species and gear, with its band and nominal values."""
    series = [
        rows for rows in index_rows.partition_by("species", "gear") if rows["standardized"].count()
    ]
    if not series:
        raise KakapError("There is no index to draw.")
    with panel_figure(len(series), across=2, inches=(6.5, 3.4)) as (figure, panels):
        for axes, rows in zip(panels, series, strict=True):
            draw_index(axes, rows, None, years_of(rows), INDEX_LABELS)
            axes.set_title(", ".join(map(shortened, rows.select("species", "gear").row(0))))
            add_key(axes, years_of(rows))
        if any(index_rows.get_column("synthetic", default=[])):
            mark_synthetic(figure, SYNTHETIC_MARK)
            figure.set_layout_engine("constrained", h_pad=0.12)
    return figure


def index_picture(
    index: pl.DataFrame,
    trend: Mapping[str, Any] | None,
    test: str,
    words: Language,
    synthetic: bool,
    alt: str,
) -> Picture:
    """`trend` is the series' row of cpue_trend, unless that is about other years."""
    years = years_of(index)
    labels = words.table("index")
    dropped_years = trend["dropped_years"] if trend and test == "paper" else None
    with canvas(words, synthetic) as page:
        axes = page.axes(left=11, bottom=7, right=2, top=8)
        kept = draw_index(axes, index, dropped_years, years, labels)
        if trend:
            _draw_trend(axes, kept, trend, test, labels["trend"])
        year_axis(axes, years)
        page.value_axis(axes)
        page.key(axes, across=3)
        return page.picture(alt)


def yield_picture(rows: pl.DataFrame, words: Language, synthetic: bool, alt: str) -> Picture:
    """One gear's rows of vessel_yield, against the ministry's figures."""
    years = years_of(rows)
    labels = words.table("yield")
    with canvas(words, synthetic) as page:
        axes = page.axes(left=12, bottom=7, right=2, top=8)
        for kind, look in (("annualized", MAIN), ("observed", COMPARED)):
            if rows[f"{kind}_t_per_gt"].count():
                draw_line(axes, rows, f"{kind}_t_per_gt", years, **look, label=labels[kind])
        known = rows.drop_nulls(["annualized_t_per_gt", "annualized_se"])
        mean, error = known["annualized_t_per_gt"], known["annualized_se"]
        axes.vlines(known["year"], mean - error, mean + error, color=PALE_BLUE, lw=4, zorder=0)
        for name, line_style in _MINISTRY_LINES.items():
            if (official := rows[f"{name}_t_per_gt"][-1]) is not None:
                axes.axhline(official, color=INK, lw=1, linestyle=line_style, label=labels[name])
        axes.set(ylim=(0, 1.1 * axes.dataLim.y1), ylabel=labels["axis"])
        year_axis(axes, years)
        page.value_axis(axes)
        page.key(axes, across=2)
        return page.picture(alt)


def years_of(rows: pl.DataFrame) -> range:
    return range(min(rows["year"]), max(rows["year"]) + 1)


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
    rows = every_year(rows, years_of(rows))
    axes.fill_between(*limits_of(rows), color=PALE_BLUE, linewidth=0, label=label, zorder=0)
    # A year between two gaps has no band.
    is_gap = pl.col("lower").is_null()
    alone = rows.filter(is_gap.shift(1, fill_value=True), is_gap.shift(-1, fill_value=True))
    axes.vlines(*limits_of(alone), color=PALE_BLUE, linewidth=4, zorder=0)
    axes.set_ylim(0, 1.05 * min(axes.dataLim.y1, _HIGHEST_LIMIT_OVER_PEAK * peak))


def draw_index(
    axes: Axes,
    index: pl.DataFrame,
    dropped_years: str | None,
    years: range,
    labels: Mapping[str, str],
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
    axes.set_ylabel(labels["axis"])
    is_dropped = pl.col("year").cast(pl.String).is_in((dropped_years or "").split())
    if len(ringed := rows.filter(is_dropped)):
        ring = {"markersize": 8, "fillstyle": "none", "color": "black", "linestyle": ""}
        draw_line(axes, ringed, "normalized", years, marker="o", label=labels["dropped"], **ring)
    if gaps := rows.filter(standardized.is_null())["year"].to_list():
        axes.plot(gaps, [0] * len(gaps), "x", color=GREY, clip_on=False, label=labels["gap"])
    return rows.filter(~is_dropped).drop_nulls("normalized")


def add_key(axes: Axes, years: range) -> None:
    """Above the lines of a finished panel by year."""
    year_axis(axes, years)
    axes.set_ylim(0, _HEADROOM * axes.get_ylim()[1])
    axes.legend(loc="upper center", ncols=5, columnspacing=1.2, handletextpad=0.5)


def _draw_trend(
    axes: Axes, kept: pl.DataFrame, trend: Mapping[str, Any], test: str, label: str
) -> None:
    """The published rate of change, laid through the middle of the years that it rests on."""
    year, value = kept["year"].to_numpy(), kept["normalized"].to_numpy()
    if test == "paper" and trend["slope"] is not None:
        line = value.mean() + trend["slope"] * (year - year.mean())
    elif test != "paper" and trend["yearly_change"] is not None:
        line = np.exp(np.log(value).mean()) * (1 + trend["yearly_change"]) ** (year - year.mean())
    else:
        return
    axes.plot(year, line, color=ORANGE, linewidth=1.3, linestyle=(0, (1, 1)), label=label, zorder=4)
