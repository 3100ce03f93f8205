"""The sheet of one stock."""

from collections.abc import Iterator
from dataclasses import replace

from ..assess.status import STATUSES
from ..data_contracts.vocabulary import AREA_TREND_DIFFERS, NOT_ASSESSED
from ..plots.status import CLASSES, TRENDS
from .document import Block, Cell, Figures, Heading, Paragraph, Table, Text, bold, joined
from .edition import Edition, cell, sentence_case
from .evidence import index_section, length_figures, map_section
from .overview import Content, dated
from .sections import (
    coverage,
    how_sure_of,
    method_section,
    side_alone,
    trend_notes,
    what_changed_for,
)
from .status_grids import recent_years
from .stock import Row, Stock, cautions_of
from .target import to_reach_target_for
from .words import chance, may_be_hyperstable, why_not_assessed


def sheet(edition: Edition, stock: Stock) -> Content:
    words = edition.words
    body: list[Block] = [
        _finding(edition, stock),
        _recent_years(edition, stock),
        *(_verdict(edition, row) for row in stock.current),
        what_changed_for(edition, stock),
        to_reach_target_for(edition, stock),
        how_sure_of(edition, stock),
        coverage(edition, [stock], stock.area, stock.species),
    ]
    if lengths := length_figures(edition, stock):
        body += [
            Heading(words.text("lengths.heading")),
            Paragraph(words.text("lengths.note"), "note"),
            Figures(lengths),
        ]
    body += [
        *index_section(edition, [stock]),
        *([_quadrants(edition, stock)] if stock.statuses else []),
        *map_section(edition, [stock]),
        *method_section(edition),
    ]
    return dated(edition, edition.stock_name(stock), stock.year), [], body


def _finding(edition: Edition, stock: Stock) -> Paragraph:
    words, row = edition.words, stock.lengths
    sentences: list[str | Text] = [] if stock.statuses else [words("sheet.no_status")]
    if row["spr"] is not None:
        key = "sheet.below" if stock.is_below_target else "sheet.at_target"
        sentences.append(words(key, spr=edition.spr(row["spr"]), target=edition.target))
    trends = [
        words("sheet.trend_of_gear", trend=edition.trend(one), gear=words.gear(one["gear"]))
        for one in stock.current
        if one["trend"] != NOT_ASSESSED
    ]
    if trends:
        sentences.append(words("sheet.trends", trends=", ".join(trends)))
    if own := [
        words(
            "sheet.trend_of_gear",
            trend=edition.trend(one, "area_trend"),
            gear=words.gear(one["gear"]),
        )
        for one in stock.current
        if AREA_TREND_DIFFERS in cautions_of(one)
    ]:
        sentences.append(words("sheet.own_trends", trends=", ".join(own)))
    return Paragraph(joined(sentences), "finding", "finding")


def _recent_years(edition: Edition, stock: Stock) -> Table:
    """The stock's condition and each gear's catch rates are kept apart, as they can disagree."""
    words, years = edition.words, recent_years([stock])
    dash = cell(words("dash"))

    def spr(row: Row) -> Cell:
        if row["spr"] is None:
            return cell(edition.status({"status": NOT_ASSESSED}))
        level = words(f"classes.{row['spr_class']}")
        return cell(f"{edition.spr(row['spr'])} ({level})", edition.spr_limits(row))

    def biomass(row: Row) -> Cell:
        return dash if row["b_b0"] is None else cell(words.percent(row["b_b0"]))

    any_gear = [next(iter(stock.rows_in(year)), None) for year in years]
    rows = [
        [cell(words(f"sheet.{name}_row")), *(shown(row) if row else dash for row in any_gear)]
        for name, shown in (("spr", spr), ("b_b0", biomass))
    ]
    for gear in sorted({row["gear"] for year in years for row in stock.rows_in(year)}):
        own = {row["year"]: row for row in stock.history if row["gear"] == gear}
        for name, shown in (
            ("trend", lambda row: cell(edition.trend(row))),
            ("status", edition.status_cell),
        ):
            label = cell(words(f"sheet.{name}_row", gear=words.gear(gear)))
            rows.append([label, *(shown(own[year]) if year in own else dash for year in years)])
    header = [words("columns.indicator"), *map(words.year, years)]
    return Table("recent-years", header, [52, *[44] * len(years)], rows)


def _quadrants(edition: Edition, stock: Stock) -> Table:
    """The table of CPUE trend against SPR, with each gear in its cell."""
    words = edition.words

    def placed(level: str, trend: str) -> Cell:
        here = [
            f"● {words.gear(row['gear'])}"
            for row in stock.statuses
            if (row["spr_class"], row["trend"]) == (level, trend)
        ]
        status = edition.status_cell({"status": STATUSES[level, trend]})
        if not here:
            return cell(status.text)
        return replace(status, text=bold(status.text), note="  ".join(here))

    rows = [
        [cell(words(f"trends.{trend}")), *(placed(level, trend) for level in CLASSES)]
        for trend in reversed(TRENDS)
    ]
    header = [words("quadrants.name"), *(words(f"map.classes.{level}") for level in CLASSES)]
    return Table("trend-by-spr", header, (48, 44, 44, 44), rows)


def _verdict(edition: Edition, row: Row) -> Paragraph:
    words = edition.words
    lead = bold(f"{sentence_case(words.gear(row['gear']))}: {edition.status(row).lower()}.")
    return Paragraph(joined([lead, *_explained(edition, row)]))


def _explained(edition: Edition, row: Row) -> Iterator[str]:
    words = edition.words
    if row["status"] == NOT_ASSESSED:
        yield from why_not_assessed(row, words)
        yield from side_alone(edition, row)
        return
    yield words(f"statuses.{row['status']}.meaning")
    if row["probability"] is not None:
        yield words("sheet.chance", chance=chance(row["probability"]))
    if notes := list(trend_notes(edition, row)):
        yield words("sheet.trend_notes", notes="; ".join(notes))
    if may_be_hyperstable(row["cautions"]):
        yield words("sheet.hyperstable")
