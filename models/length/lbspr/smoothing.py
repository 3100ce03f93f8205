"""Yearly LB-SPR estimates smoothed as a random walk."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...numerics import Floats
from ...results import LIMIT_Z_SCORE, Estimate
from ..fit import LengthFit
from .fit import LbsprFit

_PACKAGE_STEP_VARIANCE = 0.1
_PACKAGE_FIRST_VARIANCE = 100.0
# On the log scale: from a level that all but stands still to one that halves or doubles yearly.
_YEARLY_DRIFT_SDS = np.geomspace(0.01, 0.8, 12)
_JUMP_SD = 0.7
_YEARLY_JUMP_ODDS = 0.05
_LOG_ERROR_RANGE = (1e-3, 10.0)


@dataclass(frozen=True)
class _Scale:
    """The logarithm of an indicator plus `offset`, on which its errors are nearly even."""

    offset: float
    ceiling: float = math.inf

    def to_log(self, values: Floats) -> Floats:
        return np.log(values + self.offset)

    def from_log(self, logs: Floats) -> Floats:
        return np.clip(np.exp(logs) - self.offset, 0, self.ceiling)


_SCALES = {"spr": _Scale(0.01, 1), "f_m": _Scale(1), "sl50": _Scale(1e-9), "sl95": _Scale(1e-9)}


def smooth_lbspr(fits: Mapping[int, LengthFit], *, compat: bool) -> dict[int, dict[str, Estimate]]:
    """`spr_smooth`, `f_m_smooth`, `sl50_smooth` and `sl95_smooth` for each year of one stock.

    `compat` gives the LBSPR package's smoother, which has no limits.
    """
    years = sorted(fits)
    if len(years) < 2:
        series = {name: [fits[year].indicators[name] for year in years] for name in _SCALES}
    elif compat:
        series = {name: _as_package([fits[year] for year in years], name) for name in _SCALES}
    else:
        gaps = np.diff(np.array(years, dtype=float))
        series = {name: _smooth([fits[year] for year in years], name, gaps) for name in _SCALES}
    return {
        year: {f"{name}_smooth": estimates[index] for name, estimates in series.items()}
        for index, year in enumerate(years)
    }


def _as_package(fits: list[LengthFit], name: str) -> list[Estimate]:
    """What a Kalman filter from zero and its backward pass give, solved in one step."""
    values = np.array([fit.indicators[name].estimate for fit in fits])
    precision = _walk_precision(np.full(len(fits) - 1, _PACKAGE_STEP_VARIANCE)) + np.eye(len(fits))
    precision[0, 0] += 1 / _PACKAGE_FIRST_VARIANCE
    return [Estimate(value) for value in np.linalg.solve(precision, values).tolist()]


def _smooth(fits: list[LengthFit], name: str, gaps: Floats) -> list[Estimate]:
    """Error in the life history is the same in every year, so only that of sampling shrinks."""
    scale, yearly = _SCALES[name], [fit.indicators[name] for fit in fits]
    own = [fit for fit in fits if isinstance(fit, LbsprFit)]
    if len(own) < len(fits):
        raise ValueError("the default smoother takes only the fits of estimate_lbspr")
    values = np.array([(each.estimate, each.lower, each.upper) for each in yearly]).T
    logs, lower, upper = scale.to_log(values)
    errors = np.array([fit.sampling_errors[name] for fit in own]) / (values[0] + scale.offset)
    errors = np.clip(errors, *_LOG_ERROR_RANGE)

    level, variance = _average_over_walks(logs, errors, gaps)
    # A year that truly stands out looks like noise to any walk, so none moves by more than its
    # own error (the limited translation of Efron and Morris).
    level = np.clip(level, logs - errors, logs + errors)
    below, above = (
        np.sqrt(
            np.maximum(margin**2 - (LIMIT_Z_SCORE * errors) ** 2, 0) + LIMIT_Z_SCORE**2 * variance
        )
        for margin in (logs - lower, upper - logs)
    )
    smoothed = scale.from_log(np.column_stack([level, level - below, level + above]))
    return [Estimate(*row) for row in smoothed.tolist()]


def _average_over_walks(values: Floats, errors: Floats, gaps: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the level in each year.

    Walks differ in how fast they drift and in where, if anywhere, they jump. Each counts by how
    well it explains the series, so a change beyond sampling error is followed and noise is not.
    """
    jumps = _JUMP_SD**2 * np.eye(gaps.size + 1, gaps.size, k=-1)
    step_variances = _YEARLY_DRIFT_SDS[:, None, None] ** 2 * gaps + jumps
    precision = _walk_precision(step_variances) + np.diag(errors**-2)
    covariance = np.linalg.inv(precision)
    pull = (values - values.mean()) / errors**2
    levels = covariance @ pull
    log_evidence = (
        levels @ pull - np.log(step_variances).sum(axis=-1) - np.linalg.slogdet(precision)[1]
    ) / 2
    weights = special.softmax(log_evidence + np.log(np.append(1, _YEARLY_JUMP_ODDS * gaps)))
    level = np.tensordot(weights, levels)
    spread = np.diagonal(covariance, axis1=-2, axis2=-1) + (levels - level) ** 2
    return values.mean() + level, np.tensordot(weights, spread)


def _walk_precision(step_variances: Floats) -> Floats:
    steps = np.diff(np.eye(step_variances.shape[-1] + 1), axis=0)
    precision: Floats = steps.T @ (steps / step_variances[..., None])
    return precision
