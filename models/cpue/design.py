"""Model matrices of main effects, and the rows that give each year's marginal mean."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats, Integers, Mask, independent_columns
from .sample import Covariate, Factor, Smooth, Term

ESTIMABLE_TOLERANCE = 1e-6
# Beside indicators, columns in far larger or smaller units would cost statsmodels its precision.
_LARGEST_SCALE = 1e4

Place = Mapping[str, str | float]
"""The level or value at which some terms are held, by name."""

# Four knots spend three degrees of freedom: enough for a peak with uneven sides.
_KNOT_QUANTILES = (0.05, 0.35, 0.65, 0.95)


@dataclass(frozen=True)
class Block:
    """The columns of one term, a row per trip. Indicators take a byte each."""

    term: Term
    columns: Floats | Mask
    row_at: Callable[[str | float], Floats]
    """The row of a trip with this level or value."""
    names: Sequence[str] = ()
    scale: float = 1.0
    """Turns the columns into the unit that their names imply, such as metres."""


class Design:
    """An intercept and some terms, year first, on a set of trips."""

    def __init__(self, year: Factor, rows: Mask, blocks: tuple[Block, ...]) -> None:
        self.year = year
        self.rows = rows
        self.blocks = blocks
        intercept = np.ones((1, np.count_nonzero(rows)))
        # Stored column by column, which is how they are copied and scaled.
        columns: Floats = np.vstack([intercept, *(b.columns.T for b in blocks)], dtype=float).T
        self._gram = columns.T @ columns
        self._independent = independent_columns(self._gram)
        self.rank = int(np.count_nonzero(self._independent))
        self.has_aliases = self.rank < len(self._gram)
        self.residual_df = len(columns) - self.rank
        self.matrix = columns[:, self._independent] if self.has_aliases else columns
        """The columns that are fitted: all but the aliased ones."""
        self.gram = self._gram[self._independent][:, self._independent]
        """X'X of the fitted columns."""

    @classmethod
    def of_year(cls, year: Factor, rows: Mask) -> "Design":
        return cls(year, rows, (encode(year, rows),))

    def adding(self, term: Term) -> "Design":
        return self.adding_block(encode(term, self.rows))

    def adding_block(self, block: Block) -> "Design":
        return Design(self.year, self.rows, (*self.blocks, block))

    def keeping(self, terms: Iterable[Term]) -> "Design":
        kept = {self.year, *terms}
        return Design(self.year, self.rows, tuple(b for b in self.blocks if b.term in kept))

    def on(self, rows: Mask) -> "Design":
        return Design(self.year, rows, tuple(encode(term, rows) for term in self.terms))

    @property
    def terms(self) -> tuple[Term, ...]:
        return tuple(block.term for block in self.blocks)

    @property
    def column_terms(self) -> Integers:
        """For each fitted column its place in `terms`; -1 for the intercept."""
        widths = [1, *(block.columns.shape[1] for block in self.blocks)]
        return np.repeat(np.arange(-1, len(self.blocks)), widths)[self._independent]

    def named_scales(self) -> tuple[list[str], Floats]:
        """For each fitted column its name, and the `scale` of its block."""
        names = ["Intercept", *(name for block in self.blocks for name in block.names)]
        scales = np.array([*(block.scale for block in self.blocks), 1.0])[self.column_terms]
        return list(compress(names, self._independent)), scales

    @cached_property
    def years(self) -> Integers:
        """Codes of the years that have rows."""
        return np.flatnonzero(self.year.count(self.rows))

    def year_groups(self) -> list[Integers]:
        """Sets of years that can be compared with each other; one set unless terms are aliased."""
        if not self.has_aliases:
            return [self.years]
        unknown = self._unestimable_part(self._yearly_rows({}, equal_weights=False))
        alike = np.abs(unknown[:, None] - unknown).max(axis=2, initial=0) < ESTIMABLE_TOLERANCE
        first_alike = alike.argmax(axis=1)
        return [self.years[first_alike == first] for first in np.unique(first_alike)]

    def marginal_rows(self, place: Place, *, equal_weights: bool) -> Floats | None:
        """A row per year that turns coefficients into its mean, or None if that is arbitrary."""
        rows = self._yearly_rows(place, equal_weights=equal_weights)
        if not self.has_aliases:
            return rows
        if (np.abs(self._unestimable_part(rows)) >= ESTIMABLE_TOLERANCE).any():
            return None
        return rows[:, self._independent]

    def _yearly_rows(self, place: Place, *, equal_weights: bool) -> Floats:
        average, first = self._gram[0] / self._gram[0, 0], 1
        for block in self.blocks:
            width = block.columns.shape[1]
            if block.term.name in place:
                average[first : first + width] = block.row_at(place[block.term.name])
            elif equal_weights and isinstance(block.term, Factor):
                average[first : first + width] = 1 / (width + 1)
            first += width
        count = len(self.years)
        rows = np.tile(average, (count, 1))
        rows[:, 1:count] = np.eye(count)[:, 1:]
        return rows

    def _unestimable_part(self, rows: Floats) -> Floats:
        """How far each row is from obeying the relations that tie the aliased columns."""
        kept = self._independent
        relations = np.linalg.solve(self.gram, self._gram[np.ix_(kept, ~kept)])
        return np.asarray(rows[:, ~kept] - rows[:, kept] @ relations)


def encode(term: Term, rows: Mask) -> Block:
    """An indicator for each level but the first, or numbers in standard deviations."""
    if isinstance(term, Factor):
        return _indicators(term, rows)
    if not term.varies(rows):
        return Block(term, np.empty((rows.sum(), 0)), lambda _: np.empty(0))
    return _numbers(term, rows)


def _indicators(term: Factor, rows: Mask) -> Block:
    fitted = term.count(rows) > 0
    levels = term.names(fitted)

    def row_at(level: str | float) -> Floats:
        if level not in levels:
            raise NotAssessedError(Reason("level_not_in_model", where=term.where([level])))
        return np.array([own == level for own in levels[1:]], dtype=float)

    columns = (np.flatnonzero(fitted)[1:, None] == term.codes.compress(rows)).T
    return Block(term, columns, row_at, [f"{term.name}[{level}]" for level in levels[1:]])


def _numbers(term: Covariate, rows: Mask) -> Block:
    values = term.values.reshape(len(rows), -1).compress(rows, axis=0)
    unit = np.abs(values).max()
    knots = [
        np.unique(np.quantile(column, _KNOT_QUANTILES, method="inverted_cdf"))
        if isinstance(term, Smooth)
        else np.empty(0)
        for column in (values / unit).T
    ]

    def basis(values: Floats) -> Floats:
        return np.hstack([_spline(*pair) for pair in zip((values / unit).T, knots, strict=True)])

    columns = basis(values)
    centre, spread = columns.mean(axis=0), columns.std(axis=0)
    spread[spread == 0] = 1

    def row_at(value: str | float) -> Floats:
        return np.asarray((basis(np.array([[float(value)]]))[0] - centre) / spread)

    names, scale = [term.name], float(spread[0] * unit)
    if len(spread) > 1:
        names, scale = [f"{term.name}[curve {one + 1}]" for one in range(len(spread))], 1.0
    elif not 1 / _LARGEST_SCALE < scale < _LARGEST_SCALE:
        names, scale = [f"{term.name}[per SD]"], 1.0
    return Block(term, (columns - centre) / spread, row_at, names, scale)


def _spline(values: Floats, knots: Floats) -> Floats:
    """A basis that is straight beyond the outer knots, and throughout if there are under three."""
    if len(knots) < 3:
        return values[:, None]
    cubes = np.maximum(values[:, None] - knots, 0) ** 3
    bends = (cubes[:, :-1] - cubes[:, -1:]) / (knots[-1] - knots[:-1])
    return np.column_stack([values, bends[:, :-1] - bends[:, -1:]])
