"""The opening sentences of a brief."""

from collections.abc import Iterator, Sequence

from .._document import Paragraph, joined
from .._stock import Stock
from ._edition import Edition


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
