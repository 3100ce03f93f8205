"""Von Bertalanffy growth by least squares.

For a given K the curve is a straight line in exp(-K age). So only K is searched, over its whole
range, and no starting value can lead the fit astray.
"""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...data_contracts import AgeSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats
from ..results import Check, at_least, at_most
from .fit import (
    BEYOND_ONE_LIMIT,
    CURVE_POINTS,
    AgeFit,
    Comparison,
    Tally,
    bootstrap,
    check_enough_fish,
    check_outliers,
    compare,
    length_at_age,
    tally,
    with_limits,
)

# K times the span of ages: from all but a straight line to all but a step.
_LOG_BENDS = np.linspace(np.log(0.02), np.log(200), 121)
_ENOUGH_FISH = 50
_MIN_OLDEST_LINF_RATIO = 0.8
_MAX_NEWBORN_LINF_RATIO = 0.25
_ROUNDING = 1e-5


def fit_growth(
    ages_years: ArrayLike,
    lengths_cm: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    settings: AgeSettings | None = None,
    seed: int = 0,
) -> AgeFit:
    """`linf`, `k` and `t0`, with limits from resampling the fish."""
    sample = _sample(ages_years, lengths_cm, counts)
    ages, lengths = sample.columns
    log_bend = _refined_log_bend(sample)
    residuals = _residuals(sample, log_bend)
    best = _parameters(sample, sample.counts[None], log_bend)[0]
    _require_a_curve(sample, residuals, best, log_bend.item())

    def refit(weights: Floats) -> Floats:
        log_bends = _best_log_bends(sample, weights, _LOG_BENDS)
        return np.column_stack([_parameters(sample, weights, log_bends), log_bends])

    resamples = (settings or AgeSettings()).resamples
    refits = bootstrap(refit, sample.counts, sample.fish, resamples, seed)
    is_solved = ~np.isnan(refits).any(axis=1)
    unsettled = float(np.mean(~is_solved | np.isin(refits[:, -1], _LOG_BENDS[[0, -1]])))
    if is_solved.mean() < 0.5:
        raise NotAssessedError(Reason("resamples_without_growth"))
    names = ("linf", "k", "t0")
    draws = dict(zip(names, refits[is_solved, :-1].T, strict=True))
    curve_years = np.linspace(0, ages[-1], CURVE_POINTS)
    curve_cm = length_at_age(curve_years, *best)
    checks = (
        check_enough_fish(sample.fish, _ENOUGH_FISH),
        *_coverage_checks(curve_cm / best[0], unsettled),
        check_outliers(residuals, sample.counts, lengths, 0.01 * lengths.max()),
    )
    indicators = with_limits(dict(zip(names, best, strict=True)), draws)
    return AgeFit(indicators, checks, sample.fish, (ages, lengths), (curve_years, curve_cm), draws)


def compare_growth(
    ages_years: ArrayLike, lengths_cm: ArrayLike, groups: ArrayLike, counts: ArrayLike | None = None
) -> Comparison:
    """Tests whether groups, such as sexes or areas, grow differently. None is no group."""

    def squared_error(sample: Tally) -> float:
        return _squared_error(sample, _residuals(sample, _refined_log_bend(sample)))

    return compare(partial(_sample, ages_years, lengths_cm), squared_error, 3, groups, counts)


def _sample(ages_years: ArrayLike, lengths_cm: ArrayLike, counts: ArrayLike | None) -> Tally:
    sample = tally(Reason("an_age_and_a_length"), ages_years, lengths_cm, counts=counts)
    if not sample.columns[1].all():
        raise NotAssessedError(Reason("zero_length"))
    if np.unique(sample.columns[0]).size < 3:
        raise NotAssessedError(Reason("few_ages"))
    return sample


def _growth_left(sample: Tally, log_bends: Floats) -> Floats:
    """Per bend and fish, the share left of the growth that the youngest fish has before it."""
    ages = sample.columns[0]
    left: Floats = np.exp(np.outer(-np.exp(log_bends), (ages - ages[0]) / (ages[-1] - ages[0])))
    return left


def _divided(above: Floats, variance: Floats, mean: Floats) -> Floats:
    """Zero where the variance is only rounding, as in a resample of one age."""
    quotient: Floats = np.divide(
        above, variance, out=np.zeros_like(above), where=variance > 1e-12 * mean**2
    )
    return quotient


def _best_log_bends(sample: Tally, weights: Floats, grid: Floats) -> Floats:
    """For each row of weights, the top of a parabola through the best three points of the grid."""
    shares, lengths = weights / weights.sum(axis=1, keepdims=True), sample.columns[1]
    left = _growth_left(sample, grid).T
    mean = shares @ left
    covariance = (shares * (lengths - (shares @ lengths)[:, None])) @ left
    explained = _divided(covariance.clip(max=0) ** 2, shares @ left**2 - mean**2, mean)
    top = explained.argmax(axis=1)
    around = top.clip(1, grid.size - 2)[:, None] + np.arange(-1, 2)
    before, at, after = np.take_along_axis(explained, around, axis=1).T
    bend = before - 2 * at + after
    is_inside = (top == around[:, 1]) & (bend < 0)
    shift = np.divide(before - after, 2 * bend, out=np.zeros_like(at), where=is_inside)
    log_bends: Floats = grid[top] + shift * (grid[1] - grid[0])
    return log_bends


def _refined_log_bend(sample: Tally) -> Floats:
    rough = _best_log_bends(sample, sample.counts[None], _LOG_BENDS)
    if rough.item() in _LOG_BENDS[[0, -1]]:
        return rough
    fine_grid = rough + np.linspace(-0.5, 0.5, 41) * (_LOG_BENDS[1] - _LOG_BENDS[0])
    return _best_log_bends(sample, sample.counts[None], fine_grid)


def _line(sample: Tally, weights: Floats, log_bends: Floats) -> tuple[Floats, Floats]:
    """Linf, and how far short of it the youngest age falls."""
    shares, lengths = weights / weights.sum(axis=1, keepdims=True), sample.columns[1]
    left = _growth_left(sample, log_bends)
    mean = np.vecdot(shares, left)
    weighted = shares * (left - mean[:, None])
    gap_cm = _divided(-weighted @ lengths, np.vecdot(weighted, left), mean).clip(min=0)
    return shares @ lengths + gap_cm * mean, gap_cm


def _parameters(sample: Tally, weights: Floats, log_bends: Floats) -> Floats:
    """Rows of Linf, K and t0. t0 is NaN where length does not rise with age."""
    ages = sample.columns[0]
    linf_cm, gap_cm = _line(sample, weights, log_bends)
    k_per_year = np.exp(log_bends) / (ages[-1] - ages[0])
    t0 = ages[0] + np.log(np.where(gap_cm > 0, gap_cm, np.nan) / linf_cm) / k_per_year
    return np.column_stack([linf_cm, k_per_year, t0])


def _residuals(sample: Tally, log_bend: Floats) -> Floats:
    linf_cm, gap_cm = _line(sample, sample.counts[None], log_bend)
    residuals: Floats = sample.columns[1] - linf_cm + gap_cm * _growth_left(sample, log_bend)[0]
    return residuals


def _squared_error(sample: Tally, residuals: Floats) -> float:
    rounding = sample.counts @ (_ROUNDING * sample.columns[1]) ** 2
    return float(max(sample.counts @ residuals**2, rounding))


def _require_a_curve(sample: Tally, residuals: Floats, best: Floats, log_bend: float) -> None:
    lengths = sample.columns[1]
    flat_error = _squared_error(sample, lengths - np.average(lengths, weights=sample.counts))
    gain = sample.fish * np.log(flat_error / _squared_error(sample, residuals))
    if np.isnan(best).any() or special.chdtrc(2, max(gain, 0)) > 0.01:
        raise NotAssessedError(Reason("length_not_rising"))
    if log_bend <= _LOG_BENDS[0]:
        raise NotAssessedError(Reason("length_not_levelling"))
    if log_bend >= _LOG_BENDS[-1]:
        raise NotAssessedError(Reason("all_fully_grown"))


def _coverage_checks(curve_of_linf: Floats, unsettled: float) -> tuple[Check, ...]:
    newborn, oldest = curve_of_linf[[0, -1]]
    return (
        at_least(
            "old_fish_sampled",
            oldest,
            _MIN_OLDEST_LINF_RATIO,
            Reason("oldest_far_from_linf", share=oldest),
        ),
        at_most(
            "young_fish_sampled",
            newborn,
            _MAX_NEWBORN_LINF_RATIO,
            Reason("large_at_age_zero", share=_MAX_NEWBORN_LINF_RATIO),
        ),
        at_most(
            "clear_of_bounds",
            unsettled,
            BEYOND_ONE_LIMIT,
            Reason("growth_resamples_at_bounds", share=unsettled),
        ),
    )
