"""The sheet of one stock."""

from collections.abc import Iterator, Sequence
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


# What it would take to reach the target.


def to_reach_target(edition: Edition, stocks: Sequence[Stock]) -> Paragraph:
    words = edition.words
    measured = [stock for stock in stocks if stock.has_spr]
    # Those with a status, so that the count is the finding's.
    measured = [stock for stock in measured if stock.statuses] or measured
    below = [stock for stock in measured if stock.is_below_target]
    cuts = {stock: cut for stock in below if (cut := stock.advice.get("f_cut_to_target"))}
    sentences: list[str | Text] = []
    if not below:
        sentences.append(words("target.none_below" if measured else "target.unknown"))
    if cuts:
        hardest = max(cuts, key=cuts.__getitem__)
        sentences.append(
            words.text(
                "target.cuts",
                count=len(cuts),
                least=words.whole_percent(min(cuts.values())),
                most=words.whole_percent(cuts[hardest]),
                stock=edition.stock_name(hardest),
            )
        )
        if by_size := sum(stock.advice["min_size_to_target"] is not None for stock in cuts):
            sentences.append(words("target.sizes", count=by_size))
    if unsolved := len(below) - len(cuts):
        sentences.append(words("target.unsolved", count=unsolved))
    if doubted := sum(stock.is_asked_to_cut for stock in measured if not stock.is_below_target):
        sentences.append(words("target.second_opinions", count=doubted))
    return Paragraph(edition.lead("target.lead", sentences), id="target")


def to_reach_target_for(edition: Edition, stock: Stock) -> Paragraph:
    return Paragraph(edition.lead("target.lead", list(_advice(edition, stock))), id="target")


def _advice(edition: Edition, stock: Stock) -> Iterator[str]:
    words, advice = edition.words, stock.advice
    cut = advice.get("f_cut_to_target")
    if not stock.has_spr:
        yield words("target.unknown")
    elif not stock.is_below_target:
        yield words("target.met")
        if cut:
            yield words("target.second_opinion", cut=words.whole_percent(cut))
    elif not cut:
        yield words("target.unsolved", count=1)
    else:
        found = edition.results.estimate(stock, advice["target_method"], "f_cut_to_target") or {}
        limits = [
            words.whole_percent(found[end])
            for end in ("lower", "upper")
            if found.get(end) is not None
        ]
        within = words("target.limits", low=limits[0], high=limits[1]) if len(limits) > 1 else ""
        yield words("target.cut", cut=words.whole_percent(cut), limits=within)
        yield from _yield_change(edition, advice["yield_change_with_cut"])
        if advice["min_size_to_target"] is not None:
            yield words("target.size", size=words.number(advice["min_size_to_target"], 1))
            yield from _yield_change(edition, advice["yield_change_with_min_size"])
        yield words("target.by_method", method=words(f"by_year.{advice['target_method']}"))


def _yield_change(edition: Edition, change: float | None) -> Iterator[str]:
    if change is not None:
        yield edition.words("target.yield_change", change=edition.words.signed_percent(change))


def advice_table(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    words = edition.words

    def figures(advice: Row) -> Iterator[str]:
        for column, written in (
            ("f_cut_to_target", words.whole_percent),
            ("yield_change_with_cut", words.signed_percent),
            ("min_size_to_target", lambda cm: words.number(cm, 1)),
            ("yield_change_with_min_size", words.signed_percent),
        ):
            yield words("dash") if advice.get(column) is None else written(advice[column])

    rows = [
        [
            cell(words.species(stock.species)),
            cell(words.area_label(stock.area)),
            cell(words.year(stock.year)),
            cell(edition.spr(stock.lengths["spr"])),
            *map(cell, figures(stock.advice)),
        ]
        for stock in stocks
        if stock.is_below_target or (stock.has_spr and stock.is_asked_to_cut)
    ]
    if rows:
        columns = ("species", "area", "year", "spr", "cut", "cut_yield", "size", "size_yield")
        yield Heading(words.text("advice.heading"))
        yield Paragraph(words.text("advice.note", target=edition.target), "note")
        header = [words(f"columns.{column}") for column in columns]
        yield Table("advice", header, (44, 20, 15, 14, 22, 22, 22, 22), rows)
