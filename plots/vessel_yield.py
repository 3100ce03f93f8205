"""A gear's yield per gross ton by year, against the ministry's figures."""

import polars as pl

from .cpue import COMPARED, MAIN, draw_line, year_axis, years_of
from .style import HALF_MM, INK, PALE_BLUE, Picture, canvas
from .words import (
    Language,
)

_HEIGHT_MM = 50
_MINISTRY_LINES = {"ministry": "-", "ministry_fishery_taxa": ":"}


def yield_picture(rows: pl.DataFrame, words: Language, synthetic: bool, alt: str) -> Picture:
    """From one gear's rows of vessel_yield."""
    years = years_of(rows)
    labels = words.table("yield")
    with canvas(words, synthetic, HALF_MM, _HEIGHT_MM) as page:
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
