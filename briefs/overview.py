"""The national brief and an area's, which differ in their stocks and their grid."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ..plots.status import quadrants_picture
from . import sections, status_grids
from .document import Block, Figure, Figures, Heading, Paragraph, Text, as_text, joined
from .edition import Edition
from .evidence import index_section, length_section, map_section, yield_section
from .sections import coverage, how_sure, method_section, what_changed
from .status_grids import grid_blocks
from .stock import Stock
from .target import advice_table, to_reach_target

Content = tuple[Text, list[Block], list[Block]]
"""The subtitle, page one and the rest."""


def overview(edition: Edition, area: str | None = None) -> Content:
    words = edition.words
    stocks = [stock for stock in edition.results.stocks if area in (None, stock.area)]
    year = status_grids.recent_years(stocks)[-1]
    grid = status_grids.by_area if area is None else status_grids.by_year
    summary = [finding(edition, stocks)]
    if stocks:
        summary += [
            what_changed(edition, stocks, year),
            to_reach_target(edition, stocks),
            how_sure(edition, stocks),
            *sections.not_assessed(edition, stocks),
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
        *sections.status_table(edition, stocks),
        *advice_table(edition, stocks),
        *sections.gap_table(edition, stocks),
        *method_section(edition),
    ]
    subject = (
        words("subjects.national")
        if area is None
        else words("subjects.area", area=words.area(area))
    )
    return dated(edition, as_text(subject), year), front, body


def dated(edition: Edition, subject: Text, year: int | None) -> Text:
    return (
        subject
        if year is None
        else edition.words.text("subjects.dated", subject=subject, year=str(year))
    )


def _where_stocks_stand(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    words, edges = edition.words, edition.results.edges
    if not (rows := sections.listed_statuses(stocks)):
        return
    counts = Counter(map(edition.status, rows)).most_common()
    alt = words(
        "quadrants.alt", counts="; ".join(f"{name}: {words.number(n)}" for name, n in counts)
    )
    picture = edition.picture(quadrants_picture, rows, edges, alt=alt)
    yield Heading(words.text("quadrants.heading"))
    yield Figures([Figure(picture, words.text("quadrants.caption"))], across=1)
    yield status_grids.status_key(edition, rows)


# The opening sentences of a brief.


def finding(edition: Edition, stocks: Sequence[Stock]) -> Paragraph:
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
