"""The fits of the length-based methods, over the data."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Patch

from ..briefs.words import Wording
from ..models.length import CatchCurveFit, ElefanFit, LengthFit
from .style import (
    BLUE,
    GREY,
    ORANGE,
    PALE_GREY,
    PANEL_INCHES,
    panels_saved_as,
)

_SERIES_INCHES = (9.0, 3.8)
_PEAK, _TROUGH = "#5b9bd0", "#f0c3a2"
_CURVE_POINTS = 400
_METHODS_OF_ADVICE = 4


def save_length_fits(
    fits: Sequence[tuple[str, str, object]], words: Wording, path: Path, *, units_per_cm: int = 1
) -> None:
    """A panel for each title, method and fit that has something to draw."""
    fits = [one for one in fits if isinstance(one[2], LengthFit | CatchCurveFit | ElefanFit)]
    labels = words["figure"] | {
        "length_axis": words["figure"]["length_axis"].format(
            unit="cm" if units_per_cm == 1 else "mm"
        )
    }
    is_series = isinstance(fits[0][2], ElefanFit)
    across = 1 if is_series else 2 if len(fits) == _METHODS_OF_ADVICE else 3
    inches = _SERIES_INCHES if is_series else PANEL_INCHES
    with panels_saved_as(path, len(fits), across=across, inches=inches) as panels:
        for axes, (title, method, fit) in zip(panels, fits, strict=True):
            if isinstance(fit, LengthFit):
                _draw_counts(axes, fit, labels, units_per_cm)
            elif isinstance(fit, CatchCurveFit):
                _draw_catch_curve(axes, fit, labels)
            elif isinstance(fit, ElefanFit):
                _draw_cohorts(axes, fit, labels, units_per_cm)
            axes.set_title(f"{title} ({words['method'][method]})")


def _draw_counts(axes: Axes, fit: LengthFit, labels: Mapping[str, str], units_per_cm: int) -> None:
    lengths = fit.class_midpoints_cm * units_per_cm
    axes.fill_between(
        lengths,
        fit.observed_counts,
        step="mid",
        color=PALE_GREY,
        linewidth=0,
        label=labels["observed"],
    )
    axes.plot(lengths, fit.fitted_counts, color=BLUE, label=labels["fitted"])
    axes.set(xlabel=labels["length_axis"], ylabel=labels["count_axis"], ylim=(0, None))
    axes.legend()


def _draw_catch_curve(axes: Axes, fit: CatchCurveFit, labels: Mapping[str, str]) -> None:
    ages, rates, used = fit.relative_ages, fit.log_rates, fit.used
    axes.plot(ages[used], rates[used], "o", color=BLUE, markersize=4, label=labels["used"])
    axes.plot(
        ages[~used],
        rates[~used],
        "o",
        color=GREY,
        markerfacecolor="white",
        markersize=4,
        label=labels["left_out"],
    )
    line = f"Z = {fit.indicators['z'].estimate:.3g}"
    axes.plot(ages[used], fit.fitted_log_rates[used], color=ORANGE, label=line)
    axes.set(xlabel=labels["relative_age_axis"], ylabel=labels["log_rate_axis"])
    axes.legend()


def _draw_cohorts(axes: Axes, fit: ElefanFit, labels: Mapping[str, str], units_per_cm: int) -> None:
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
    curves = axes.plot(span, cohorts, color="black", linewidth=0.9, label=labels["growth_curve"])
    axes.set(xlabel=labels["date_axis"], ylabel=labels["length_axis"])
    axes.set(xlim=span[[0, -1]], ylim=(max(edges[0], 0), edges[-1]))
    months = np.arange(np.ceil(span[0] * 12), span[-1] * 12, dtype=int)
    ticks = months[:: -(-len(months) // 10)]
    axes.set_xticks(ticks / 12, [f"{month // 12}-{month % 12 + 1:02d}" for month in ticks])
    patches = [
        Patch(color=_PEAK, label=labels["peaks"]),
        Patch(color=_TROUGH, label=labels["troughs"]),
    ]
    axes.legend(handles=[*patches, curves[0]], loc="upper left", bbox_to_anchor=(1, 1))
