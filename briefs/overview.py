"""The national brief and an area's, which differ in their stocks and their grid.

The parts are written below in the order in which the brief has them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ..assess.status import MEANINGS
from ..data_contracts.vocabulary import NOT_ASSESSED, POSSIBLE_HYPERSTABILITY
from ..plots.status import quadrants_picture
from .document import (
    Block,
    Cell,
    Content,
    Figure,
    Figures,
    Heading,
    Paragraph,
    Table,
    Text,
    as_text,
    joined,
)
from .edition import Edition, cell
from .figures import index_section, length_section, map_section, yield_section
from .results import Row, Stock, cautions_of, with_status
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
from .status_grids import by_area, by_year, grid_blocks, recent_years, status_key
from .words import chance

_MOST_NAMED, _MOST_REASONS = 3, 2
_WORST_FIRST = list(MEANINGS)


def overview(edition: Edition, area: str | None = None) -> Content:
    words = edition.words
    stocks = [stock for stock in edition.results.stocks if area in (None, stock.area)]
    year = recent_years(stocks)[-1]
    grid = by_area if area is None else by_year
    summary = [_finding(edition, stocks)]
    if stocks:
        summary += [
            _what_changed(edition, stocks, year),
            _to_reach_target(edition, stocks),
            _how_sure(edition, stocks),
            *_not_assessed(edition, stocks),
        ]
    summary.append(coverage(edition, stocks, area))
    front_grid, whole_grid = grid_blocks(edition, stocks, grid, summary)
    front = [summary[0], *front_grid, *summary[1:]]
    body = [
        *whole_grid,
        *_where_stocks_stand(edition, stocks),
        *map_section(edition, stocks, zoomed_on=area),
        *index_section(edition, stocks),
        *length_section(edition, stocks),
        *yield_section(edition),
        *_status_table(edition, stocks),
        *_advice_table(edition, stocks),
        *_gap_table(edition, stocks),
        *method_section(edition),
    ]
    subject = (
        words("subjects.national")
        if area is None
        else words("subjects.area", area=words.area(area))
    )
    return dated(edition, as_text(subject), year), front, body


def _finding(edition: Edition, stocks: Sequence[Stock]) -> Paragraph:
    words = edition.words
    assessed = [stock for stock in stocks if stock.statuses]
    below = sum(stock.is_below_target for stock in assessed)
    falling = _count_falling(assessed, "trend")
    sentences = [words("finding.none"), *_halves(edition, stocks)]
    if len(assessed) == 1:
        sentences = [
            words(
                "finding.single",
                spr=words(f"finding.single_{'below' if below else 'at'}", target=edition.target),
                trend=words(f"finding.single_{'falling' if falling else 'not_falling'}"),
            )
        ]
    elif assessed:
        sentences = [
            words(
                "finding.many",
                count=len(assessed),
                below=words("finding.below", count=below, target=edition.target),
                falling=words("finding.falling", count=falling),
            )
        ]
    counted, year = assessed or [one for one in stocks if one.has_evidence], edition.results.year
    if older := sum(stock.year != year for stock in counted):
        sentences.append(words("finding.older", count=older, year=words.year(year)))
    unseen = [stock for stock in counted if not stock.is_falling("trend")]
    if local := _count_falling(unseen, "area_trend"):
        sentences.append(words("finding.local_falls", count=local))
    elsewhere = [stock for stock in unseen if not stock.is_falling("area_trend")]
    if weighted := _count_falling(elsewhere, "weighted_trend"):
        sentences.append(words("finding.weighted_falls", count=weighted))
    return Paragraph(joined(sentences), "finding", "finding")


def _halves(edition: Edition, stocks: Sequence[Stock]) -> Iterator[str]:
    """What either side says alone."""
    words = edition.words
    if known := [stock for stock in stocks if stock.has_trend]:
        yield words("finding.trend_alone", count=len(known), falling=_count_falling(known, "trend"))
    if measured := [stock for stock in stocks if stock.has_spr]:
        below = sum(stock.is_below_target for stock in measured)
        yield words("finding.spr_alone", count=len(measured), below=below, target=edition.target)


def _count_falling(stocks: Sequence[Stock], *columns: str) -> int:
    return sum(stock.is_falling(*columns) for stock in stocks)


def _what_changed(edition: Edition, stocks: Sequence[Stock], year: int | None) -> Paragraph:
    words = edition.words
    if year is None:
        return undated_change(edition)
    worse: dict[Stock, int] = {}
    steps: Counter[str] = Counter()
    for stock in stocks:
        before = {row["gear"]: row for row in with_status(stock.rows_in(year - 1))}
        now = {row["gear"]: row for row in with_status(stock.rows_in(year))}
        steps.update(gained=len(now.keys() - before), lost=len(before.keys() - now))
        for gear in sorted(now.keys() & before):
            step = _status_step(before[gear], now[gear])
            steps["worse" if step < 0 else "better" if step > 0 else "same"] += 1
            if step < 0:
                worse[stock] = min(step, worse.get(stock, 0))
    compared = steps["worse"] + steps["better"] + steps["same"]
    moves = {name: steps[name] for name in ("worse", "better", "same")}
    sentences: list[str | Text] = [
        words("changed.counts", count=compared, **moves) if compared else words("changed.none")
    ]
    if not compared:
        sentences += _spr_moves(edition, stocks, year)
    if worse:
        names = [edition.stock_name(stock) for stock in sorted(worse, key=worse.__getitem__)]
        sentences.append(words.text("changed.worst", names=words.listed(names, _MOST_NAMED, "; ")))
    sentences += [
        words(f"changed.{way}", count=steps[way]) for way in ("gained", "lost") if steps[way]
    ]
    return Paragraph(edition.lead("changed.lead", sentences, year=str(year - 1)), id="changed")


def _status_step(before: Row, now: Row) -> int:
    """Below 0 for a change for the worse."""
    return _WORST_FIRST.index(now["status"]) - _WORST_FIRST.index(before["status"])


def _spr_moves(edition: Edition, stocks: Sequence[Stock], year: int) -> Iterator[str]:
    """For a fishery without statuses."""
    pairs = [(stock.spr_in(year - 1), stock.spr_in(year)) for stock in stocks]
    if known := [(old, new) for old, new in pairs if old is not None and new is not None]:
        lower = sum(new < old for old, new in known)
        yield edition.words("changed.spr_alone", count=len(known), lower=lower)


def _to_reach_target(edition: Edition, stocks: Sequence[Stock]) -> Paragraph:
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


def _how_sure(edition: Edition, stocks: Sequence[Stock]) -> Paragraph:
    words, target = edition.words, edition.results.edges.high_spr
    assessed = [stock for stock in stocks if stock.statuses]
    rows = [row for stock in assessed for row in stock.statuses]
    counts = {
        "straddle": sum(straddles(stock.lengths, target) for stock in assessed),
        "disagree": sum(stock.advice.get("methods_agree") is False for stock in assessed),
        "unconfirmed": sum(
            stock.is_falling("trend") and not stock.is_falling("weighted_trend")
            for stock in assessed
        ),
        "unlikely": sum(
            row["probability"] is not None and row["probability"] < 0.5 for row in rows
        ),
    }
    sentences = [
        words(f"sure.{doubt}", count=n, total=len(rows)) for doubt, n in counts.items() if n
    ]
    if not assessed:
        sentences.append(words("sure.no_status"))
    if any(stock.has_spr for stock in stocks):
        sentences.append(words("sure.bias"))
    if hyperstable := sum(
        any(POSSIBLE_HYPERSTABILITY in cautions_of(row) for row in stock.statuses)
        for stock in assessed
        if not stock.is_falling("trend", "weighted_trend", "area_trend")
    ):
        sentences.append(words("sure.hyperstable", count=hyperstable))
    if any(row["trend"] == "stable" for stock in stocks for row in stock.current):
        sentences.append(words("sure.stable"))
    return Paragraph(edition.lead("sure.lead", sentences), id="sure")


def _not_assessed(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Paragraph]:
    words = edition.words
    without = [stock for stock in stocks if not stock.statuses]
    gaps = [
        row for stock in stocks for row in stock.latest_by_gear if row["status"] == NOT_ASSESSED
    ]
    if not gaps:
        return
    rows = [row for stock in without for row in stock.current] or gaps
    reasons = Counter(why for row in rows for why in why_not_assessed(words, row, of_many=True))
    sentences = [
        words("gaps.stocks", count=len(without)) if without else words("gaps.gears_only"),
        words("gaps.commonest") if len(reasons) > _MOST_REASONS else "",
        *(why for why, _ in reasons.most_common(_MOST_REASONS)),
    ]
    yield Paragraph(edition.lead("gaps.lead", sentences), id="not-assessed-summary")


def _where_stocks_stand(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    words, edges = edition.words, edition.results.edges
    if not (rows := _listed_statuses(stocks)):
        return
    counts = Counter(map(edition.status, rows)).most_common()
    alt = words(
        "quadrants.alt", counts="; ".join(f"{name}: {words.number(n)}" for name, n in counts)
    )
    picture = edition.picture(quadrants_picture, rows, edges, alt=alt)
    yield Heading(words.text("quadrants.heading"))
    yield Figures([Figure(picture, words.text("quadrants.caption"))], across=1)
    yield status_key(edition, rows)


def _listed_statuses(stocks: Sequence[Stock]) -> list[Row]:
    """In the order that numbers them."""
    return [row for stock in stocks for row in with_status(stock.latest_by_gear)]


def _status_table(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    words, edges = edition.words, edition.results.edges
    if not (statuses := _listed_statuses(stocks)):
        return
    rows = [
        [
            cell(str(number)),
            cell(words.species(row["species"]), words.gear(row["gear"])),
            cell(words.area_label(row["area"]), words.year(row["year"])),
            cell(edition.spr(row["spr"]), edition.spr_limits(row)),
            cell(words("dash") if row["b_b0"] is None else words.percent(row["b_b0"])),
            cell(edition.trend(row), "; ".join(trend_notes(edition, row))),
            _status_cell(edition, row),
        ]
        for number, row in enumerate(statuses, start=1)
    ]
    columns = ("number", "species_gear", "area_year", "spr_limits", "b_b0", "trend", "status")
    note = words(
        "status_table.note", target=edition.target, low=words.setting_percent(edges.low_spr)
    )
    yield Heading(words.text("status_table.heading"))
    yield Paragraph(joined([note, words("status_table.marks")]), "note")
    header = [words(f"columns.{column}") for column in columns]
    yield Table("statuses", header, (8, 38, 17, 25, 11, 39, 44), rows)


def _status_cell(edition: Edition, row: Row) -> Cell:
    words, notes = edition.words, []
    if row["probability"] is not None:
        notes.append(words("chance", chance=chance(row["probability"])))
    if POSSIBLE_HYPERSTABILITY in cautions_of(row):
        notes.append(words("status_table.hyperstable"))
    if doubts := len(set(cautions_of(row)) - {POSSIBLE_HYPERSTABILITY}):
        notes.append(words("status_table.cautions", count=doubts))
    return edition.status_cell(row, note="; ".join(notes))


def _advice_table(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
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


def _gap_table(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    """Areas with the same reason share a row, or a large fishery would need a hundred pages."""
    words = edition.words
    areas: dict[tuple[str, str, str, str], list[str]] = defaultdict(list)
    for stock in stocks:
        for row in stock.latest_by_gear:
            if row["status"] == NOT_ASSESSED:
                why = " ".join([*why_not_assessed(words, row), *side_alone(edition, row)])
                areas[stock.species, row["gear"], words.year(row["year"]), why].append(stock.area)
    rows = [
        [
            cell(words.species(species), words.gear(gear)),
            cell(", ".join(map(words.area_label, names)), year),
            cell(why),
        ]
        for (species, gear, year, why), names in sorted(areas.items())
    ]
    if rows:
        yield Heading(words.text("gaps.heading"))
        header = [words(f"columns.{column}") for column in ("species_gear", "area_year", "reason")]
        yield Table("not-assessed", header, (40, 40, 100), rows)
