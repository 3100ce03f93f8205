"""The fits of the length-based methods, over the data."""

from collections.abc import Sequence
from pkgutil import resolve_name

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..models.length import CatchCurveFit, ElefanFit, LengthFit
from .style import BLUE, GREY, ORANGE, PALE_GREY, PANEL_INCHES, panel_figure

_SERIES_INCHES = (9.0, 3.8)
_PEAK, _TROUGH = "#5b9bd0", "#f0c3a2"
_CURVE_POINTS = 400
_METHODS_OF_ADVICE = 4


Panel = tuple[str, str, object]
"""A title, the function that a method registers as its figure, and a fit."""


def length_figure(fits: Sequence[Panel], units_per_cm: int) -> Figure:
    is_series = isinstance(fits[0][2], ElefanFit)
    across = 1 if is_series else 2 if len(fits) == _METHODS_OF_ADVICE else 3
    inches = _SERIES_INCHES if is_series else PANEL_INCHES
    with panel_figure(len(fits), across=across, inches=inches) as (figure, panels):
        for axes, (title, draw, fit) in zip(panels, fits, strict=True):
            resolve_name(draw)(axes, fit, units_per_cm)
            axes.set_title(title)
    return figure


def _length_axis(units_per_cm: int) -> str:
    return "Length (cm)" if units_per_cm == 1 else "Length (mm)"


def draw_counts(axes: Axes, fit: LengthFit, units_per_cm: int) -> None:
    lengths = fit.class_midpoints_cm * units_per_cm
    axes.fill_between(
        lengths,
        fit.observed_counts,
        step="mid",
        color=PALE_GREY,
        linewidth=0,
        label="Measured",
    )
    axes.plot(lengths, fit.fitted_counts, color=BLUE, label="Fitted")
    axes.set(xlabel=_length_axis(units_per_cm), ylabel="Fish", ylim=(0, None))
    axes.legend()


def draw_catch_curve(axes: Axes, fit: CatchCurveFit, _units_per_cm: int) -> None:
    ages, rates, used = fit.relative_ages, fit.log_rates, fit.used
    axes.plot(ages[used], rates[used], "o", color=BLUE, markersize=4, label="Used")
    axes.plot(
        ages[~used],
        rates[~used],
        "o",
        color=GREY,
        markerfacecolor="white",
        markersize=4,
        label="Left out",
    )
    line = f"Z = {fit.indicators['z'].estimate:.3g}"
    axes.plot(ages[used], fit.fitted_log_rates[used], color=ORANGE, label=line)
    axes.set(xlabel="Relative age (years)", ylabel="ln(fish per year of growth)")
    axes.legend()


def draw_cohorts(axes: Axes, fit: ElefanFit, units_per_cm: int) -> None:
    """Each date is a column of restructured counts, so that a good curve runs through the blue."""
    years, lengths = fit.sample_years, fit.class_midpoints_cm * units_per_cm
    half_column = 0.4 * float(np.median(np.diff(years)))
    edges = np.append(lengths, 2 * lengths[-1] - lengths[-2]) - (lengths[1] - lengths[0]) / 2
    colours = LinearSegmentedColormap.from_list("restructured", [_TROUGH, "white", _PEAK])
    strong = float(np.quantile(np.abs(fit.restructured[fit.restructured != 0]), 0.9))
    for year, scores in zip(years, fit.restructured, strict=True):
        sides = [year - half_column, year + half_column]
        axes.pcolormesh(sides, edges, scores[:, None], cmap=colours, vmin=-strong, vmax=strong)
    span = np.linspace(years[0] - 2 * half_column, years[-1] + 2 * half_column, _CURVE_POINTS)
    cohorts = fit.cohort_lengths_cm(span).T * units_per_cm
    curves = axes.plot(span, cohorts, color="black", linewidth=0.9, label="Cohorts")
    axes.set(xlabel="Date", ylabel=_length_axis(units_per_cm))
    axes.set(xlim=span[[0, -1]], ylim=(max(edges[0], 0), edges[-1]))
    months = np.arange(np.ceil(span[0] * 12), span[-1] * 12, dtype=int)
    ticks = months[:: -(-len(months) // 10)]
    axes.set_xticks(ticks / 12, [f"{month // 12}-{month % 12 + 1:02d}" for month in ticks])
    patches = [
        Patch(color=_PEAK, label="Peaks"),
        Patch(color=_TROUGH, label="Troughs"),
    ]
    axes.legend(handles=[*patches, curves[0]], loc="upper left", bbox_to_anchor=(1, 1))
