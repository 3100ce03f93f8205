"""The sheet of one stock."""

from collections.abc import Iterator
from dataclasses import replace

from ..assess.status import STATUSES
from ..data_contracts.vocabulary import (
    AREA_TREND_DIFFERS,
    NOT_ASSESSED,
    POSSIBLE_HYPERSTABILITY,
    SprClass,
    Verdict,
)
from ..plots.status import CLASSES, TRENDS
from .document import Block, Cell, Content, Figures, Heading, Paragraph, Table, Text, bold, joined
from .edition import Edition, cell, sentence_case
from .figures import index_section, length_figures, map_section
from .results import Row, Stock, cautions_of
from .sections import (
    coverage,
    dated,
    method_section,
    side_alone,
    straddles,
    trend_notes,
    undated_change,
    why_not_assessed,
)
from .status_grids import recent_years
from .words import chance

# These cautions have sentences of their own.
_SAID_ELSEWHERE = (POSSIBLE_HYPERSTABILITY, "trend_tests_disagree", AREA_TREND_DIFFERS)


def sheet(edition: Edition, stock: Stock) -> Content:
    words = edition.words
    body: list[Block] = [
        _finding(edition, stock),
        _recent_years(edition, stock),
        *(_verdict(edition, row) for row in stock.current),
        _what_changed(edition, stock),
        _to_reach_target(edition, stock),
        _how_sure(edition, stock),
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
    pooled = [one for one in stock.current if one["trend"] != NOT_ASSESSED]
    own = [one for one in stock.current if AREA_TREND_DIFFERS in cautions_of(one)]
    for key, column, rows in (("trends", "trend", pooled), ("own_trends", "area_trend", own)):
        if trends := [
            words(
                "sheet.trend_of_gear",
                trend=edition.trend(one, column),
                gear=words.gear(one["gear"]),
            )
            for one in rows
        ]:
            sentences.append(words(f"sheet.{key}", trends=", ".join(trends)))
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

    def placed(level: SprClass, trend: Verdict) -> Cell:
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
        yield from why_not_assessed(words, row)
        yield from side_alone(edition, row)
        return
    yield words(f"statuses.{row['status']}.meaning")
    if row["probability"] is not None:
        yield words("sheet.chance", chance=chance(row["probability"]))
    if notes := list(trend_notes(edition, row)):
        yield words("sheet.trend_notes", notes="; ".join(notes))
    if POSSIBLE_HYPERSTABILITY in cautions_of(row):
        yield words("sheet.hyperstable")


def _what_changed(edition: Edition, stock: Stock) -> Paragraph:
    words = edition.words
    if stock.year is None:
        return undated_change(edition)
    before, sentences = {row["gear"]: row for row in stock.rows_in(stock.year - 1)}, []
    old_spr, spr = stock.spr_in(stock.year - 1), stock.spr_in(stock.year)
    if old_spr is not None and spr is not None:
        old, new = edition.spr(old_spr), edition.spr(spr)
        sentences.append(
            words("changed.spr_same" if old == new else "changed.spr", before=old, now=new)
        )
    moved = [
        words(
            "changed.status",
            gear=words.gear(row["gear"]),
            before=edition.status(before[row["gear"]]).lower(),
            now=edition.status(row).lower(),
        )
        for row in stock.current
        if row["gear"] in before and before[row["gear"]]["status"] != row["status"]
    ]
    is_compared = any(row["gear"] in before for row in stock.statuses)
    sentences += moved or [words("changed.same" if is_compared else "changed.none")]
    return Paragraph(
        edition.lead("changed.lead", sentences, year=str(stock.year - 1)), id="changed"
    )


def _to_reach_target(edition: Edition, stock: Stock) -> Paragraph:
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


def _how_sure(edition: Edition, stock: Stock) -> Paragraph:
    words, row, sentences = edition.words, stock.lengths, []
    if not stock.statuses:
        sentences.append(words("sure.no_status"))
    if limits := edition.spr_limits(row):
        is_astride = straddles(row, edition.results.edges.high_spr)
        sentences.append(
            words("sure.limits_astride" if is_astride else "sure.limits", limits=limits)
        )
    known = words.table("cautions")
    doubts = dict.fromkeys(
        known.get(name, known["other"])
        for one in stock.current
        for name in cautions_of(one)
        if name not in _SAID_ELSEWHERE
    )
    if doubts:
        sentences.append(words("sure.cautions", cautions="; ".join(doubts)))
    if row["spr"] is not None:
        sentences.append(words("sure.bias"))
    return Paragraph(edition.lead("sure.lead", sentences), id="sure")
