"""Array types and the small numerical steps that the methods share."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from warnings import catch_warnings

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

LARGEST_EXPONENT = 200.0
"""Within it, exp gives neither an infinity nor a subnormal number, which is slow."""

# From this size, adding whole rows is quicker than cumsum, which takes one number at a time.
_WIDE_ROW = 200

SAME_FIT = 1e-7
"""Two solvers that differ by less than this share have found the same fit."""

LOGIT_95 = math.log(19)
"""The slope times the distance from 50% to 95%."""

# A column is aliased if the earlier ones leave less than this share of its sum of squares.
_ALIASED_SHARE = 1e-9


def accumulate(rows: Floats) -> Floats:
    """Overwrites each row with the sum of those up to it."""
    if rows[0].size < _WIDE_ROW:
        return rows.cumsum(axis=0, out=rows)
    for before, row in pairwise(rows):
        row += before
    return rows


def sum_by(groups: Integers, values: Floats, size: int = 0) -> Floats:
    """The total of each group. Sorting first makes the rounding the same for any row order."""
    order = np.argsort(values)
    return np.bincount(groups[order], weights=values[order], minlength=size).astype(np.float64)


def ogive(sizes: Floats, at_50: Floats | float, slope: Floats | float) -> Floats:
    """The logistic curve, such as the share that is mature or that the gear retains."""
    # Several times faster than scipy's expit, which is not vectorised.
    shares: Floats = 1 / (1 + np.exp(np.minimum(slope * (at_50 - sizes), LARGEST_EXPONENT)))
    return shares


def softplus(logits: Floats) -> Floats:
    """log(1 + exp(x)), the integral of the curve. np.logaddexp is not vectorised either."""
    integral: Floats = np.maximum(logits, 0) + np.log1p(np.exp(-np.abs(logits)))
    return integral


def independent_columns(gram: Floats) -> Mask:
    """Which columns of X add rank to those before them, given X'X."""
    with suppress(np.linalg.LinAlgError):
        independent: Mask = (
            np.linalg.cholesky(gram).diagonal() ** 2 > _ALIASED_SHARE * gram.diagonal()
        )
        if independent.all():
            return independent
    factor = np.zeros_like(gram)
    independent = np.zeros(len(gram), dtype=bool)
    # Cholesky without pivoting, so that of two aliased columns the earlier always stays.
    for column in range(len(gram)):
        left = gram[column:, column] - factor[column:, :column] @ factor[column, :column]
        if left[0] > _ALIASED_SHARE * gram[column, column]:
            factor[column:, column] = left / np.sqrt(left[0])
            independent[column] = True
    return independent


@contextmanager
def quietly() -> Iterator[None]:
    """Silences a solver whose outcome the caller inspects and reports as a check."""
    with catch_warnings(action="ignore"), np.errstate(all="ignore"):
        yield
