"""The grids of statuses: stocks by area, and an area's stocks by year."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from ..assess.status import MEANINGS
from ..data_contracts.vocabulary import AREA_TREND_DIFFERS, NOT_ASSESSED
from .document import Block, Cell, Heading, Paragraph, Table, joined, plain
from .edition import Edition, cell
from .results import Row, Stock, cautions_of
from .words import natural_order

_MOST_COLUMNS = 6
_PAGE_WIDTH_MM = 180
_NAME_WIDTHS_MM = (38, 20)
_STATUS_WIDTH_MM = 26
_YEARS_SHOWN = 3

_Grid = Callable[[Edition, Sequence[Stock], str], list[Table]]

_MM_PER_LETTER = 1.3
_LETTERS_PER_LINE = 100
# In lines of one row's height.
_ROOM_ON_PAGE_ONE, _FURTHER_LINE, _GAP_BETWEEN_TABLES = 49, 0.7, 0.5


def grid_blocks(
    edition: Edition, stocks: Sequence[Stock], grid: _Grid, beside: Sequence[Paragraph]
) -> tuple[list[Block], list[Block]]:
    """For page one, as much as fits `beside` its paragraphs; and the whole, if that is more."""
    if not stocks:
        return [], []
    words, species = edition.words, edition.by_importance(stocks)
    areas = [area for area, _ in Counter(one.area for one in stocks if one.statuses).most_common()]
    areas = list(dict.fromkeys([*areas, *(stock.area for stock in stocks)]))[: 3 * _MOST_COLUMNS]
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


def by_area(edition: Edition, stocks: Sequence[Stock], name: str) -> list[Table]:
    """A table for every few areas, since words need wide columns."""
    words, areas = edition.words, sorted({stock.area for stock in stocks}, key=natural_order)
    across = math.ceil(len(areas) / math.ceil(len(areas) / _MOST_COLUMNS))
    tables: list[Table] = []
    for start in range(0, len(areas), across):
        columns = areas[start : start + across]
        cells: dict[tuple[str, str], dict[str, Cell]] = defaultdict(dict)
        for stock in (one for one in stocks if one.area in columns):
            for row in stock.latest_by_gear:
                cells[stock.species, row["gear"]][stock.area] = _grid_cell(edition, row)
        rows = [
            [
                *_names(edition, *key),
                *(cells[key].get(area, cell(words("dash"))) for area in columns),
            ]
            for key in sorted(cells)
        ]
        header = [words("columns.species"), words("columns.gear"), *map(words.area_label, columns)]
        status_mm = (_PAGE_WIDTH_MM - sum(_NAME_WIDTHS_MM)) / max(len(columns), 3)
        widths = [*_NAME_WIDTHS_MM, *[status_mm] * len(columns)]
        tables.append(Table(f"{name}-{len(tables) + 1}", header, widths, rows))
    return tables


def by_year(edition: Edition, stocks: Sequence[Stock], name: str) -> list[Table]:
    """The last statuses of one area's stocks, with the two sides of the latest kept apart."""
    words, years = edition.words, recent_years(stocks)
    rows = []
    for stock in stocks:
        for latest in stock.latest_by_gear:
            own = {row["year"]: row for row in stock.history if row["gear"] == latest["gear"]}
            statuses = [
                edition.status_cell(own[year], "short") if year in own else cell(words("dash"))
                for year in years
            ]
            if latest["year"] not in years:
                statuses[0] = _grid_cell(edition, latest)
            rows.append(
                [
                    *_names(edition, stock.species, latest["gear"]),
                    *statuses,
                    *_sides(edition, latest),
                ]
            )
    header = [
        *(words(f"columns.{column}") for column in ("species", "gear")),
        *map(words.year, years),
        *(words(f"columns.{column}") for column in ("spr", "trend")),
    ]
    widths = [*_NAME_WIDTHS_MM, *[_STATUS_WIDTH_MM] * len(years), 14, 32]
    return [Table(f"{name}-1", header, widths, rows)]


def recent_years(stocks: Sequence[Stock]) -> list[int | None]:
    """The last three, less any before the records begin; or the one that stands for undated."""
    years = [row["year"] for stock in stocks for row in stock.history if row["year"] is not None]
    return [*range(min(years), max(years) + 1)][-_YEARS_SHOWN:] if years else [None]


def status_key(edition: Edition, statuses: Sequence[Row]) -> Table:
    """What each status that occurs means, and how often it does."""
    words = edition.words
    counts = Counter(row["status"] for row in statuses)
    rows = [
        [
            edition.status_cell({"status": status}),
            cell(words.number(counts[status])),
            cell(words(f"statuses.{status}.meaning")),
        ]
        for status in MEANINGS
        if counts[status]
    ]
    header = [words(f"columns.{column}") for column in ("status", "count", "meaning")]
    return Table("summary", header, (44, 14, 122), rows)


def _names(edition: Edition, species: str, gear: str) -> tuple[Cell, Cell]:
    return cell(edition.words.species(species)), cell(edition.words.gear(gear))


def _sides(edition: Edition, row: Row) -> tuple[Cell, Cell]:
    """Its SPR and its trend."""
    words, is_older = edition.words, row["year"] != edition.results.year
    notes = list(_own_trend(edition, row))
    if is_older and row["trend"] != NOT_ASSESSED:
        notes.insert(0, words("grid.until", year=words.year(row["year"])))
    spr = cell(words("dash"))
    if row["spr"] is not None:
        spr = cell(edition.spr(row["spr"]), f"({words.year(row['year'])})" if is_older else "")
    return spr, cell(edition.trend(row), "; ".join(notes))


def _grid_cell(edition: Edition, row: Row) -> Cell:
    words, notes = edition.words, []
    if row["status"] == NOT_ASSESSED and row["spr"] is not None:
        notes.append(words("grid.spr_alone", spr=edition.spr(row["spr"])))
    elif row["status"] == NOT_ASSESSED and row["trend"] != NOT_ASSESSED:
        notes.append(words(f"grid.trend_alone.{row['trend']}"))
    note = "; ".join([*notes, *_own_trend(edition, row)])
    if row["year"] != edition.results.year:
        note = f"{note} ({words.year(row['year'])})".strip()
    return edition.status_cell(row, "short", note)


def _own_trend(edition: Edition, row: Row) -> Iterator[str]:
    if AREA_TREND_DIFFERS in cautions_of(row):
        yield edition.words(f"grid.here.{row['area_trend']}")


def _lines(tables: Sequence[Table]) -> float:
    """An estimate of their height, since Word cannot be asked."""
    total = 0.0
    for table in tables:
        letters = [
            _PAGE_WIDTH_MM * one / sum(table.widths) / _MM_PER_LETTER for one in table.widths
        ]
        total += _GAP_BETWEEN_TABLES
        for row in [list(map(cell, table.header)), *table.rows]:
            lines = max(
                math.ceil(len(plain(one.text)) / room) + math.ceil(len(one.note) / room)
                for one, room in zip(row, letters, strict=True)
            )
            total += 1 + _FURTHER_LINE * (lines - 1)
    return total
