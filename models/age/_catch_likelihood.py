"""The ages expected in the catch, and the search for the parameters that make a sample likeliest.

A row of parameters is F, the age at 50% selection, and the logarithm of the selection's slope.
Thousands of resamples climb together by Fisher scoring, which no library does.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from .._arrays import Floats
from .._logistic import ogive
from ._curves import sum_before

_MAX_F_PER_YEAR = 5.0
_SLOPES_PER_YEAR = (0.05, 20.0)
_YOUNGEST_A50_YEARS = -1.0
_LONGEST_STEPS = np.array([0.5, 1.0, 0.5])
_MOST_STEPS = 200
_TOLERANCE_PER_FISH = 1e-10
_GIVING_UP_DAMPING = 1e8


def log_shares(parameters: Floats, m_per_year: float, classes: int) -> Floats:
    """Baranov's catch at each age, as shares. The last class holds all older fish too."""
    f, a50, log_slope = parameters.T[..., None]
    logits = np.exp(log_slope) * (np.arange(classes) - a50)
    z = m_per_year + f * special.expit(logits)
    dying = -np.expm1(-z)
    dying[:, -1] = 1
    # F itself cancels, so the shares stay defined when it is zero.
    logs = special.log_expit(logits) + np.log(dying / z) - sum_before(z)
    logs -= logs.max(axis=1, keepdims=True)
    shares: Floats = logs - np.log(np.exp(logs).sum(axis=1, keepdims=True))
    return shares


def climb(
    counts: Floats, starts: Floats, m_per_year: float, oldest_years: float, stray_share: float
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """For each row of counts: the parameters, their log-likelihood per fish, and if settled."""
    observed = counts / counts.sum(axis=1, keepdims=True)
    lowest = np.array([0, _YOUNGEST_A50_YEARS, np.log(_SLOPES_PER_YEAR[0])])
    highest = np.array([_MAX_F_PER_YEAR, oldest_years, np.log(_SLOPES_PER_YEAR[1])])
    parameters = np.broadcast_to(starts, (len(counts), 3)).clip(lowest, highest)
    logs = log_shares(parameters, m_per_year, counts.shape[1])
    log_stray = np.log(stray_share) if stray_share else -np.inf
    padded = np.logaddexp(logs, log_stray)
    damping = np.full(len(counts), 1e-3)
    active = np.arange(len(counts))
    for _ in range(_MOST_STEPS):
        here = parameters[active]
        not_stray = observed[active] * np.exp(logs[active] - padded[active])
        score, information = _score(here, m_per_year, not_stray, np.exp(logs[active]))
        is_free = ~((here <= lowest) & (score < 0) | (here >= highest) & (score > 0))
        step = _damped_step(score, information, is_free, damping[active])
        is_climbing = np.vecdot(score, step) * (1 + damping[active]) > _TOLERANCE_PER_FISH
        is_climbing &= damping[active] < _GIVING_UP_DAMPING
        active, step = active[is_climbing], step[is_climbing]
        if not active.size:
            break
        step /= np.abs(step / _LONGEST_STEPS).max(axis=1, keepdims=True).clip(min=1)
        trial = (parameters[active] + step).clip(lowest, highest)
        trial_logs = log_shares(trial, m_per_year, counts.shape[1])
        trial_padded = np.logaddexp(trial_logs, log_stray)
        gain = np.vecdot(observed[active], trial_padded - padded[active])
        hoped = np.vecdot(score[is_climbing], trial - parameters[active]) / 2
        for kept, tried in ((parameters, trial), (logs, trial_logs), (padded, trial_padded)):
            kept[active[gain > 0]] = tried[gain > 0]
        damping[active] *= np.where(gain > np.maximum(hoped / 2, 0), 0.3, 5)
        damping = damping.clip(min=1e-9)
    return parameters, np.vecdot(observed, padded), ~np.isin(np.arange(len(counts)), active)


def is_unbounded(parameters: Floats, oldest: int) -> NDArray[np.bool_]:
    """Whether a fit ran to a bound that no real fishery has."""
    f, a50, log_slope = parameters.T
    is_flat = log_slope <= np.log(_SLOPES_PER_YEAR[0])
    return np.asarray((f >= _MAX_F_PER_YEAR) | (a50 >= oldest) | is_flat)


def _score(
    parameters: Floats, m_per_year: float, observed: Floats, expected: Floats
) -> tuple[Floats, Floats]:
    """The gradient of the log-likelihood per fish, and Fisher's information."""
    f, a50, log_slope = parameters.T[..., None]
    ages, slope = np.arange(observed.shape[1], dtype=float), np.exp(log_slope)
    selected = ogive(ages, a50, slope)
    z = m_per_year + f * selected
    by_own_z = np.exp(-z) / -np.expm1(-z) - 1 / z
    by_own_z[:, -1] = -1 / z[:, -1]
    missed = slope * (1 - selected)
    of_log_selected = np.stack([np.zeros_like(z), -missed, missed * (ages - a50)], axis=1)
    of_z = of_log_selected * (f * selected)[:, None]
    of_z[:, 0] = selected
    slopes = of_log_selected + of_z * by_own_z[:, None] - sum_before(of_z)
    slopes -= slopes @ expected[..., None]
    return np.vecdot(slopes, observed[:, None]), (slopes * expected[:, None]) @ slopes.mT


def _damped_step(
    score: Floats, information: Floats, is_free: NDArray[np.bool_], damping: Floats
) -> Floats:
    """Levenberg and Marquardt's step in the parameters that no bound holds back."""
    diagonal = np.diagonal(information, axis1=1, axis2=2)
    ridge = damping[:, None] * (diagonal + 1e-6) + 1e-12
    system = information * is_free[:, None] * is_free[..., None] + ridge[:, None] * np.eye(3)
    step: Floats = np.linalg.solve(system, (score * is_free)[..., None])[..., 0].astype(float)
    return step
