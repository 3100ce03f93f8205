"""How much of a grid fits on page one."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

from .._document import Block, Heading, Paragraph, Table, joined, plain
from .._stock import Stock
from ._edition import Edition, cell
from ._grids import MOST_COLUMNS, PAGE_WIDTH_MM

Grid = Callable[[Edition, Sequence[Stock], str], list[Table]]

_MM_PER_LETTER = 1.3
_LETTERS_PER_LINE = 100
# In lines of one row's height.
_ROOM_ON_PAGE_ONE, _FURTHER_LINE, _GAP_BETWEEN_TABLES = 49, 0.7, 0.5


def grid_blocks(
    edition: Edition, stocks: Sequence[Stock], grid: Grid, beside: Sequence[Paragraph]
) -> tuple[list[Block], list[Block]]:
    """For page one, as much as fits `beside` its paragraphs; and the whole, if that is more."""
    if not stocks:
        return [], []
    words, species = edition.words, edition.by_importance(stocks)
    areas = [area for area, _ in Counter(one.area for one in stocks if one.statuses).most_common()]
    areas = list(dict.fromkeys([*areas, *(stock.area for stock in stocks)]))[: 3 * MOST_COLUMNS]
    letters = [len(plain(paragraph.text)) for paragraph in beside]
    room = _ROOM_ON_PAGE_ONE - sum(math.ceil(count / _LETTERS_PER_LINE) for count in letters)
    shown: list[Stock] = []
    for count in range(1, len(species) + 1):
        more = [one for one in stocks if one.species in species[:count] and one.area in areas]
        if shown and _lines(grid(edition, more, "")) > room:
            break
        shown = more
    hidden, year = len(stocks) - len(shown), edition.results.year
    has_older = any(row["year"] != year for stock in shown for row in stock.latest_by_gear)
    notes = [
        words("grid.key"),
        words("grid.years") if has_older else "",
        words("grid.cut", count=hidden) if hidden else "",
    ]
    front: list[Block] = [*grid(edition, shown, "grid"), Paragraph(joined(notes), "note")]
    if not hidden:
        return front, []
    return front, [Heading(words.text("grid.heading")), *grid(edition, stocks, "whole-grid")]


def _lines(tables: Sequence[Table]) -> float:
    """An estimate of their height, since Word cannot be asked."""
    total = 0.0
    for table in tables:
        letters = [PAGE_WIDTH_MM * one / sum(table.widths) / _MM_PER_LETTER for one in table.widths]
        total += _GAP_BETWEEN_TABLES
        for row in [list(map(cell, table.header)), *table.rows]:
            lines = max(
                math.ceil(len(plain(one.text)) / room) + math.ceil(len(one.note) / room)
                for one, room in zip(row, letters, strict=True)
            )
            total += 1 + _FURTHER_LINE * (lines - 1)
    return total
