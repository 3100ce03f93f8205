"""One page on which to judge an index, drawn from its published tables."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from ..briefs.words import Wording, percent, shortened
from ..data_contracts.published.cpue_review import ALL_AREAS
from ..data_contracts.reasons import listed
from ..data_contracts.vocabulary import NOT_ASSESSED
from ..models.cpue.review import INTERCEPT
from ..models.results import LIMIT_Z_SCORE
from .cpue import (
    ACROSS,
    COMPARED,
    GUIDE,
    MAIN,
    Section,
    Tables,
    agreement,
    draw_limits,
    draw_line,
    grid_inches,
    index_section,
    p_value,
    relative_axis,
    small_panels,
    why_empty,
    year_axis,
)
from .style import BLUE, GREY, ORANGE, PALE_GREY, figure_saved_as

_WIDTH_INCHES, _MARGIN_INCHES = 13.0, 0.1
_HEADING_INCHES, _LINE_INCHES = 0.42, 0.16
_LETTERS_PER_LINE, _LONGEST_TITLE, _LONGEST_NOTE = 190, 80, 1200
_VERDICTS = ("cpue_alternatives", "cpue_areas")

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

_MOST_AREA_PANELS = 3 * ACROSS
_LONGEST_PANEL_TITLE = 21


# Which other species mark a trip that could catch this one, and which trips were kept.


def selection_section(tables: Tables, words: Wording, years: range) -> Section:
    labels, rows = words["cpue_review"]["selection"], tables["cpue_selection"]
    if rows.is_empty():
        return Section(labels["heading"], [why_empty("cpue_selection", tables, words)])

    def draw(band: SubFigure) -> None:
        left, right = band.subplots(1, 2)
        _draw_coefficients(left, rows.filter(pl.col("predictor") != INTERCEPT), labels)
        _draw_probabilities(right, tables["cpue_trips"], rows["cutoff"][0], labels)

    summary = tables["diagnostics"].filter(check_name="trip_selection")["message"].to_list()
    return Section(labels["heading"], summary, _SELECTION_INCHES, draw)


def _draw_coefficients(axes: Axes, rows: pl.DataFrame, labels: Wording) -> None:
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
            labels["unestimated"].format_map(row),
            transform=axes.get_yaxis_transform(),
            va="center",
            style="italic",
            color=GREY,
        )
    names = [shortened(name) for name in (*unestimated["predictor"], *finite["predictor"])]
    axes.set_yticks(range(len(names)), names)
    axes.axvline(0, **GUIDE)
    title = labels["all_species" if len(names) == len(rows) else "some_species"]
    axes.set(
        title=title.format(shown=len(names), count=len(rows)),
        xlabel=labels["coefficient_axis"],
        ylim=(-0.7, len(names) - 0.3),
    )


def _draw_probabilities(axes: Axes, trips: pl.DataFrame, cutoff: float, labels: Wording) -> None:
    # An edge at the cut-off, so that no bar holds both kept and dropped trips.
    edges = cutoff + np.arange(-_BINS - 1, _BINS + 2) / _BINS
    # A catch of unknown amount is a catch.
    caught = pl.col("cpue").fill_null(1) > 0
    groups = [trips.filter(which)["probability"].to_numpy() for which in (caught, ~caught)]
    below = np.zeros(len(edges) - 1)
    for group, colour, key in zip(groups, (BLUE, PALE_GREY), ("caught", "not_caught"), strict=True):
        top = below + np.histogram(group, edges)[0]
        axes.stairs(top, edges, baseline=below, fill=True, color=colour, label=labels[key])
        below = top
    axes.axvline(cutoff, color="black", linestyle="--", label=labels["cutoff"].format(cutoff))
    axes.set(
        title=labels["probabilities"],
        xlabel=labels["probability_axis"],
        ylabel=labels["trips_axis"],
        xlim=(-1 / _BINS, 1 + 1 / _BINS),
        ylim=(0, 1.2 * below.max()),
    )
    axes.yaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, steps=[1, 2, 5, 10]))
    axes.legend(loc="upper center", ncols=3, frameon=True, edgecolor="none", framealpha=1)


# What each term does: the index as it is added, above its influence on each year.


def steps_section(tables: Tables, words: Wording, years: range) -> Section:
    labels, steps = words["cpue_review"]["steps"], tables["cpue_steps"].partition_by("step")
    if not steps:
        return Section(labels["heading"], [why_empty("cpue_steps", tables, words)])

    def draw(band: SubFigure) -> None:
        panels = small_panels(band, len(steps) - 1, years, same_scale=True)
        for axes, before, after in zip(panels, steps, steps[1:], strict=False):
            draw_line(axes, before, "normalized", years, **COMPARED, label=labels["before"])
            draw_line(axes, after, "normalized", years, **MAIN, label=labels["after"])
            term = shortened(after["term"][0], _LONGEST_TERM)
            axes.set_title(labels["first"] if before is steps[0] else f"+ {term}")
        relative_axis(panels, words)

    return Section(labels["heading"], [labels["note"]], grid_inches(len(steps) - 1), draw)


def influence_section(tables: Tables, words: Wording, years: range) -> Section:
    labels, rows = words["cpue_review"]["influence"], tables["cpue_influence"]
    if rows.is_empty():
        return Section(labels["heading"], [why_empty("cpue_influence", tables, words)])
    in_order = tables["cpue_steps"]["term"].unique(maintain_order=True)
    terms = [term for term in in_order if term in rows["term"]]

    def draw(band: SubFigure) -> None:
        panels = small_panels(band, len(terms), years, same_scale=True)
        for axes, term in zip(panels, terms, strict=True):
            for own in rows.filter(term=term).partition_by("component"):
                component = own["component"][0]
                look = component_look(component)
                draw_line(axes, own, "influence", years, **look, label=component)
            axes.axhline(1, **GUIDE)
            axes.set_title(shortened(term, _LONGEST_TERM))
        span = (*panels[0].get_ylim(), *_LEAST_INFLUENCE)
        panels[0].set(ylim=(min(span), max(span)), ylabel=labels["axis"])

    return Section(labels["heading"], [labels["note"]], grid_inches(len(terms)), draw)


# The quantile residuals: against the normal distribution, by year and by area.


def residuals_section(tables: Tables, words: Wording, years: range) -> Section:
    labels, trips = words["cpue_review"]["residuals"], tables["cpue_trips"].filter("used")
    if trips.is_empty():
        return Section(labels["heading"], [why_empty("cpue_trips", tables, words)])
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
            look = component_look(component) | {"linestyle": ""}
            shift = _APART * (order - (len(components) - 1) / 2)
            _draw_quantiles(panels[0], rows["residual"], look | {"label": component})
            _draw_quartiles(panels[1], rows, "year", shift, look)
            if areas:
                _draw_quartiles(panels[2], rows, "place", shift, look)
        panels[0].axline((0, 0), slope=1, color="black", linewidth=0.6)
        panels[0].set(title=labels["quantiles"], xlabel=labels["normal"], ylabel=labels["axis"])
        panels[1].set(title=labels["by_year"], ylabel=labels["axis"])
        year_axis(panels[1], years)
        for value, line in zip(ndtri(_QUARTILES), ":-:", strict=True):
            panels[1].axhline(value, **GUIDE | {"linestyle": line, "linewidth": 1.2})
            if areas:
                panels[2].axvline(value, **GUIDE | {"linestyle": line, "linewidth": 1.2})
        if areas:
            title = labels["by_area" if len(areas) == len(fished) else "by_some_areas"]
            panels[2].set(title=title.format(len(areas)), xlabel=labels["axis"])
            panels[2].set_yticks(range(len(areas)), map(shortened, areas))
            panels[2].set_ylim(len(areas) - 0.4, -0.6)

    return Section(labels["heading"], [labels["note"]], _RESIDUAL_INCHES, draw)


def component_look(component: str) -> dict[str, Any]:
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


# The index in small panels: under other choices, and area by area.


def alternatives_section(tables: Tables, words: Wording, years: range) -> Section:
    labels, series = words["cpue_review"]["alternatives"], tables["cpue_alternative_index"]
    verdicts, index = tables["cpue_alternatives"], tables["cpue_index"]
    if verdicts.is_empty():
        return Section(labels["heading"], [why_empty("cpue_alternatives", tables, words)])
    has_index = pl.col("alternative").is_in(series["alternative"].to_list())
    drawn = verdicts.filter(has_index).to_dicts()
    summary = agreement(tables, words, words["trends"])
    notes = [
        f"{summary[0].upper()}{summary[1:]}.",
        _reasons(verdicts.filter(~has_index), "alternative", words),
    ]
    if not drawn:
        return Section(labels["heading"], notes)

    def draw(band: SubFigure) -> None:
        panels = small_panels(band, len(drawn), years, same_scale=True)
        for axes, row in zip(panels, drawn, strict=True):
            own = _on_scale_of(index, series.filter(alternative=row["alternative"]))
            draw_line(axes, index, "normalized", years, **COMPARED, label=labels["index"])
            draw_line(axes, own, "normalized", years, **MAIN, label=labels["alternative"])
            verdict = _verdict(row, words)
            if row["agrees"] is False:
                title = f"{row['alternative']}\n{labels['differs'].format(verdict)}"
                axes.set_title(title, color=ORANGE, fontweight="bold", fontsize=8)
            else:
                axes.set_title(f"{row['alternative']}\n{verdict}")
        relative_axis(panels, words)

    return Section(labels["heading"], notes, grid_inches(len(drawn)), draw)


def _on_scale_of(index: pl.DataFrame, other: pl.DataFrame) -> pl.DataFrame:
    """Level with the index over the years they share, in case only one of them has gaps."""
    both = other.join(index.select("year", full="normalized"), on="year", how="left")
    own, full = pl.col("normalized"), pl.col("full")
    shared = own.is_not_null() & full.is_not_null()
    ratio = full.filter(shared).mean() / own.filter(shared).mean()
    return both.with_columns(own * ratio.fill_null(1))


def areas_section(tables: Tables, words: Wording, years: range) -> Section:
    labels, series = words["cpue_review"]["areas"], tables["cpue_area_index"]
    verdicts = tables["cpue_areas"]
    if verdicts.is_empty():
        return Section(labels["heading"], [why_empty("cpue_areas", tables, words)])
    has_index = pl.col("area").is_in(series["area"].to_list())
    heaviest = verdicts.filter(has_index).sort(
        pl.col("area") == ALL_AREAS, "weight", descending=True, nulls_last=True, maintain_order=True
    )
    drawn = heaviest.head(_MOST_AREA_PANELS).to_dicts()
    notes = [
        f"{labels['note']} {labels['basis'][verdicts['weight_basis'][0]]}",
        _reasons(verdicts.filter(~has_index), "area", words),
        _reasons(verdicts.filter(has_index, trend=NOT_ASSESSED), "area", words, "no_area_trend"),
    ]
    if hidden := heaviest["area"][_MOST_AREA_PANELS:].to_list():
        notes.append(labels["no_room"].format(listed(hidden)))
    if not drawn:
        return Section(labels["heading"], notes)

    def draw(band: SubFigure) -> None:
        panels = small_panels(band, len(drawn), years, same_scale=False)
        for axes, row in zip(panels, drawn, strict=True):
            _draw_area(axes, series.filter(area=row["area"]), words, years)
            is_total = row["area"] == ALL_AREAS
            name = labels["total"] if is_total else shortened(row["area"], _LONGEST_PANEL_TITLE)
            weight = f" ({percent(row['weight'])})" if row["weight"] else ""
            title = f"{name}{weight}\n{_verdict(row, words)}"
            axes.set_title(title, fontweight="bold" if is_total else "normal", fontsize=8.5)
        panels[0].set_ylabel(labels["axis"])

    return Section(labels["heading"], notes, grid_inches(len(drawn)), draw)


def _draw_area(axes: Axes, rows: pl.DataFrame, words: Wording, years: range) -> None:
    draw_line(axes, rows, "standardized", years, **MAIN, label=words["index"]["standardized"])
    filled = rows.filter(pl.col("filled_weight") > 0).drop_nulls("standardized")
    if filled.height:
        look = MAIN | {"linestyle": "", "markerfacecolor": "white", "markersize": 4.5}
        label = words["cpue_review"]["areas"]["filled"]
        draw_line(axes, filled, "standardized", years, **look, label=label)
    draw_limits(axes, rows, label=words["index"]["limits"])


def _verdict(row: dict[str, Any], words: Wording) -> str:
    verdict: str = words["trends"][row["trend"]]
    return verdict if row["p_value"] is None else f"{verdict}, {p_value(row['p_value'])}"


def _reasons(rows: pl.DataFrame, column: str, words: Wording, lack: str = "no_index") -> str:
    """One note for all that lack something, each reason once."""
    by_reason = rows.group_by("reason", maintain_order=True).agg(column).rows()
    sentence = words["cpue_review"][lack]
    return " ".join(sentence.format(names=listed(names), reason=why) for why, names in by_reason)


_SECTIONS = (
    index_section,
    selection_section,
    steps_section,
    influence_section,
    residuals_section,
    alternatives_section,
    areas_section,
)


def save_cpue_page(tables: Tables, words: Wording, path: Path, *, trend_test: str) -> None:
    """A section with nothing to draw shrinks to its reason."""
    if trend_test == "weighted":
        # The p beside a verdict must be that of the test which gave it.
        tables = {
            name: rows.with_columns(p_value="weighted_p_value") if name in _VERDICTS else rows
            for name, rows in tables.items()
        }
    index = tables["cpue_index"]
    years = range(index["year"][0], index["year"][-1] + 1)
    sections = [_title(tables, words), *(build(tables, words, years) for build in _SECTIONS)]
    notes = [_folded(section) for section in sections]
    heights = [
        inches
        for section, lines in zip(sections, notes, strict=True)
        for inches in (_HEADING_INCHES + _LINE_INCHES * len(lines), section.inches)
        if inches
    ]
    with figure_saved_as(path, (_WIDTH_INCHES, sum(heights))) as figure:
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
            figure.text(0.99, top, words["synthetic_mark"], mark, ha="right", va="top")


def _title(tables: Tables, words: Wording) -> Section:
    labels = words["cpue_review"]
    species, gear = tables["cpue_index"].select("species", "gear").row(0)
    models = [labels["model"].format_map(row) for row in tables["cpue_models"].to_dicts()]
    failed = tables["diagnostics"].filter(passed=False)["message"]
    warnings = [labels["warning"].format(message=message) for message in failed]
    return Section(shortened(f"{species}, {gear}", _LONGEST_TITLE), [" ".join(models), *warnings])


def _folded(section: Section) -> list[str]:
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
    handles = {
        label: handle
        for axes in body.axes
        if not axes.get_legend()
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if handles:
        head.legend(handles.values(), handles, loc="upper right", ncols=len(handles), borderpad=0.8)
