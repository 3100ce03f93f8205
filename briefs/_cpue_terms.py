"""What each term does: the index as it is added, above its influence on each year."""

from matplotlib.figure import SubFigure

from ._cpue_drawing import (
    COMPARED,
    GUIDE,
    MAIN,
    Section,
    draw_line,
    grid_inches,
    relative_axis,
    small_panels,
)
from ._cpue_notes import Tables, why_empty
from ._cpue_residuals import component_look
from ._wording import Wording, shortened

_LONGEST_TITLE = 24
# The least span of the influence panels, so that a negligible influence looks it.
_LEAST_INFLUENCE = (0.9, 1.1)


def steps_section(tables: Tables, words: Wording, years: range) -> Section:
    labels, steps = words["cpue_review"]["steps"], tables["cpue_steps"].partition_by("step")
    if not steps:
        return Section(labels["heading"], [why_empty("cpue_steps", tables, words)])

    def draw(band: SubFigure) -> None:
        panels = small_panels(band, len(steps) - 1, years, same_scale=True)
        for axes, before, after in zip(panels, steps, steps[1:], strict=False):
            draw_line(axes, before, "normalized", years, **COMPARED, label=labels["before"])
            draw_line(axes, after, "normalized", years, **MAIN, label=labels["after"])
            term = shortened(after["term"][0], _LONGEST_TITLE)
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
            axes.set_title(shortened(term, _LONGEST_TITLE))
        span = (*panels[0].get_ylim(), *_LEAST_INFLUENCE)
        panels[0].set(ylim=(min(span), max(span)), ylabel=labels["axis"])

    return Section(labels["heading"], [labels["note"]], grid_inches(len(terms)), draw)
