"""One page on which to judge an index, drawn from its published tables."""

import textwrap
from pathlib import Path

from matplotlib.figure import SubFigure

from ._cpue_comparisons import alternatives_section, areas_section
from ._cpue_drawing import Section
from ._cpue_index_panels import index_section
from ._cpue_notes import Tables
from ._cpue_residuals import residuals_section
from ._cpue_selection import selection_section
from ._cpue_terms import influence_section, steps_section
from ._style import ORANGE, figure_saved_as
from ._wording import Wording, shortened

_WIDTH_INCHES, _MARGIN_INCHES = 13.0, 0.1
_HEADING_INCHES, _LINE_INCHES = 0.42, 0.16
_LETTERS_PER_LINE, _LONGEST_TITLE, _LONGEST_NOTE = 190, 80, 1200
_VERDICTS = ("cpue_alternatives", "cpue_areas")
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
