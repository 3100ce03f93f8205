"""What every method hands back: estimates with their 95% limits, and the checks that they share."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from ..data_contracts.reasons import Reason
from ..data_contracts.vocabulary import CheckName
from .numerics import Floats

LIMITS = (0.025, 0.975)
LIMIT_Z_SCORE = float(special.ndtri(LIMITS[1]))
_LEVELS = np.array([*LIMITS, 0.5])

_MAX_LIMITS_WIDTH = 0.5
_MAX_MISPLACED_SHARE = 0.075


@dataclass(frozen=True)
class Estimate:
    """A value and, where the method gives them, its 95% limits."""

    estimate: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Check:
    """One named finding about a fit. A failed one says what was done, or what would help."""

    name: str
    passed: bool
    value: float | None = None
    message: str = ""
    reason: Reason | None = field(default=None, compare=False, repr=False)
    """The message as a code and its values."""


def finding(name: CheckName, passed: bool, value: float | None, reason: Reason | None) -> Check:
    """A check that says the same whether it passes or not."""
    number = None if value is None else float(value)
    return Check(name, bool(passed), number, str(reason or ""), reason)


def check(name: CheckName, passed: bool, value: float | None, failure: Reason) -> Check:
    """A check that carries its message only when it fails."""
    return finding(name, passed, value, None if passed else failure)


def at_most(name: CheckName, value: float, most: float, failure: Reason) -> Check:
    """A check that fails on a value above the bound."""
    return check(name, value <= most, value, failure)


def at_least(name: CheckName, value: float, least: float, failure: Reason) -> Check:
    """A check that fails on a value below the bound."""
    return check(name, value >= least, value, failure)


def summarise(
    draws: Floats, *, weights: Floats | None = None, estimate: float | None = None
) -> Estimate:
    """95% limits from draws, around their median or else widened to hold the given estimate."""
    lower, upper, median = _quantiles(draws, weights)
    centre = median if estimate is None else float(estimate)
    return Estimate(centre, min(lower, centre), max(upper, centre))


def _quantiles(draws: Floats, weights: Floats | None) -> list[float]:
    """numpy's "inverted_cdf" quantiles, in a fraction of its time."""
    if weights is None:
        order = np.sort(draws)
        places = np.ceil(len(draws) * _LEVELS - 1).astype(np.intp)
    else:
        ranks = np.argsort(draws)
        order, below = draws[ranks], weights[ranks].cumsum()
        places = (below / below[-1]).searchsorted(_LEVELS)
    return [math.nan] * len(_LEVELS) if np.isnan(order[-1]) else order[places].tolist()


def log_standard_error(cv: Floats) -> Floats:
    """Of a lognormal estimate with this coefficient of variation."""
    return np.sqrt(np.log1p(cv**2))


def check_width(figure: str | Reason, ratio: Estimate, remedy: Reason) -> Check:
    lower, upper = ratio.lower or 0.0, ratio.upper or 0.0
    reason = Reason("wide_limits", figure=figure, lower=lower, upper=upper, remedy=remedy)
    return at_most("informative_limits", upper - lower, _MAX_LIMITS_WIDTH, reason)


def _deviance(observed: Floats, expected: Floats, fish: float) -> float:
    """Of shares that each sum to 1."""
    return 2 * fish * float(special.rel_entr(observed, expected).sum())


def dispersion(observed: Floats, expected: Floats, fish: float, freedom: int) -> float:
    """Fish that stray from the model by more than chance are worth this many times fewer."""
    return max(_deviance(observed, expected, fish) / freedom, 1.0)


def check_misfit(observed: Floats, expected: Floats, fish: float, freedom: int, code: str) -> Check:
    """Fails on a misfit that is both large and beyond chance. `code` is that of the reason."""
    misplaced = float(np.abs(observed - expected).sum() / 2)
    p_value = float(special.chdtrc(freedom, _deviance(observed, expected, fish)))
    fits = misplaced <= _MAX_MISPLACED_SHARE or p_value > 0.01
    return check("model_fits", fits, misplaced, Reason(code, share=misplaced))
