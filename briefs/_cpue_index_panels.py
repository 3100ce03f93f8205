"""The index with its limits, and how it moves as recent years are dropped."""

from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from ..models._phrases import percent_rounded_up
from ._cpue_drawing import (
    GUIDE,
    MAIN,
    Section,
    draw_index,
    draw_line,
    p_value,
    say,
    year_axis,
)
from ._cpue_notes import Tables, why_empty
from ._style import ORANGE
from ._wording import Wording

_INCHES = 3.0
_PEEL_MARKERS = "s^DvP<X>"
_PEEL = {"color": ORANGE, "linewidth": 0.8}
_HEADROOM = 1.2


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
