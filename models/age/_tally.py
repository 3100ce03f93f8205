"""Specimens as distinct rows with counts, so that neither their order nor their grouping counts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Floats, sum_by
from .._results import NotAssessedError

MIN_FISH = 10
_SMALLEST_VALUE, _LARGEST_VALUE = 1e-12, 1e12
_MOST_FISH = 1e15
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Tally:
    """The rows are sorted. `columns` holds one array per measurement."""

    columns: Floats
    counts: Floats

    @property
    def fish(self) -> float:
        return float(self.counts.sum())


def tally(
    having: str, *columns: ArrayLike, counts: ArrayLike | None, min_fish: float = MIN_FISH
) -> Tally:
    """The fish that have every value. `having` names the values, as in "an age and a length"."""
    given = [np.asarray(column, dtype=float) for column in columns]
    given.append(np.ones_like(given[0]) if counts is None else np.asarray(counts, dtype=float))
    if any(column.shape != (given[0].size,) for column in given):
        raise ValueError("the values and counts must be flat and equally long")
    rows = np.column_stack(given)
    rows = rows[~np.isnan(rows).any(axis=1) & (rows[:, -1] != 0)]
    values, weights = rows[:, :-1], rows[:, -1]
    if (rows < 0).any():
        raise NotAssessedError(f"a fish with {having} has a negative value or count")
    is_absurd = (values > _LARGEST_VALUE) | ((values > 0) & (values < _SMALLEST_VALUE))
    if is_absurd.any() or weights.clip(max=2 * _MOST_FISH).sum() > _MOST_FISH:
        raise NotAssessedError(f"a fish with {having} has an impossible value or count")
    distinct, places = np.unique(values, axis=0, return_inverse=True)
    result = Tally(distinct.T, sum_by(places.ravel(), weights))
    if not result.fish:
        raise NotAssessedError(f"no fish has {having}")
    if result.fish < min_fish:
        raise NotAssessedError(f"fewer than {min_fish:g} fish have {having}")
    return result


def bootstrap(
    fit: Callable[[Floats], Floats], shares: Floats, fish: float, resamples: int, seed: int
) -> Floats:
    """Draws fish with replacement. `fit` turns rows of counts into as many rows of results."""
    random = np.random.default_rng(seed)
    at_once = max(_CELLS_AT_ONCE // shares.size, 1)
    sizes = np.diff([*range(0, resamples, at_once), resamples])
    shares = shares / shares.sum()
    return np.concatenate(
        [fit(random.multinomial(round(fish), shares, size).astype(float)) for size in sizes]
    )
