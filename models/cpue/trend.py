"""The trend of an index: the paper's test, the weighted test, and the odds of each verdict."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import helmert
from scipy.optimize import brentq
from scipy.special import chdtri, ndtr, softmax, stdtr, stdtrit

from ...data_contracts import TrendSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ...data_contracts.vocabulary import Verdict
from ..numerics import SAME_FIT, Floats, Integers, Mask, quietly
from ..results import LIMITS, Estimate

VERDICTS: tuple[Verdict, ...] = ("decreasing", "stable", "increasing")

# Differences below this share of the largest value are rounding, not signal.
_ROUNDING_SHARE = 1e-10
_FEWEST_YEARS_TO_TEST = 3
_DEFAULT_SETTINGS = TrendSettings()

_POWER = 0.8
_POWER_STEPS = 2000
_COVARIANCE_TOLERANCE = 1e-6

# The noise variances that are tried, from far below the index's variances to far above them.
_NOISE_STEPS = 160
_NOISE_REACH = 1000.0
_LEAST_VARIANCE_SHARE = 1e-6

# Keeps the standard error of a chance within about one point in a hundred.
_DRAWS = 2000
# The median of a half-Cauchy prior on the SD of year-to-year noise, on the log scale.
_USUAL_NOISE_SD = 0.2

_Line = TypeVar("_Line", bound="Slopes")


@dataclass(frozen=True)
class Trend:
    """Change per year after the Cook filter; the `unfiltered_` fields use every year."""

    slope: float
    p_value: float
    verdict: Verdict
    dropped_years: tuple[int, ...]
    unfiltered_slope: float
    unfiltered_p_value: float
    unfiltered_verdict: Verdict
    results: Any = field(default=None, compare=False, repr=False)
    """The statsmodels OLS through the years that were kept. None if they lie on a line."""
    unfiltered_results: Any = field(default=None, compare=False, repr=False)
    """Likewise through every year. Its `get_influence()` has the Cook's distances."""

    @property
    def hangs_on_filter(self) -> bool:
        """Whether dropping years changed the verdict."""
        return self.verdict != self.unfiltered_verdict


@dataclass(frozen=True)
class Slopes:
    """The slope of each series, and its t test."""

    slope: Floats
    standard_error: Floats
    """0 where the series lies on its line."""
    residual_df: Integers | int
    results: Any = field(default=None, kw_only=True)
    """Those of statsmodels, if it fitted the one series."""

    @property
    def p_value(self) -> Floats:
        """Two-sided."""
        exact = np.where(self.slope == 0, 0.0, np.inf)
        t = np.divide(self.slope, self.standard_error, out=exact, where=self.standard_error > 0)
        return np.asarray(2 * stdtr(self.residual_df, -np.abs(t)))

    def verdicts(self, significance: float) -> Integers:
        """Positions in VERDICTS."""
        return 1 + np.where(self.p_value < significance, np.sign(self.slope), 0).astype(np.intp)


@dataclass(frozen=True)
class WeightedTrend:
    """Changes are fractions per year: -0.1 is a fall of 10% a year."""

    yearly_change: Estimate
    p_value: float
    verdict: Verdict
    detectable_change: float
    """The slowest yearly fall that the test would find four times in five in such a series."""
    results: Any = field(default=None, compare=False, repr=False)
    """The statsmodels GLS of the log index. None if the years lie on a line, or if their
    covariance is singular even with the noise."""


@dataclass(frozen=True)
class LogLines(Slopes):
    """Slopes of the log index."""

    sampling_error: Floats
    """The standard error that the index's covariance alone gives the slope."""
    noise_variance: Floats


@dataclass(frozen=True)
class NoisyLine:
    """The model in contrasts between years, which have no intercept and independent errors."""

    rotation: Floats
    """Turns years (rows) into contrasts (columns)."""
    time: Floats
    error_variances: Floats
    noise_variances: Floats
    """The candidates, evenly spaced in their logarithm."""
    weights: Floats
    """Of each contrast (columns) under each candidate (rows)."""
    information: Floats
    """The inverse variance of the slope under each candidate."""

    @classmethod
    def of(cls, year: Floats, log_covariance: Floats) -> Self:
        contrasts = helmert(len(year))
        errors, axes = np.linalg.eigh(contrasts @ log_covariance @ contrasts.T)
        errors, rotation = np.maximum(errors, 0), contrasts.T @ axes
        time = (year - year.mean()) @ rotation
        largest = max(errors.max(), _ROUNDING_SHARE**2)
        least = max(errors.min(), _LEAST_VARIANCE_SHARE * largest)
        # Without errors the years weigh the same, whatever the noise.
        steps = _NOISE_STEPS if errors.any() else 1
        noise = np.geomspace(least / _NOISE_REACH, largest * _NOISE_REACH, steps)
        weights = 1 / (errors + noise[:, None])
        return cls(rotation, time, errors, noise, weights, weights @ time**2)

    def slopes(self, contrasts: Floats) -> Floats:
        """By generalized least squares, under each candidate (last axis)."""
        return np.asarray(contrasts @ (self.weights * self.time).T / self.information)

    def support(self, contrasts: Floats) -> Floats:
        """For each candidate (last axis), the log of its restricted likelihood times its SD.

        Without that factor (Chung et al. 2013) short series often show no noise, trust their best
        years too far, and give false trends.
        """
        misfit = contrasts**2 @ self.weights.T - self.slopes(contrasts) ** 2 * self.information
        spread = np.log(self.weights).sum(axis=1) - np.log(self.information)
        return np.asarray((spread - misfit + np.log(self.noise_variances)) / 2)


def fit_trend(
    years: Sequence[int],
    values: Sequence[float],
    settings: TrendSettings = _DEFAULT_SETTINGS,
    *,
    quick: bool = False,
) -> Trend:
    """Regress values on year, drop years with a large Cook's distance, and refit once.

    Leave out years without a value. Raises NotAssessedError if too few remain.
    `quick` gives the same figures without statsmodels, and so without `results`.
    """
    year, value = _checked_series(years, values, settings)
    order = np.argsort(year)
    year, value = year[order], value[order]
    filtered, unfiltered, kept = filtered_lines(year, value[None], settings, quick=quick)
    return Trend(
        slope=filtered.slope.item(),
        p_value=filtered.p_value.item(),
        verdict=VERDICTS[filtered.verdicts(settings.significance).item()],
        dropped_years=tuple(int(each) for each in year[~kept[0]]),
        unfiltered_slope=unfiltered.slope.item(),
        unfiltered_p_value=unfiltered.p_value.item(),
        unfiltered_verdict=VERDICTS[unfiltered.verdicts(settings.significance).item()],
        results=filtered.results,
        unfiltered_results=unfiltered.results,
    )


def filtered_lines(
    year: Floats, values: Floats, settings: TrendSettings, *, quick: bool = True
) -> tuple[Slopes, Slopes, Mask]:
    """The lines after the Cook filter, those before it, and the years that it kept.

    Each row is a series, so that draws of an index meet the same rule. statsmodels takes only one.
    """
    unfiltered, distance = _fit_lines(year, values, np.ones(values.shape, dtype=bool))
    if not quick:
        unfiltered = _refit_with_statsmodels(unfiltered, year, values[0], "index")
    if unfiltered.results is not None:
        distance = np.asarray(unfiltered.results.get_influence().cooks_distance[0])[None]
    kept = distance <= settings.cook_multiple * distance.mean(axis=1, keepdims=True)
    kept[kept.sum(axis=1) < _FEWEST_YEARS_TO_TEST] = True
    if kept.all():
        return unfiltered, unfiltered, kept
    filtered = _fit_lines(year, values, kept)[0]
    if not quick:
        filtered = _refit_with_statsmodels(filtered, year[kept[0]], values[kept], "index")
    return filtered, unfiltered, kept


def _fit_lines(year: Floats, values: Floats, kept: Mask) -> tuple[Slopes, Floats]:
    """Least squares through the kept years, and each year's Cook's distance."""
    count = kept.sum(axis=1)
    rounding = _ROUNDING_SHARE * np.abs(values * kept).max(axis=1)
    year, values = (
        kept * (each - ((each * kept).sum(axis=1) / count)[:, None]) for each in (year, values)
    )
    spread = (year**2).sum(axis=1)
    slope = (year * values).sum(axis=1) / spread
    residual = values - slope[:, None] * year
    exact = np.abs(residual).max(axis=1) <= rounding
    residual[exact] = 0
    slope[exact & (np.abs(slope) * np.ptp(year, axis=1) <= 2 * rounding)] = 0

    variance = (residual**2).sum(axis=1) / (count - 2)
    leverage = 1 / count[:, None] + year**2 / spread[:, None]
    scale = 2 * np.where(exact, 1, variance)[:, None] * (1 - leverage) ** 2
    return Slopes(slope, np.sqrt(variance / spread), count - 2), residual**2 * leverage / scale


def fit_weighted_trend(
    years: Sequence[int],
    values: Sequence[float],
    log_covariance: ArrayLike,
    settings: TrendSettings = _DEFAULT_SETTINGS,
    *,
    quick: bool = False,
) -> WeightedTrend:
    """Test a steady rate of change, dropping no year and weighing each by how well it is known.

    The log index is a line in year, plus its own error, plus year-to-year noise of one variance.
    The slope is by generalized least squares, with Knapp and Hartung's t test.

    `log_covariance` is that of log(values), in the same order. It may be singular; all zeros gives
    ordinary least squares. The rest is as in `fit_trend`, and every value must be above zero.
    """
    year, value = _checked_series(years, values, settings)
    if (value <= 0).any():
        raise NotAssessedError(Reason("index_not_positive"))
    log_value, covariance = np.log(value), _checked_covariance(log_covariance, len(year))
    lines = weighted_lines(year, log_value[None], covariance)
    if not quick:
        with_noise = covariance + lines.noise_variance * np.eye(len(year))
        lines = _refit_with_statsmodels(lines, year, log_value, "log(index)", with_noise)
    slope, error, df = lines.slope.item(), lines.standard_error.item(), len(year) - 2
    margin = stdtrit(df, LIMITS[1]) * error
    with np.errstate(over="ignore"):
        change = np.expm1(slope + margin * np.array([0, -1, 1]))
    # A few years may line up by luck, which must not pass for a precise index.
    detectable = _noncentrality(df, settings.significance) * max(error, lines.sampling_error.item())
    return WeightedTrend(
        yearly_change=Estimate(*change.tolist()),
        p_value=lines.p_value.item(),
        verdict=VERDICTS[lines.verdicts(settings.significance).item()],
        detectable_change=float(-np.expm1(-detectable)),
        results=lines.results,
    )


def weighted_lines(year: Floats, log_values: Floats, covariance: Floats) -> LogLines:
    """The line through each row of `log_values`."""
    model = NoisyLine.of(year, covariance)
    x, y = model.time, log_values @ model.rotation
    best = model.support(y).argmax(axis=1)
    weights, information = model.weights[best], model.information[best]
    pull = weights * x / information[:, None]
    slope = (pull * y).sum(axis=1)
    residual = y - slope[:, None] * x
    exact = np.abs(residual).max(axis=1) <= _ROUNDING_SHARE
    residual[exact] = 0
    slope[exact & (np.abs(slope) <= _ROUNDING_SHARE)] = 0
    df = len(year) - 2
    error = np.sqrt((weights * residual**2).sum(axis=1) / df / information)
    sampling_error = np.sqrt(pull**2 @ model.error_variances)
    return LogLines(slope, error, df, sampling_error, model.noise_variances[best])


@cache
def _noncentrality(df: int, significance: float) -> float:
    """By how many standard errors a true slope must differ from zero to be found with POWER."""
    # SciPy's inverse of the noncentral t can run for minutes at a small significance.
    error = np.sqrt(chdtri(df, (np.arange(_POWER_STEPS) + 0.5) / _POWER_STEPS) / df)
    critical = -stdtrit(df, significance / 2) * error
    return float(
        brentq(lambda shift: ndtr(shift - critical).mean() - _POWER, 0, critical.max() + 1)
    )


def _refit_with_statsmodels(
    line: _Line, year: Floats, value: Floats, name: str, covariance: Floats | None = None
) -> _Line:
    """The line of one series with statsmodels' slope and error, unless these are rounding noise."""
    # These take a second to import, which only a process that fits should pay.
    import pandas as pd
    from statsmodels.regression.linear_model import GLS, OLS

    index = year.astype(int)
    values = pd.Series(value, index, name=name)
    columns = pd.DataFrame({"Intercept": 1.0, "year": year - year.min()}, index)
    with quietly(), suppress(np.linalg.LinAlgError):
        model = OLS(values, columns) if covariance is None else GLS(values, columns, covariance)
        results = model.fit()
        slope, error = results.params.to_numpy()[1:], results.bse.to_numpy()[1:]
        gap = abs(slope - line.slope) + abs(error - line.standard_error)
        if gap < SAME_FIT * line.standard_error:
            return replace(line, slope=slope, standard_error=error, results=results)
    return line


def verdict_chances(
    years: Sequence[int],
    values: Sequence[float],
    log_covariance: Floats,
    settings: TrendSettings,
    *,
    seed: int = 0,
) -> dict[str, float]:
    """The share of draws of the error-free index to which the test in force gives each verdict."""
    year, value = _checked_series(years, values, settings)
    covariance = _checked_covariance(log_covariance, len(year))
    draws = _draw_log_index(year, np.log(value), covariance, np.random.default_rng(seed))
    if settings.test == "paper":
        lines = filtered_lines(year, np.exp(draws), settings)[0]
    else:
        lines = weighted_lines(year, draws, np.zeros_like(covariance))
    counts = np.bincount(lines.verdicts(settings.significance), minlength=len(VERDICTS))
    return dict(zip(VERDICTS, (counts / _DRAWS).tolist(), strict=True))


def _draw_log_index(
    year: Floats, log_value: Floats, covariance: Floats, rng: np.random.Generator
) -> Floats:
    """Posterior draws, each centred on zero.

    Adding errors to the estimate would count them twice, as it already scatters by them, and the
    worse an index was, the surer it would be of "stable".
    """
    model = NoisyLine.of(year, covariance)
    seen = log_value @ model.rotation
    prior = -np.log1p(model.noise_variances / _USUAL_NOISE_SD**2)
    chosen = rng.choice(len(prior), _DRAWS, p=softmax(model.support(seen) + prior))
    slope = rng.normal(model.slopes(seen)[chosen], model.information[chosen] ** -0.5)
    error_share = model.error_variances * model.weights[chosen]
    # Drawn by year, so that the result does not hang on the signs of the rotation's axes.
    luck = rng.standard_normal((_DRAWS, len(year))) @ model.rotation
    error = error_share * (seen - slope[:, None] * model.time)
    error += luck * np.sqrt(error_share * model.noise_variances[chosen, None])
    return np.asarray((seen - error) @ model.rotation.T)


def _checked_series(
    years: Sequence[int], values: Sequence[float], settings: TrendSettings
) -> tuple[Floats, Floats]:
    """Years and values as arrays, if they can carry a trend."""
    year, value = np.asarray(years, dtype=float), np.asarray(values, dtype=float)
    if len(year) != len(value) or len(np.unique(year)) != len(year):
        raise ValueError("a trend needs exactly one value for each year")
    if not (np.isfinite(year).all() and np.isfinite(value).all()):
        raise ValueError("a trend needs finite values; leave out the years without one")
    if len(year) < settings.min_years:
        raise NotAssessedError(
            Reason("few_years_for_trend", least=settings.min_years, years=len(year))
        )
    return year, value


def _checked_covariance(log_covariance: ArrayLike, years: int) -> Floats:
    """The matrix as an array, if it is a covariance of that many years."""
    covariance = np.asarray(log_covariance, dtype=float)
    if covariance.shape != (years, years):
        raise ValueError("the covariance needs one row and one column for each year")
    if not np.isfinite(covariance).all():
        raise NotAssessedError(Reason("index_error_unknown"))
    tolerance = _COVARIANCE_TOLERANCE * np.abs(covariance).max()
    asymmetry = np.abs(covariance - covariance.T).max()
    if max(asymmetry, -np.linalg.eigvalsh(covariance)[0]) > tolerance:
        raise ValueError("the covariance must be symmetric, with no negative variance")
    return covariance
