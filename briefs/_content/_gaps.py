"""What was not assessed, and why."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ...data_contracts._published_results import NOT_ASSESSED
from .._document import Block, Heading, Paragraph, Table
from .._reasons import why_not_assessed
from .._stock import Row, Stock
from ._edition import Edition, cell
from ._status_table import trend_notes

_MOST_REASONS = 2
# As in "fewer than 30 usable trips (14).", which is true of one stock only.
_OWN_COUNT = re.compile(r" \(\d[^()]*\)(?=\.$)")


def not_assessed(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Paragraph]:
    words = edition.words
    without = [stock for stock in stocks if not stock.statuses]
    gaps = [
        row for stock in stocks for row in stock.latest_by_gear if row["status"] == NOT_ASSESSED
    ]
    if not gaps:
        return
    rows = [row for stock in without for row in stock.current] or gaps
    reasons = Counter(
        _OWN_COUNT.sub("", why) for row in rows for why in why_not_assessed(row, words)
    )
    sentences = [
        words("gaps.stocks", count=len(without)) if without else words("gaps.gears_only"),
        words("gaps.commonest") if len(reasons) > _MOST_REASONS else "",
        *(why for why, _ in reasons.most_common(_MOST_REASONS)),
    ]
    yield Paragraph(edition.lead("gaps.lead", sentences), id="not-assessed-summary")


def gap_table(edition: Edition, stocks: Sequence[Stock]) -> Iterator[Block]:
    """Areas with the same reason share a row, or a large fishery would need a hundred pages."""
    words = edition.words
    areas: dict[tuple[str, str, str, str], list[str]] = defaultdict(list)
    for stock in stocks:
        for row in stock.latest_by_gear:
            if row["status"] == NOT_ASSESSED:
                why = " ".join([*why_not_assessed(row, words), *side_alone(edition, row)])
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


def side_alone(edition: Edition, row: Row) -> Iterator[str]:
    """What the side that is there says of a row without a status."""
    words = edition.words
    if row["spr"] is not None:
        level = words(f"classes.{row['spr_class']}")
        yield words("gaps.spr_alone", spr=edition.spr(row["spr"]), level=level)
    if row["trend"] != NOT_ASSESSED:
        notes = list(trend_notes(edition, row))
        yield words("gaps.trend_alone", trend="; ".join([edition.trend(row), *notes]))
