"""Whether groups of fish need curves of their own (Kimura 1980; Cerrato 1990)."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._results import NotAssessedError
from ._tally import MIN_FISH, Tally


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
    """`sample_of` takes counts. Fish of no group, or of one too small for a curve, are left out."""
    labels = np.array([_label(group) for group in np.asarray(groups, dtype=object)], dtype=str)
    weights = np.ones(labels.size) if counts is None else np.asarray(counts, dtype=float)
    sample_of(weights)
    errors: dict[str, float] = {}
    for name in sorted(set(labels.tolist()) - {""}):
        with suppress(NotAssessedError):
            errors[name] = squared_error(sample_of(np.where(labels == name, weights, 0)))
    if len(errors) < 2:
        raise NotAssessedError(
            f"fewer than two groups have {MIN_FISH} fish that vary enough for a curve"
        )
    pooled = sample_of(np.where(np.isin(labels, list(errors)), weights, 0))
    ratio = squared_error(pooled) / sum(errors.values())
    statistic = max(pooled.fish * math.log(ratio), 0.0)
    freedom = parameters * (len(errors) - 1)
    p_value = float(special.chdtrc(freedom, statistic))
    return Comparison(statistic, freedom, p_value, tuple(errors), pooled.fish)


def _label(group: object) -> str:
    return "" if group is None or (isinstance(group, float) and math.isnan(group)) else str(group)
