"""What changed since the previous year."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ...assess._combined_table import MEANINGS
from .._document import Paragraph, Text
from .._stock import Row, Stock, with_status
from ._edition import Edition

_MOST_NAMED = 3
_WORST_FIRST = list(MEANINGS)


def what_changed(edition: Edition, stocks: Sequence[Stock], year: int | None) -> Paragraph:
    words = edition.words
    if year is None:
        return _undated(edition)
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


def what_changed_for(edition: Edition, stock: Stock) -> Paragraph:
    words = edition.words
    if stock.year is None:
        return _undated(edition)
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


def _status_step(before: Row, now: Row) -> int:
    """Below 0 for a change for the worse."""
    return _WORST_FIRST.index(now["status"]) - _WORST_FIRST.index(before["status"])


def _spr_moves(edition: Edition, stocks: Sequence[Stock], year: int) -> Iterator[str]:
    """For a fishery without statuses."""
    pairs = [(stock.spr_in(year - 1), stock.spr_in(year)) for stock in stocks]
    if known := [(old, new) for old, new in pairs if old is not None and new is not None]:
        lower = sum(new < old for old, new in known)
        yield edition.words("changed.spr_alone", count=len(known), lower=lower)


def _undated(edition: Edition) -> Paragraph:
    text = edition.lead("changed.lead_undated", [edition.words("changed.undated")])
    return Paragraph(text, id="changed")
