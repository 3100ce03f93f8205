"""Fishing mortality from the ages caught, with logistic selection (Thorson and Prager 2011).

A row of parameters is F, the age at 50% selection, and the logarithm of the selection's slope.
Thousands of resamples climb together by Fisher scoring, which no library does.
"""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ...data_contracts import AgeSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats, ogive
from ..results import Check, Estimate, at_least, at_most, check, check_misfit, dispersion
from .fit import (
    BEYOND_ONE_LIMIT,
    MIN_FISH,
    AgeFit,
    bootstrap,
    check_enough_fish,
    check_solved,
    sum_before,
    tally,
    with_limits,
)

M_RANGE_PER_YEAR = (0.001, 10.0)
_OLDEST_ANIMAL_YEARS = 550
_CLASSES_PAST_OLDEST = 15
_ENOUGH_FISH = 200
_STEEPEST_START = 3.0

_MAX_F_PER_YEAR = 5.0
_SLOPES_PER_YEAR = (0.05, 20.0)
_YOUNGEST_A50_YEARS = -1.0
_LONGEST_STEPS = np.array([0.5, 1.0, 0.5])
_MOST_STEPS = 200
_TOLERANCE_PER_FISH = 1e-10
_GIVING_UP_DAMPING = 1e8

_MIN_EXPECTED_PER_GROUP = 5
_MIN_SHARE_PER_GROUP = 0.005
_MIN_SELECTED_SHARE = 0.2
_MAX_CHANGE_BY_STRAYS = 0.05


def fit_age_catch_curve(
    ages_years: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    m_per_year: float,
    settings: AgeSettings | None = None,
    seed: int = 0,
) -> AgeFit:
    """`m`, `f`, `z`, `f_m`, and the selection's `a50` and `slope`, from whole years completed.

    The limits come from resampling the fish, and take M as known.
    """
    settings = settings or AgeSettings()
    if not M_RANGE_PER_YEAR[0] <= m_per_year <= M_RANGE_PER_YEAR[1]:
        raise NotAssessedError(Reason("m_out_of_range", m=m_per_year))
    at_age = _counts_at_age(ages_years, counts, settings.min_fish)
    fish, oldest = float(at_age.sum()), at_age.size - 1
    observed = np.pad(at_age, (0, _CLASSES_PAST_OLDEST))
    best = _best_fit(observed, m_per_year, oldest, settings.stray_share)
    expected = fish * np.exp(_log_shares(best[None], m_per_year, observed.size)[0])
    dispersion, fit_check = _misfit(observed, expected)

    # On a knife edge the likelihood is flat, and another fit would never leave it.
    start = np.minimum(best, [np.inf, np.inf, np.log(_STEEPEST_START)])
    plain, _, _ = _climb(observed[None], start, m_per_year, oldest, stray_share=0)

    def refit(resampled: Floats) -> Floats:
        parameters, _, is_settled = _climb(
            resampled, start, m_per_year, oldest, settings.stray_share
        )
        return np.column_stack([parameters, is_settled])

    # Uneven year classes, or counts raised to the whole catch, make a sample worth fewer fish.
    worth = max(fish / dispersion, MIN_FISH)
    refits = bootstrap(refit, observed, worth, settings.resamples, seed)
    draws = _indicators(refits[:, :3], m_per_year)
    indicators = with_limits(_indicators(best[None], m_per_year), draws)
    if not indicators["f"].upper:
        raise NotAssessedError(Reason("too_many_old_fish", m=m_per_year))
    unbounded, as_old = _is_unbounded(refits[:, :3], oldest).mean(), expected[oldest:].sum()
    checks = (
        check_enough_fish(fish, _ENOUGH_FISH),
        fit_check,
        *_parameter_checks(at_age, best, m_per_year),
        at_most(
            "clear_of_bounds",
            unbounded,
            BEYOND_ONE_LIMIT,
            Reason("age_resamples_at_bounds", share=unbounded),
        ),
        check_solved(1 - refits[:, 3].mean(), "age_resamples_unsettled"),
        at_least("no_outliers", as_old, 0.001, Reason("stray_old_fish", years=oldest)),
        _check_strays(best[0] + m_per_year, plain[0, 0] + m_per_year),
    )
    ages = np.arange(at_age.size, dtype=float)
    indicators["m"] = Estimate(float(m_per_year))
    return AgeFit(indicators, checks, fish, (ages, at_age), (ages, expected[: ages.size]), draws)


def _counts_at_age(ages_years: ArrayLike, counts: ArrayLike | None, min_fish: int) -> Floats:
    sample = tally(Reason("an_age"), ages_years, counts=counts, min_fish=min_fish)
    ages = sample.columns[0]
    if ages[-1] > _OLDEST_ANIMAL_YEARS:
        raise NotAssessedError(Reason("impossible_age", years=ages[-1]))
    at_age = np.bincount(ages.astype(int), sample.counts).astype(float)
    past_mode = at_age[at_age.argmax() + 1 :]
    if np.count_nonzero(past_mode) < 2 or past_mode.sum() < MIN_FISH:
        raise NotAssessedError(Reason("few_fish_past_commonest_age", least=MIN_FISH))
    return at_age


def _best_fit(observed: Floats, m_per_year: float, oldest: int, stray_share: float) -> Floats:
    """Early selection with light fishing can rival late with heavy, so both are tried."""
    quantile_ages = np.searchsorted(observed.cumsum() / observed.sum(), [0.02, 0.25, 0.6])
    starts = np.array(
        list(product(m_per_year * np.array([0.3, 3]), quantile_ages - 0.5, np.log([0.5, 3])))
    )
    fits, likelihoods, is_settled = _climb(
        np.tile(observed, (len(starts), 1)), starts, m_per_year, oldest, stray_share
    )
    is_best = is_settled & (likelihoods >= likelihoods.max() - 1e-6)
    if not is_best.any():
        raise NotAssessedError(Reason("catch_curve_not_converged"))
    best: Floats = fits[np.where(is_best, likelihoods, -np.inf).argmax()]
    if _is_unbounded(best[None], oldest).item():
        raise NotAssessedError(Reason("ages_not_declining"))
    return best


def _indicators(parameters: Floats, m_per_year: float) -> dict[str, Floats]:
    f, a50, log_slope = parameters.T
    return {
        "m": np.full_like(f, m_per_year),
        "f": f,
        "z": f + m_per_year,
        "f_m": f / m_per_year,
        "a50": a50,
        "slope": np.exp(log_slope),
    }


def _log_shares(parameters: Floats, m_per_year: float, classes: int) -> Floats:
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


def _climb(
    counts: Floats, starts: Floats, m_per_year: float, oldest_years: float, stray_share: float
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """For each row of counts: the parameters, their log-likelihood per fish, and if settled."""
    observed = counts / counts.sum(axis=1, keepdims=True)
    lowest = np.array([0, _YOUNGEST_A50_YEARS, np.log(_SLOPES_PER_YEAR[0])])
    highest = np.array([_MAX_F_PER_YEAR, oldest_years, np.log(_SLOPES_PER_YEAR[1])])
    parameters = np.broadcast_to(starts, (len(counts), 3)).clip(lowest, highest)
    logs = _log_shares(parameters, m_per_year, counts.shape[1])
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
        trial_logs = _log_shares(trial, m_per_year, counts.shape[1])
        trial_padded = np.logaddexp(trial_logs, log_stray)
        gain = np.vecdot(observed[active], trial_padded - padded[active])
        hoped = np.vecdot(score[is_climbing], trial - parameters[active]) / 2
        for kept, tried in ((parameters, trial), (logs, trial_logs), (padded, trial_padded)):
            kept[active[gain > 0]] = tried[gain > 0]
        damping[active] *= np.where(gain > np.maximum(hoped / 2, 0), 0.3, 5)
        damping = damping.clip(min=1e-9)
    return parameters, np.vecdot(observed, padded), ~np.isin(np.arange(len(counts)), active)


def _is_unbounded(parameters: Floats, oldest: int) -> NDArray[np.bool_]:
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


def _misfit(observed: Floats, expected: Floats) -> tuple[float, Check]:
    """How many times the scatter exceeds chance, among ages pooled until each expects some fish."""
    least = max(_MIN_EXPECTED_PER_GROUP, _MIN_SHARE_PER_GROUP * observed.sum())
    starts, held = [0], 0.0
    for age, (here, onward) in enumerate(zip(expected, expected[::-1].cumsum()[::-1], strict=True)):
        if min(held, onward) >= least:
            starts.append(age)
            held = 0.0
        held += here
    observed, expected = np.add.reduceat([observed, expected], starts, axis=1)
    freedom = max(len(starts) - 4, 1)
    shares = observed / observed.sum(), expected / expected.sum(), float(observed.sum()), freedom
    return dispersion(*shares), check_misfit(*shares, "ages_misfit")


def _parameter_checks(at_age: Floats, best: Floats, m_per_year: float) -> tuple[Check, ...]:
    f, a50, slope = best[0], best[1], np.exp(best[2])
    selection = ogive(np.arange(at_age.size, dtype=float), a50, slope)
    selected = at_age[selection >= 0.9].sum() / at_age.sum()
    return (
        check(
            "fishing_detected",
            f > 0,
            1 + f / m_per_year,
            Reason("m_explains_decline", m=m_per_year),
        ),
        at_least(
            "fully_selected",
            selected,
            _MIN_SELECTED_SHARE,
            Reason("few_fully_selected", share=selected),
        ),
        check(
            "gradual_selection",
            ((selection > 0.01) & (selection < 0.99)).sum() >= 2,
            slope,
            Reason("steep_selection"),
        ),
    )


def _check_strays(z_per_year: float, plain_z_per_year: float) -> Check:
    """`plain_z_per_year` is that of the likelihood without the stray share."""
    change = z_per_year / plain_z_per_year - 1
    why = Reason("rare_ages_matter", z=z_per_year, plain_z=plain_z_per_year)
    return check("strays_immaterial", abs(change) <= _MAX_CHANGE_BY_STRAYS, change, why)
