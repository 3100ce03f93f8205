"""The index in small panels: under other choices, and area by area."""

from typing import Any

import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import SubFigure

from ..data_contracts._published_cpue import ALL_AREAS
from ..data_contracts._published_results import NOT_ASSESSED
from ..models._phrases import listed
from ._cpue_drawing import (
    ACROSS,
    COMPARED,
    MAIN,
    Section,
    draw_limits,
    draw_line,
    grid_inches,
    p_value,
    relative_axis,
    small_panels,
)
from ._cpue_notes import Tables, agreement, why_empty
from ._style import ORANGE
from ._wording import Wording, percent, shortened

_MOST_AREAS = 3 * ACROSS
_LONGEST_TITLE = 21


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
    drawn = heaviest.head(_MOST_AREAS).to_dicts()
    notes = [
        f"{labels['note']} {labels['basis'][verdicts['weight_basis'][0]]}",
        _reasons(verdicts.filter(~has_index), "area", words),
        _reasons(verdicts.filter(has_index, trend=NOT_ASSESSED), "area", words, "no_area_trend"),
    ]
    if hidden := heaviest["area"][_MOST_AREAS:].to_list():
        notes.append(labels["no_room"].format(listed(hidden)))
    if not drawn:
        return Section(labels["heading"], notes)

    def draw(band: SubFigure) -> None:
        panels = small_panels(band, len(drawn), years, same_scale=False)
        for axes, row in zip(panels, drawn, strict=True):
            _draw_area(axes, series.filter(area=row["area"]), words, years)
            is_total = row["area"] == ALL_AREAS
            name = labels["total"] if is_total else shortened(row["area"], _LONGEST_TITLE)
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
