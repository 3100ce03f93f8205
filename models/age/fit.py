"""What the age-based methods share: their result, their data, curves, checks and comparisons."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats, sum_by
from ..results import Check, Estimate, at_least, at_most, check, summarise

CURVE_POINTS = 101

MIN_FISH = 10
_SMALLEST_VALUE, _LARGEST_VALUE = 1e-12, 1e12
_MOST_FISH = 1e15
_CELLS_AT_ONCE = 500_000

Figure = Floats | float

BEYOND_ONE_LIMIT = 0.025
"""The share of resamples that is enough to decide a 95% limit."""

_MAX_RESIDUAL_SDS = 5.0


@dataclass(frozen=True, eq=False)
class AgeFit:
    """Estimates, the checks on them, and the x and y of the data and curve behind a plot.

    `draws` holds each indicator's value in every resample, where the limits come from resamples.
    """

    indicators: dict[str, Estimate]
    checks: tuple[Check, ...]
    fish: float
    observed: tuple[Floats, Floats]
    fitted: tuple[Floats, Floats]
    draws: dict[str, Floats] = field(default_factory=dict, repr=False)


def with_limits(best: Mapping[str, Floats], draws: Mapping[str, Floats]) -> dict[str, Estimate]:
    """The fit to the data themselves, with the limits of the resamples."""
    return {name: summarise(draws[name], estimate=best[name].item()) for name in best}


@dataclass(frozen=True, eq=False)
class Tally:
    """The rows are sorted. `columns` holds one array per measurement."""

    columns: Floats
    counts: Floats

    @property
    def fish(self) -> float:
        return float(self.counts.sum())


def tally(
    having: Reason, *columns: ArrayLike, counts: ArrayLike | None, min_fish: float = MIN_FISH
) -> Tally:
    """The fish that have every value, as distinct rows, so that order and grouping do not count.

    `having` names the values, as in "an age and a length".
    """
    given = [np.asarray(column, dtype=float) for column in columns]
    given.append(np.ones_like(given[0]) if counts is None else np.asarray(counts, dtype=float))
    if any(column.shape != (given[0].size,) for column in given):
        raise ValueError("the values and counts must be flat and equally long")
    rows = np.column_stack(given)
    rows = rows[~np.isnan(rows).any(axis=1) & (rows[:, -1] != 0)]
    values, weights = rows[:, :-1], rows[:, -1]
    if (rows < 0).any():
        raise NotAssessedError(Reason("negative_specimen", values=having))
    is_absurd = (values > _LARGEST_VALUE) | ((values > 0) & (values < _SMALLEST_VALUE))
    if is_absurd.any() or weights.clip(max=2 * _MOST_FISH).sum() > _MOST_FISH:
        raise NotAssessedError(Reason("impossible_specimen", values=having))
    distinct, places = np.unique(values, axis=0, return_inverse=True)
    result = Tally(distinct.T, sum_by(places.ravel(), weights))
    if not result.fish:
        raise NotAssessedError(Reason("no_fish_with", values=having))
    if result.fish < min_fish:
        raise NotAssessedError(Reason("few_fish_with", least=min_fish, values=having))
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


def length_at_age(ages_years: Floats, linf_cm: Figure, k_per_year: Figure, t0: Figure) -> Floats:
    """Von Bertalanffy's curve, and zero before t0. Ages run along the last axis."""
    return -linf_cm * np.expm1(-k_per_year * np.maximum(ages_years - t0, 0))


def sum_before(per_year: Floats) -> Floats:
    """What has added up by each birthday, such as the mortality that a survivor has escaped."""
    return np.cumsum(per_year, axis=-1) - per_year


def check_enough_fish(fish: float, enough: int) -> Check:
    return at_least("enough_fish", fish, enough, Reason("few_specimens", fish=fish, least=enough))


def check_solved(unsolved: float, code: str) -> Check:
    """Takes the share of the resamples that gave no result, and the code of the reason."""
    why = Reason(code, share=unsolved)
    return check("resamples_solved", unsolved <= BEYOND_ONE_LIMIT, 1 - unsolved, why)


def check_outliers(residuals: Floats, counts: Floats, lengths_cm: Floats, rounding: float) -> Check:
    """`rounding` is a residual too small to matter, however well the other fish fit."""
    worst = int(np.abs(residuals).argmax())
    # The worst fish would hide itself by widening the spread.
    others = counts.copy()
    others[worst] = max(others[worst] - 1, 0)
    spread = max(float(np.sqrt(np.average(residuals**2, weights=others))), rounding)
    distance = abs(residuals[worst]) / spread
    why = Reason("outlier", length_cm=lengths_cm[worst], distance=distance)
    return at_most("no_outliers", distance, _MAX_RESIDUAL_SDS, why)


@dataclass(frozen=True)
class Comparison:
    """A likelihood-ratio test of one curve for all against one for each of `groups`."""

    statistic: float
    degrees_of_freedom: int
    p_value: float
    groups: tuple[str, ...]
    fish: float


def compare(
    sample_of: Callable[[ArrayLike], Tally],
    squared_error: Callable[[Tally], float],
    parameters: int,
    groups: ArrayLike,
    counts: ArrayLike | None,
) -> Comparison:
    """Whether groups of fish need curves of their own (Kimura 1980; Cerrato 1990).

    `sample_of` takes counts. Fish of no group, or of one too small for a curve, are left out.
    """
    labels = np.array([_label(group) for group in np.asarray(groups, dtype=object)], dtype=str)
    weights = np.ones(labels.size) if counts is None else np.asarray(counts, dtype=float)
    sample_of(weights)
    errors: dict[str, float] = {}
    for name in sorted(set(labels.tolist()) - {""}):
        with suppress(NotAssessedError):
            errors[name] = squared_error(sample_of(np.where(labels == name, weights, 0)))
    if len(errors) < 2:
        raise NotAssessedError(Reason("few_groups", least=MIN_FISH))
    pooled = sample_of(np.where(np.isin(labels, list(errors)), weights, 0))
    ratio = squared_error(pooled) / sum(errors.values())
    statistic = max(pooled.fish * math.log(ratio), 0.0)
    freedom = parameters * (len(errors) - 1)
    p_value = float(special.chdtrc(freedom, statistic))
    return Comparison(statistic, freedom, p_value, tuple(errors), pooled.fish)


def _label(group: object) -> str:
    return "" if group is None or (isinstance(group, float) and math.isnan(group)) else str(group)
