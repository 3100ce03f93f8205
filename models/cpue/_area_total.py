"""The weighted sum of the areas' indices, with the gaps in it filled."""

import numpy as np
import polars as pl

from .._results import NotAssessedError
from ._arrays import Floats, Mask
from ._design import ESTIMABLE_TOLERANCE
from ._years import NONE_CAUGHT, YearlyIndex, index_columns

MOST_FILLED_WEIGHT = 0.5


def weighted_total(
    years: list[int], index: Floats, log_covariance: Floats, weights: Floats
) -> YearlyIndex:
    """`index` has a row per area and a column per year; NaN is unknown and 0 is none caught.

    `log_covariance` is between its positive cells, row by row.
    """
    known, missing = index > 0, np.isnan(index)
    logs, covariance, fillable = _fill(np.log(index[known]), log_covariance, known)
    parts = weights[:, None] * np.where(index == 0, 0, np.exp(logs))
    filled_weight = weights @ missing
    in_vain = ~known.any(axis=0) & ~missing.all(axis=0)
    indexed = (filled_weight <= MOST_FILLED_WEIGHT + 1e-9) & (fillable | ~missing).all(axis=0)
    indexed &= ~in_vain
    if not indexed.any():
        raise NotAssessedError("in no year do enough of the areas have an index")
    total = np.where(indexed, parts.sum(axis=0), np.nan)

    # How the logarithm of each year's total moves with that of each cell.
    slopes = np.hstack([np.diag(shares) for shares in parts / total])[indexed]
    shared = np.nan_to_num(slopes) @ covariance @ np.nan_to_num(slopes).T
    cv = np.full(len(years), np.nan)
    cv[indexed] = np.sqrt(np.expm1(np.diag(shared)))
    gaps = np.where(in_vain, NONE_CAUGHT, "too many of the areas have no index for it")
    frame = pl.DataFrame(
        {
            "year": years,
            **index_columns(total, cv),
            "filled_weight": filled_weight,
            "reason": pl.Series(gaps).set(pl.Series(indexed), None),
        },
        nan_to_null=True,
    )
    return YearlyIndex(frame, shared)


def _fill(logs: Floats, covariance: Floats, known: Mask) -> tuple[Floats, Floats, Mask]:
    """Every cell's logarithm, their covariance, and which cells area plus year can predict."""
    area, year = np.indices(known.shape).reshape(2, -1)
    effects = np.hstack([np.eye(known.shape[0])[area], np.eye(known.shape[1])[year]])
    is_known = known.ravel()
    from_known = effects @ np.linalg.pinv(effects[is_known])
    fillable = np.abs(from_known @ effects[is_known] - effects).max(axis=1) < ESTIMABLE_TOLERANCE
    # A filled cell may stray from the others as far as the known ones do.
    spare = len(logs) - np.linalg.matrix_rank(effects[is_known])
    straying = ((logs - from_known[is_known] @ logs) ** 2).sum() / spare if spare else 0.0
    straying = max(straying, np.diag(covariance).mean())
    from_known[is_known] = np.eye(len(logs))
    return (
        (from_known @ logs).reshape(known.shape),
        from_known @ covariance @ from_known.T + np.diag(straying * ~is_known),
        fillable.reshape(known.shape),
    )
