"""Weight as a power of length, fitted as a straight line in logarithms."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats
from ..results import LIMITS, Estimate, check
from .fit import (
    CURVE_POINTS,
    AgeFit,
    Comparison,
    Tally,
    check_enough_fish,
    check_outliers,
    compare,
    tally,
)

_ENOUGH_FISH = 30
_USUAL_EXPONENTS = (2.5, 3.5)
_POSSIBLE_EXPONENTS = (1.0, 5.0)
_MIN_LOG_LENGTH_SD = 0.01
_MAX_LOG_WEIGHT_SD = 2.0
_ROUNDING = 1e-6


def fit_length_weight(
    lengths_cm: ArrayLike, weights_g: ArrayLike, counts: ArrayLike | None = None
) -> AgeFit:
    """`a` and `b` of W = a L^b. `a` is corrected for bias, so that the curve gives mean weight."""
    sample = _sample(lengths_cm, weights_g, counts)
    log_a, b, residuals = _line(sample)
    variance = _squared_error(sample) / (sample.fish - 2)
    log_lengths = np.log(sample.columns[0])
    b_error = math.sqrt(variance / (sample.fish * _variance(log_lengths, sample)))
    log_a_error = b_error * math.sqrt(np.average(log_lengths**2, weights=sample.counts))
    errors = float(special.stdtrit(sample.fish - 2, LIMITS[1])) * np.array([0, -1, 1])
    is_possible = _POSSIBLE_EXPONENTS[0] < b < _POSSIBLE_EXPONENTS[1]
    if not is_possible or b <= b_error * errors[2] or variance > _MAX_LOG_WEIGHT_SD**2:
        raise NotAssessedError(Reason("impossible_exponent", b=b))
    a = np.exp(log_a + variance / 2 + log_a_error * errors).tolist()
    checks = (
        check_enough_fish(sample.fish, _ENOUGH_FISH),
        check(
            "usual_exponent",
            _USUAL_EXPONENTS[0] <= b <= _USUAL_EXPONENTS[1],
            b,
            Reason("unusual_exponent", b=b),
        ),
        check_outliers(residuals, sample.counts, sample.columns[0], 0.01),
    )
    lengths, weights = sample.columns
    curve_cm = np.linspace(lengths[0], lengths[-1], CURVE_POINTS)
    indicators = {"a": Estimate(*a), "b": Estimate(*(b + b_error * errors).tolist())}
    return AgeFit(
        indicators, checks, sample.fish, (lengths, weights), (curve_cm, a[0] * curve_cm**b)
    )


def compare_length_weight(
    lengths_cm: ArrayLike, weights_g: ArrayLike, groups: ArrayLike, counts: ArrayLike | None = None
) -> Comparison:
    """Tests whether groups, such as sexes or areas, differ. None is no group."""
    return compare(partial(_sample, lengths_cm, weights_g), _squared_error, 2, groups, counts)


def _sample(lengths_cm: ArrayLike, weights_g: ArrayLike, counts: ArrayLike | None) -> Tally:
    sample = tally(Reason("a_length_and_a_weight"), lengths_cm, weights_g, counts=counts)
    if not sample.columns.all():
        raise NotAssessedError(Reason("zero_length_or_weight"))
    if _variance(np.log(sample.columns[0]), sample) < _MIN_LOG_LENGTH_SD**2:
        raise NotAssessedError(Reason("one_length_weighed"))
    return sample


def _variance(values: Floats, sample: Tally) -> float:
    mean = np.average(values, weights=sample.counts)
    return float(np.average((values - mean) ** 2, weights=sample.counts))


def _line(sample: Tally) -> tuple[float, float, Floats]:
    """Intercept, slope and residuals."""
    log_lengths, log_weights = np.log(sample.columns)
    slope, intercept = np.polyfit(log_lengths, log_weights, 1, w=np.sqrt(sample.counts))
    return float(intercept), float(slope), log_weights - intercept - slope * log_lengths


def _squared_error(sample: Tally) -> float:
    # Weights calculated from lengths fit perfectly, and a ratio of rounding errors means nothing.
    return max(float(sample.counts @ _line(sample)[2] ** 2), sample.fish * _ROUNDING**2)
