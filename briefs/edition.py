"""One snapshot's results in one language, and the small phrases that every part needs."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..data_contracts.vocabulary import NOT_ASSESSED
from ..plots.style import STATUS_FILLS, ink_on
from ..plots.words import Picture
from ..runtime.cache import reused
from .document import Cell, Text, as_text, bold, joined
from .results import Results, Row, Stock
from .words import Words

Made = TypeVar("Made")
_FAINT_INK = "#4d5a63"


@dataclass(frozen=True)
class Edition:
    results: Results
    words: Words
    _made: dict[Hashable, Any] = field(default_factory=dict)

    @property
    def synthetic(self) -> bool:
        return bool(self.results.run["synthetic"])

    @property
    def target(self) -> str:
        return self.words.setting_percent(self.results.edges.high_spr)

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        """For figures that many briefs share."""
        if key not in self._made:
            self._made[key] = make()
        made: Made = self._made[key]
        return made

    def picture(self, draw: Callable[..., Picture], *data: object, alt: str) -> Picture:
        """Draws a chart, unless any process or refresh has drawn it from the same data."""

        def drawn() -> tuple[str, float, float]:
            picture = draw(*data, self.words, self.synthetic, alt)
            return picture.svg, picture.width_mm, picture.height_mm

        svg, width_mm, height_mm = reused(
            (draw, data, self.words.fingerprint, self.synthetic), drawn
        )
        return Picture(svg, alt, float(width_mm), float(height_mm))

    def spr(self, share: float) -> str:
        edges = self.results.edges
        return self.words.percent(share, (edges.low_spr, edges.high_spr))

    def spr_limits(self, row: Row) -> str:
        if row["spr_lower"] is None or row["spr_upper"] is None:
            return ""
        return self.words("range", low=self.spr(row["spr_lower"]), high=self.spr(row["spr_upper"]))

    def trend(self, row: Row, column: str = "trend") -> str:
        return self.words(f"trends.{row[column] or NOT_ASSESSED}")

    def status(self, row: Row, form: str = "name") -> str:
        return self.words(f"statuses.{row['status']}.{form}")

    def status_cell(self, row: Row, form: str = "name", note: str = "") -> Cell:
        text = as_text(self.status(row, form))
        if fill := STATUS_FILLS.get(row["status"]):
            return Cell(text, note, fill, ink_on(fill))
        return Cell(text, note, ink=_FAINT_INK)

    def stock_name(self, stock: Stock) -> Text:
        words = self.words
        return words.text(
            "stock", species=words.species(stock.species), area=words.area(stock.area)
        )

    def lead(self, key: str, sentences: Sequence[str | Text], **values: str) -> Text:
        """A paragraph that opens with its subject in bold."""
        return joined([bold(self.words(key, **values)), *sentences])

    def by_importance(self, stocks: Sequence[Stock]) -> list[str]:
        """Their species: first those with a status, then half of one; each by trips caught on."""
        ranks = {species: rank for rank, species in enumerate(self.results.most_caught)}

        def order(stock: Stock) -> tuple[bool, bool, int, str]:
            rank = ranks.get(stock.species, len(ranks))
            return not stock.statuses, not stock.has_evidence, rank, stock.species

        return list(dict.fromkeys(stock.species for stock in sorted(stocks, key=order)))


def cell(text: str | Text, note: str = "") -> Cell:
    return Cell(as_text(text), note)


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]
