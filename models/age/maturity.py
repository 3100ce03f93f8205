"""Maturity as a logistic curve of length or age, and the spawning season."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from ...data_contracts import AgeSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import LOGIT_95, Floats, Integers, ogive
from ..results import LIMITS, Check, Estimate, at_least, check
from .fit import (
    BEYOND_ONE_LIMIT,
    CURVE_POINTS,
    AgeFit,
    Tally,
    bootstrap,
    check_enough_fish,
    check_solved,
    tally,
    with_limits,
)

_ENOUGH_FISH = 50
_MIN_FISH_PER_STAGE = 3
_ENOUGH_FISH_PER_STAGE = 10
_MOST_STEPS = 200
_LONGEST_STEP = 3.0
_TOLERANCE = 1e-5
_PLOTTED_CLASSES = 30
_STAGES = (Reason("stage_immature"), Reason("stage_mature"))

_MONTHS = range(1, 13)
_ENOUGH_FISH_PER_MONTH = 5


def fit_maturity_at_length(
    lengths_cm: ArrayLike,
    mature: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    settings: AgeSettings | None = None,
    seed: int = 0,
) -> AgeFit:
    """`l50` and `l95`, with limits from resampling the fish. `mature` is 1 or 0."""
    sample = tally(Reason("a_length_and_a_maturity"), lengths_cm, mature, counts=counts)
    return _fit(sample, Reason("by_length"), ("l50", "l95"), settings or AgeSettings(), seed)


def fit_maturity_at_age(
    ages_years: ArrayLike,
    mature: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    settings: AgeSettings | None = None,
    seed: int = 0,
) -> AgeFit:
    """`a50` and `a95`, with limits from resampling the fish. `mature` is 1 or 0."""
    sample = tally(Reason("an_age_and_a_maturity"), ages_years, mature, counts=counts)
    return _fit(sample, Reason("by_age"), ("a50", "a95"), settings or AgeSettings(), seed)


def _fit(
    sample: Tally, by: Reason, names: tuple[str, str], settings: AgeSettings, seed: int
) -> AgeFit:
    sizes, places = np.unique(sample.columns[0], return_inverse=True)
    stages = _stage_counts(sample, places)
    not_rising = Reason("maturity_not_rising", by=by)
    best = _ogives(sizes, stages[None])[0]
    if np.isnan(best).any():
        raise NotAssessedError(not_rising)
    if best[0] <= 0:
        raise NotAssessedError(Reason("mature_throughout", by=by))
    slope = LOGIT_95 / (best[1] - best[0])
    is_separated = _is_separated(stages[None]).item()
    # Resampling stages that never overlap would never make them overlap: the limits would be
    # too narrow. The fitted curve deals out the stages instead.
    dealt = ogive(sizes, best[0], np.array([[-slope], [slope]])) * stages.sum(axis=0)
    refits = bootstrap(
        lambda counts: _ogives(sizes, counts.reshape(len(counts), 2, -1)),
        (dealt if is_separated else stages).ravel(),
        sample.fish,
        settings.resamples,
        seed,
    )
    is_solved = ~np.isnan(refits).any(axis=1)
    if is_solved.mean() < 1 - 4 * BEYOND_ONE_LIMIT:
        raise NotAssessedError(not_rising)
    draws = dict(zip(names, refits[is_solved].T.clip(min=0), strict=True))
    curve = np.linspace(sizes[0], sizes[-1], CURVE_POINTS)
    indicators = with_limits(dict(zip(names, best, strict=True)), draws)
    if is_separated:
        gap = sizes[stages[0] > 0][-1], sizes[stages[1] > 0][0]
        indicators = {name: _spanning(value, *gap) for name, value in indicators.items()}
    return AgeFit(
        indicators,
        _checks(stages, sizes, best, by, is_separated, float(1 - is_solved.mean())),
        sample.fish,
        _shares_by_class(sizes, stages),
        (curve, ogive(curve, best[0], slope)),
        draws,
    )


def _spanning(value: Estimate, low: float, high: float) -> Estimate:
    """A step anywhere between the last immature and the first mature fish fits perfectly."""
    ends = [float(end) for end in (value.lower, value.upper, low, high) if end is not None]
    return Estimate(value.estimate, min(ends), max(ends))


def _stage_counts(sample: Tally, places: Integers) -> Floats:
    """Immature fish by size, and under them the mature."""
    if not np.isin(sample.columns[1], (0, 1)).all():
        raise NotAssessedError(Reason("maturity_not_0_or_1"))
    stages = np.zeros((2, places.max() + 1))
    stages[sample.columns[1].astype(int), places] = sample.counts
    for stage, fish in zip(_STAGES, stages.sum(axis=1), strict=True):
        if fish < _MIN_FISH_PER_STAGE:
            raise NotAssessedError(Reason("stage_absent", least=_MIN_FISH_PER_STAGE, stage=stage))
    return stages


def _is_separated(stages: Floats) -> NDArray[np.bool_]:
    """Whether no immature fish is larger than a mature one, so that the best curve is a step."""
    after_a_mature = np.logical_or.accumulate(stages[:, 1, :-1] > 0, axis=1)
    return np.asarray(~(after_a_mature & (stages[:, 0, 1:] > 0)).any(axis=1))


def _ogives(sizes: Floats, stages: Floats) -> Floats:
    """Each sample's sizes at 50% and 95%, or NaN if it has no rising curve."""
    span = sizes[-1] - sizes[0] or 1.0
    scaled = (sizes - sizes[0]) / span
    # From a flat curve Newton's method does not overshoot.
    logits = np.zeros((len(stages), 2))
    is_separated = _is_separated(stages)
    active = np.flatnonzero(stages.sum(axis=2).min(axis=1))
    for _ in range(_MOST_STEPS):
        step = _newton_step(scaled, stages[active], logits[active], is_separated[active])
        logits[active] += step
        active = active[(np.abs(step) > _TOLERANCE * (1 + np.abs(logits[active]))).any(axis=1)]
        if not active.size:
            break
    logits[active] = np.nan
    intercepts, slopes = np.where(logits[:, 1:] > _TOLERANCE, logits, np.nan).T
    at: Floats = sizes[0] + span * (np.array([[0], [LOGIT_95]]) - intercepts) / slopes
    return at.T


def _newton_step(
    sizes: Floats, stages: Floats, logits: Floats, is_separated: NDArray[np.bool_]
) -> Floats:
    """Up the likelihood; under Firth's penalty where that has no top. NaN if it is flat."""
    powers = np.vander(sizes, 4, increasing=True)
    fish = stages.sum(axis=1)
    shares = special.expit(logits @ powers[:, :2].T)
    weights = fish * shares * (1 - shares)
    total, first, second = (weights @ powers[:, :3]).T
    determinant = total * second - first**2
    determinant[determinant <= 1e-12 * total * second + 1e-200] = np.nan
    inverse = np.stack([second, -first, -first, total], axis=1) / determinant[:, None]
    residuals = stages[:, 1] - fish * shares
    leverages = weights[is_separated] * (inverse[is_separated] @ powers[:, [0, 1, 1, 2]].T)
    residuals[is_separated] += leverages * (0.5 - shares[is_separated])
    step: Floats = np.einsum("sij,sj->si", inverse.reshape(-1, 2, 2), residuals @ powers[:, :2])
    # A step's length is its change of logit where the fish are informative. The penalty adds
    # curvature that the information leaves out, so its steps are halved.
    moved = np.sqrt(np.vecdot(weights, (step @ powers[:, :2].T) ** 2) / (total + 1e-200))
    step /= np.maximum(moved / _LONGEST_STEP, np.where(is_separated, 2, 1))[:, None]
    return step


def _shares_by_class(sizes: Floats, stages: Floats) -> tuple[Floats, Floats]:
    classes = ((sizes - sizes[0]) / (sizes[-1] - sizes[0]) * _PLOTTED_CLASSES).astype(int)
    fish, mature, summed_sizes = (
        np.bincount(classes, weights)[np.unique(classes)]
        for weights in (stages.sum(axis=0), stages[1], stages.sum(axis=0) * sizes)
    )
    return summed_sizes / fish, mature / fish


def _checks(
    stages: Floats, sizes: Floats, best: Floats, by: Reason, is_separated: bool, unsolved: float
) -> tuple[Check, ...]:
    fewest = stages.sum(axis=1).min()
    stage = _STAGES[stages.sum(axis=1).argmin()]
    return (
        check_enough_fish(stages.sum(), _ENOUGH_FISH),
        at_least(
            "both_stages",
            fewest,
            _ENOUGH_FISH_PER_STAGE,
            Reason("stage_scarce", fish=fewest, stage=stage),
        ),
        check("stages_overlap", not is_separated, None, Reason("stages_apart", by=by)),
        check(
            "within_data",
            sizes[0] <= best[0] and best[1] <= sizes[-1],
            None,
            Reason("maturity_extrapolated", by=by),
        ),
        check_solved(unsolved, "resamples_without_maturity"),
    )


def monthly_gonad_index(
    months: ArrayLike,
    gonad_weights_g: ArrayLike,
    weights_g: ArrayLike,
    counts: ArrayLike | None = None,
) -> AgeFit:
    """`gsi_01` to `gsi_12`: mean gonad weight over body weight, in the months that have fish."""
    having = Reason("a_date_and_both_weights")
    sample = tally(having, months, gonad_weights_g, weights_g, counts=counts)
    month, gonad_g, body_g = sample.columns
    if not np.isin(month, _MONTHS).all():
        raise NotAssessedError(Reason("impossible_month"))
    is_sound = gonad_g < body_g
    unsound = sample.counts[~is_sound].sum()
    if unsound > sample.fish / 2:
        raise NotAssessedError(Reason("gonads_in_other_unit"))
    month, ratios = month[is_sound], gonad_g[is_sound] / body_g[is_sound]
    fish = sample.counts[is_sound]
    means = {int(one): _mean(ratios[month == one], fish[month == one]) for one in np.unique(month)}
    covered = sum(fish[month == one].sum() >= _ENOUGH_FISH_PER_MONTH for one in means)
    checks = (
        check(
            "every_month",
            covered == len(_MONTHS),
            covered,
            Reason(
                "months_short_of_fish", months=len(_MONTHS) - covered, least=_ENOUGH_FISH_PER_MONTH
            ),
        ),
        check(
            "gonads_lighter", not unsound, unsound, Reason("heavy_gonads_left_out", fish=unsound)
        ),
    )
    curve = np.array([means[one].estimate if one in means else np.nan for one in _MONTHS])
    indicators = {f"gsi_{one:02}": mean for one, mean in means.items()}
    return AgeFit(
        indicators, checks, float(fish.sum()), (month, ratios), (np.array(_MONTHS, float), curve)
    )


def _mean(ratios: Floats, counts: Floats) -> Estimate:
    fish, mean = counts.sum(), float(np.average(ratios, weights=counts))
    if fish < 2:
        return Estimate(mean)
    error = math.sqrt(np.average((ratios - mean) ** 2, weights=counts) / (fish - 1))
    margin = float(special.stdtrit(fish - 1, LIMITS[1])) * error
    return Estimate(mean, max(mean - margin, 0.0), min(mean + margin, 1.0))
