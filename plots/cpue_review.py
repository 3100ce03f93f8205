"""One page on which to judge an index, drawn from its published tables."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from ..data_contracts.published.cpue_review import ALL_AREAS
from ..data_contracts.reasons import Reason, listed, percent_rounded_up
from ..data_contracts.vocabulary import NOT_ASSESSED
from ..models.cpue.review import INTERCEPT
from ..models.results import LIMIT_Z_SCORE
from .cpue import (
    COMPARED,
    GUIDE,
    MAIN,
    add_key,
    draw_index,
    draw_limits,
    draw_line,
    year_axis,
    years_of,
)
from .style import BLUE, GREY, ORANGE, PALE_GREY, key_entries, style
from .words import (
    INDEX_LABELS,
    SYNTHETIC_MARK,
    TREND_NAMES,
    Tables,
    agreement,
    shortened,
    why_empty,
)

_WIDTH_INCHES, _MARGIN_INCHES = 13.0, 0.1
_HEADING_INCHES, _LINE_INCHES = 0.42, 0.16
_LETTERS_PER_LINE, _LONGEST_TITLE, _LONGEST_NOTE = 190, 80, 1200
_MODEL = "{component}: {terms} ({trips:,} trips, D2 {d2:.3f})."
_VERDICTS = ("cpue_alternatives", "cpue_areas")

_ACROSS, _SMALL_PANEL_INCHES, _SMALL_YEAR_TICKS = 6, 1.75, 4
_LEAST_P = 0.001

_INDEX_INCHES = 3.0
_PEEL_MARKERS = "s^DvP<X>"
_PEEL = {"color": ORANGE, "linewidth": 0.8}

_SELECTION_INCHES = 3.1
_MOST_SPECIES, _MOST_UNESTIMATED = 16, 5
_BINS = 25

_LONGEST_TERM = 24
# The least span of the influence panels, so that a negligible influence looks it.
_LEAST_INFLUENCE = (0.9, 1.1)

_RESIDUAL_INCHES = 2.9
_MOST_AREAS = 14
_MOST_POINTS = 300
_QUARTILES = (0.25, 0.5, 0.75)
_APART = 0.36

_MOST_AREA_PANELS = 3 * _ACROSS
_LONGEST_PANEL_TITLE = 21
_WEIGHT_BASES = {
    "settings": "from the settings",
    "fished_ground": "by the extent of its fished ground",
    "equal": "the same for all",
}


@dataclass(frozen=True)
class _Section:
    """A band of the page: a heading, notes under it, and panels unless there is nothing to draw."""

    heading: str
    notes: Sequence[str] = ()
    inches: float = 0
    draw: Callable[[SubFigure], None] | None = None


def review_figure(tables: Tables, *, trend_test: str) -> Figure:
    """A section with nothing to draw shrinks to its reason."""
    if trend_test == "weighted":
        # The p beside a verdict must be that of the test which gave it.
        tables = {
            name: rows.with_columns(p_value="weighted_p_value") if name in _VERDICTS else rows
            for name, rows in tables.items()
        }
    index = tables["cpue_index"]
    builders = (
        *(_index_section, _selection_section, _steps_section, _influence_section),
        *(_residuals_section, _alternatives_section, _areas_section),
    )
    sections = [_title(tables), *(build(tables, years_of(index)) for build in builders)]
    notes = [_folded(section) for section in sections]
    heights = [
        inches
        for section, lines in zip(sections, notes, strict=True)
        for inches in (_HEADING_INCHES + _LINE_INCHES * len(lines), section.inches)
        if inches
    ]
    with style():
        figure = Figure(figsize=(_WIDTH_INCHES, sum(heights)))
        figure.set_layout_engine("constrained", w_pad=_MARGIN_INCHES, wspace=0)
        grid = figure.add_gridspec(len(heights), 1, height_ratios=heights, hspace=0)
        bands = (figure.add_subfigure(grid[place]) for place in range(len(heights)))
        for section, lines in zip(sections, notes, strict=True):
            head = next(bands)
            _write(head, section.heading, lines, is_title=section is sections[0])
            if section.draw:
                section.draw(body := next(bands))
                _add_key(head, body)
        if index["synthetic"].any():
            mark = {"color": ORANGE, "fontweight": "bold", "fontsize": 14}
            top = 1 - _LINE_INCHES / sum(heights)
            figure.text(0.99, top, SYNTHETIC_MARK, mark, ha="right", va="top")
    return figure


def _title(tables: Tables) -> _Section:
    species, gear = tables["cpue_index"].select("species", "gear").row(0)
    models = [_MODEL.format_map(row) for row in tables["cpue_models"].to_dicts()]
    failed = tables["diagnostics"].filter(passed=False)["message"]
    warnings = [f"Warning: {message}" for message in failed]
    return _Section(shortened(f"{species}, {gear}", _LONGEST_TITLE), [" ".join(models), *warnings])


def _folded(section: _Section) -> list[str]:
    notes = (shortened(note, _LONGEST_NOTE) for note in section.notes)
    return [line for note in notes for line in textwrap.wrap(note, _LETTERS_PER_LINE)]


def _write(band: SubFigure, heading: str, lines: list[str], *, is_title: bool) -> None:
    height = _HEADING_INCHES + _LINE_INCHES * len(lines)
    left, below_heading = _MARGIN_INCHES / _WIDTH_INCHES, 1 - _HEADING_INCHES / height
    size = 14 if is_title else 11
    band.text(left, below_heading + 0.04 / height, heading, size=size, weight="bold", va="bottom")
    for place, line in enumerate(lines):
        band.text(left, below_heading - place * _LINE_INCHES / height, line, va="top")


def _add_key(head: SubFigure, body: SubFigure) -> None:
    """One key, beside the heading, for the panels that have none of their own."""
    if handles := key_entries(axes for axes in body.axes if not axes.get_legend()):
        head.legend(handles.values(), handles, loc="upper right", ncols=len(handles), borderpad=0.8)


def _index_section(tables: Tables, years: range) -> _Section:
    """The index with its limits, and how it moves as recent years are dropped."""
    trend = tables["cpue_trend"].row(0, named=True)

    def draw(band: SubFigure) -> None:
        left, right = band.subplots(1, 2, width_ratios=(4, 3))
        draw_index(left, tables["cpue_index"], trend["dropped_years"], years, INDEX_LABELS)
        left.set_title("Standardized and nominal")
        add_key(left, years)
        right.set_title("As recent years are dropped")
        if tables["cpue_retrospective"].height:
            _draw_retrospective(right, tables, years)
        else:
            why = textwrap.fill(why_empty("cpue_retrospective", tables), 60)
            right.set_axis_off()
            right.text(0.5, 0.5, why, ha="center", va="center", color=GREY)

    return _Section("The index", [_trend_note(trend)], _INDEX_INCHES, draw)


def _trend_note(row: dict[str, Any]) -> str:
    notes = []
    if row["p_value"] is not None:
        verdict = TREND_NAMES[row["paper_trend"]]
        notes.append(f"The paper's test: {verdict} ({_p_value(row['p_value'])}).")
    if row["hangs_on_filter"]:
        notes.append("With every year in, the paper's test gives another verdict.")
    if row["yearly_change"] is not None:
        notes.append(
            f"Weighted test: {TREND_NAMES[row['weighted_trend']]} ({row['yearly_change']:+.1%} a "
            f"year, 95% limits {row['yearly_change_lower']:+.1%} to "
            f"{row['yearly_change_upper']:+.1%})."
        )
    if reason := row["reason"]:
        notes.append(f"{'Weighted test' if notes else 'Trend'} not assessed, because {reason}.")
    if (change := row["detectable_change"]) is not None:
        notes.append(f"Slowest detectable fall: {percent_rounded_up(change)} a year.")
    return " ".join(notes)


def _draw_retrospective(axes: Axes, tables: Tables, years: range) -> None:
    draw_line(axes, tables["cpue_index"], "normalized", years, **MAIN, label="All years")
    for place, peel in enumerate(tables["cpue_retrospective"].partition_by("last_year")):
        draw_line(axes, peel, "normalized", years, **_PEEL, marker=".", markersize=2)
        # The key has room for as many as there are shapes.
        label = f"To {peel['last_year'][0]}" if place < len(_PEEL_MARKERS) else None
        end = {"marker": _PEEL_MARKERS[place % len(_PEEL_MARKERS)], "fillstyle": "none"}
        draw_line(axes, peel.tail(1), "normalized", years, **_PEEL, **end, label=label)
    axes.axhline(1, **GUIDE)
    add_key(axes, years)


def _selection_section(tables: Tables, years: range) -> _Section:
    """Which other species mark a trip that could catch this one, and which trips were kept."""
    heading, rows = "Trip selection", tables["cpue_selection"]
    if rows.is_empty():
        return _Section(heading, [why_empty("cpue_selection", tables)])

    def draw(band: SubFigure) -> None:
        left, right = band.subplots(1, 2)
        _draw_coefficients(left, rows.filter(pl.col("predictor") != INTERCEPT))
        _draw_probabilities(right, tables["cpue_trips"], rows["cutoff"][0])

    summary = tables["diagnostics"].filter(check_name="trip_selection")["message"].to_list()
    return _Section(heading, summary, _SELECTION_INCHES, draw)


def _draw_coefficients(axes: Axes, rows: pl.DataFrame) -> None:
    coefficient = pl.col("coefficient")
    finite = rows.drop_nulls("coefficient")
    unestimated = rows.filter(coefficient.is_null()).sort("trips", "predictor", descending=True)
    unestimated = unestimated.head(max(_MOST_UNESTIMATED, _MOST_SPECIES - len(finite)))
    finite = finite.top_k(_MOST_SPECIES - len(unestimated), by=coefficient.abs()).sort(coefficient)
    places = len(unestimated) + np.arange(len(finite))
    errors = LIMIT_Z_SCORE * finite["standard_error"].to_numpy()
    axes.errorbar(finite["coefficient"], places, xerr=errors, fmt="o", color=BLUE, markersize=4)
    for place, row in enumerate(unestimated.to_dicts()):
        axes.text(
            0.01,
            place,
            f"no finite estimate: {row['positive_trips']:,} of its {row['trips']:,} trips "
            "caught the species",
            transform=axes.get_yaxis_transform(),
            va="center",
            style="italic",
            color=GREY,
        )
    names = [shortened(name) for name in (*unestimated["predictor"], *finite["predictor"])]
    axes.set_yticks(range(len(names)), names)
    axes.axvline(0, **GUIDE)
    some = f"The {len(names)} of {len(rows)} other species with the largest coefficients"
    axes.set(
        title="The other species" if len(names) == len(rows) else some,
        xlabel="Change in the log odds of the species, with 95% limits",
        ylim=(-0.7, len(names) - 0.3),
    )


def _draw_probabilities(axes: Axes, trips: pl.DataFrame, cutoff: float) -> None:
    # An edge at the cut-off, so that no bar holds both kept and dropped trips.
    edges = cutoff + np.arange(-_BINS - 1, _BINS + 2) / _BINS
    # A catch of unknown amount is a catch.
    caught = pl.col("cpue").fill_null(1) > 0
    groups = [trips.filter(which)["probability"].to_numpy() for which in (caught, ~caught)]
    below = np.zeros(len(edges) - 1)
    for group, colour, key in zip(groups, (BLUE, PALE_GREY), ("Caught it", "Did not"), strict=True):
        top = below + np.histogram(group, edges)[0]
        axes.stairs(top, edges, baseline=below, fill=True, color=colour, label=key)
        below = top
    axes.axvline(cutoff, color="black", linestyle="--", label=f"Cut-off {cutoff:.3f}")
    axes.set(
        title="Trips to the right of the cut-off are kept",
        xlabel="Chance of the species, judging by the others caught",
        ylabel="Trips",
        xlim=(-1 / _BINS, 1 + 1 / _BINS),
        ylim=(0, 1.2 * below.max()),
    )
    axes.yaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, steps=[1, 2, 5, 10]))
    axes.legend(loc="upper center", ncols=3, frameon=True, edgecolor="none", framealpha=1)


def _steps_section(tables: Tables, years: range) -> _Section:
    heading, steps = "The index as terms are added", tables["cpue_steps"].partition_by("step")
    if not steps:
        return _Section(heading, [why_empty("cpue_steps", tables)])

    def draw(band: SubFigure) -> None:
        panels = _small_panels(band, len(steps) - 1, years, same_scale=True)
        for axes, before, after in zip(panels, steps, steps[1:], strict=False):
            draw_line(axes, before, "normalized", years, **COMPARED, label="Before")
            draw_line(axes, after, "normalized", years, **MAIN, label="With the term")
            term = shortened(after["term"][0], _LONGEST_TERM)
            axes.set_title("year, against the nominal mean" if before is steps[0] else f"+ {term}")
        _relative_axis(panels)

    note = "Where the two lines part, the term changes the index. The last panel is the index."
    return _Section(heading, [note], _grid_inches(len(steps) - 1), draw)


def _influence_section(tables: Tables, years: range) -> _Section:
    heading, rows = "Influence of each term", tables["cpue_influence"]
    if rows.is_empty():
        return _Section(heading, [why_empty("cpue_influence", tables)])
    in_order = tables["cpue_steps"]["term"].unique(maintain_order=True)
    terms = [term for term in in_order if term in rows["term"]]

    def draw(band: SubFigure) -> None:
        panels = _small_panels(band, len(terms), years, same_scale=True)
        for axes, term in zip(panels, terms, strict=True):
            for own in rows.filter(term=term).partition_by("component"):
                component = own["component"][0]
                look = _component_look(component)
                draw_line(axes, own, "influence", years, **look, label=component)
            axes.axhline(1, **GUIDE)
            axes.set_title(shortened(term, _LONGEST_TERM))
        span = (*panels[0].get_ylim(), *_LEAST_INFLUENCE)
        panels[0].set(ylim=(min(span), max(span)), ylabel="Factor")

    note = "Above 1, the term raised that year's nominal CPUE; the index takes that out."
    return _Section(heading, [note], _grid_inches(len(terms)), draw)


def _residuals_section(tables: Tables, years: range) -> _Section:
    heading, trips = "Quantile residuals", tables["cpue_trips"].filter("used")
    if trips.is_empty():
        return _Section(heading, [why_empty("cpue_trips", tables)])
    fished = trips.drop_nulls("area").group_by("area").len().sort(-pl.col("len").cast(int), "area")
    areas = sorted(fished["area"].head(_MOST_AREAS)) if len(fished) > 1 else []
    places = pl.col("area").replace_strict(areas, range(len(areas)), default=None)
    trips = trips.with_columns(place=places if areas else None)
    components = tables["cpue_models"]["component"].to_list()

    def draw(band: SubFigure) -> None:
        panels = band.subplots(1, 2 + bool(areas), width_ratios=(3, 6, 3)[: 2 + bool(areas)])
        for order, component in enumerate(components):
            column = "presence_residual" if component == "binomial" else "catch_residual"
            rows = trips.drop_nulls(column).rename({column: "residual"})
            look = _component_look(component) | {"linestyle": ""}
            shift = _APART * (order - (len(components) - 1) / 2)
            _draw_quantiles(panels[0], rows["residual"], look | {"label": component})
            _draw_quartiles(panels[1], rows, "year", shift, look)
            if areas:
                _draw_quartiles(panels[2], rows, "place", shift, look)
        panels[0].axline((0, 0), slope=1, color="black", linewidth=0.6)
        panels[0].set(title="Q-Q", xlabel="Standard normal", ylabel="Residual")
        panels[1].set(title="By year", ylabel="Residual")
        year_axis(panels[1], years)
        for value, line in zip(ndtri(_QUARTILES), ":-:", strict=True):
            panels[1].axhline(value, **GUIDE | {"linestyle": line, "linewidth": 1.2})
            if areas:
                panels[2].axvline(value, **GUIDE | {"linestyle": line, "linewidth": 1.2})
        if areas:
            is_all = len(areas) == len(fished)
            title = "By area" if is_all else f"In the {len(areas)} most fished areas"
            panels[2].set(title=title, xlabel="Residual")
            panels[2].set_yticks(range(len(areas)), map(shortened, areas))
            panels[2].set_ylim(len(areas) - 0.4, -0.6)

    note = (
        "If the model is right, the points follow the diagonal, the medians lie near 0, and the "
        "bars (the middle half of the trips) end near the dotted lines."
    )
    return _Section(heading, [note], _RESIDUAL_INCHES, draw)


def _component_look(component: str) -> dict[str, Any]:
    """The same wherever the two parts of the model are drawn together."""
    return COMPARED | {"marker": "s"} if component == "binomial" else MAIN


def _draw_quantiles(axes: Axes, residuals: pl.Series, look: dict[str, Any]) -> None:
    count = len(residuals)
    expected = ndtri((np.arange(count) + 0.5) / count)
    # Thinned where the points lie on top of each other, so every one in the tails stays.
    marks = np.linspace(expected[0], expected[-1], _MOST_POINTS)
    shown = np.unique(np.searchsorted(expected, marks))
    axes.plot(expected[shown], np.sort(residuals.to_numpy())[shown], **look)


def _draw_quartiles(
    axes: Axes, rows: pl.DataFrame, by: str, shift: float, look: dict[str, Any]
) -> None:
    """The median and the middle half of each group; years across the panel, and areas down it."""
    quartiles = (pl.col("residual").quantile(q, "linear").alias(str(q)) for q in _QUARTILES)
    places, low, middle, high = rows.drop_nulls(by).group_by(by).agg(quartiles).sort(by)
    places, look = places + shift, look | {"markersize": 4}
    if by == "year":
        axes.vlines(places, low, high, color=look["color"], linewidth=look["linewidth"])
        axes.plot(places, middle, **look)
    else:
        axes.hlines(places, low, high, color=look["color"], linewidth=look["linewidth"])
        axes.plot(middle, places, **look)


def _alternatives_section(tables: Tables, years: range) -> _Section:
    heading, series = "Alternatives, each with one choice changed", tables["cpue_alternative_index"]
    verdicts, index = tables["cpue_alternatives"], tables["cpue_index"]
    if verdicts.is_empty():
        return _Section(heading, [why_empty("cpue_alternatives", tables)])
    has_index = pl.col("alternative").is_in(series["alternative"].to_list())
    drawn = verdicts.filter(has_index).to_dicts()
    summary = agreement(tables, TREND_NAMES)
    notes = [
        f"{summary[0].upper()}{summary[1:]}.",
        _reasons(verdicts.filter(~has_index), "alternative"),
    ]
    if not drawn:
        return _Section(heading, notes)

    def draw(band: SubFigure) -> None:
        panels = _small_panels(band, len(drawn), years, same_scale=True)
        for axes, row in zip(panels, drawn, strict=True):
            own = _on_scale_of(index, series.filter(alternative=row["alternative"]))
            draw_line(axes, index, "normalized", years, **COMPARED, label="The index")
            draw_line(axes, own, "normalized", years, **MAIN, label="The alternative")
            verdict = _verdict(row)
            if row["agrees"] is False:
                title = f"{row['alternative']}\nDiffers: {verdict}"
                axes.set_title(title, color=ORANGE, fontweight="bold", fontsize=8)
            else:
                axes.set_title(f"{row['alternative']}\n{verdict}")
        _relative_axis(panels)

    return _Section(heading, notes, _grid_inches(len(drawn)), draw)


def _on_scale_of(index: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """Level with the index over the years they share, in case only one of them has gaps."""
    both = other.join(index.select("year", full="normalized"), on="year", how="left")
    own, full = pl.col("normalized"), pl.col("full")
    shared = own.is_not_null() & full.is_not_null()
    ratio = full.filter(shared).mean() / own.filter(shared).mean()
    return both.with_columns(own * ratio.fill_null(1))


def _areas_section(tables: Tables, years: range) -> _Section:
    heading, series = "Areas", tables["cpue_area_index"]
    verdicts = tables["cpue_areas"]
    if verdicts.is_empty():
        return _Section(heading, [why_empty("cpue_areas", tables)])
    has_index = pl.col("area").is_in(series["area"].to_list())
    heaviest = verdicts.filter(has_index).sort(
        pl.col("area") == ALL_AREAS, "weight", descending=True, nulls_last=True, maintain_order=True
    )
    drawn = heaviest.head(_MOST_AREA_PANELS).to_dicts()
    basis = _WEIGHT_BASES[verdicts["weight_basis"][0]]
    notes = [
        f"Each has its own scale. In brackets is its weight in the total, {basis}.",
        _reasons(verdicts.filter(~has_index), "area"),
        _reasons(verdicts.filter(has_index, trend=NOT_ASSESSED), "area", "trend"),
    ]
    if hidden := heaviest["area"][_MOST_AREA_PANELS:].to_list():
        notes.append(f"No room for {listed(hidden)}.")
    if not drawn:
        return _Section(heading, notes)

    def draw(band: SubFigure) -> None:
        panels = _small_panels(band, len(drawn), years, same_scale=False)
        for axes, row in zip(panels, drawn, strict=True):
            _draw_area(axes, series.filter(area=row["area"]), years)
            is_total = row["area"] == ALL_AREAS
            name = "Weighted total" if is_total else shortened(row["area"], _LONGEST_PANEL_TITLE)
            weight = f" ({row['weight']:.1%})" if row["weight"] else ""
            title = f"{name}{weight}\n{_verdict(row)}"
            axes.set_title(title, fontweight="bold" if is_total else "normal", fontsize=8.5)
        panels[0].set_ylabel("CPUE")

    return _Section(heading, notes, _grid_inches(len(drawn)), draw)


def _draw_area(axes: Axes, rows: pl.DataFrame, years: range) -> None:
    draw_line(axes, rows, "standardized", years, **MAIN, label=INDEX_LABELS["standardized"])
    filled = rows.filter(pl.col("filled_weight") > 0).drop_nulls("standardized")
    if filled.height:
        look = MAIN | {"linestyle": "", "markerfacecolor": "white", "markersize": 4.5}
        label = "Partly filled from other areas"
        draw_line(axes, filled, "standardized", years, **look, label=label)
    draw_limits(axes, rows, label=INDEX_LABELS["limits"])


def _verdict(row: dict[str, Any]) -> str:
    verdict = TREND_NAMES[row["trend"]]
    return verdict if row["p_value"] is None else f"{verdict}, {_p_value(row['p_value'])}"


def _p_value(value: float) -> str:
    return "p < 0.001" if value < _LEAST_P else f"p = {value:.3f}"


def _reasons(rows: pl.DataFrame, column: str, lack: str = "index") -> str:
    """One note for all that lack something, each reason once."""
    names = defaultdict(list)
    for row in rows.to_dicts():
        names[Reason.from_row(row)].append(row[column])
    return " ".join(f"No {lack} for {listed(own)}, because {why}." for why, own in names.items())


def _grid_inches(count: int) -> float:
    return _SMALL_PANEL_INCHES * math.ceil(count / _ACROSS)


def _small_panels(band: SubFigure, count: int, years: range, *, same_scale: bool) -> list[Axes]:
    """Panels by year, in rows of equal length. A few grow wider, up to a third of the page."""
    down = math.ceil(count / _ACROSS)
    across = max(3, math.ceil(count / down))
    panels: list[Axes] = []
    for place in range(count):
        first = panels[0] if panels and same_scale else None
        panels.append(band.add_subplot(down, across, place + 1, sharey=first))
        year_axis(panels[-1], years, _SMALL_YEAR_TICKS)
        panels[-1].yaxis.set_major_locator(MaxNLocator(nbins=4, steps=[1, 2, 5, 10]))
    return panels


def _relative_axis(panels: Sequence[Axes]) -> None:
    """For drawn panels that share their scale."""
    peak = max(axes.dataLim.y1 for axes in panels)
    panels[0].set(ylim=(0, 1.1 * peak), ylabel="Relative CPUE")
