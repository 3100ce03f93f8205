"""From the fitted models to the table of years and their summaries, through marginal means."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
from scipy.special import expit

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats, Integers, Mask
from ..results import LIMIT_Z_SCORE, log_standard_error
from .delta_model import IndexModel, Scope
from .design import Place
from .glm import Fit, LogCpue, TweedieCatch
from .sample import Factor

NONE_CAUGHT = Reason("none_caught")
_TINY = 1e-300

# With a standard error above 2 on the log scale, the correction drags the mean towards zero while
# its CV stays below about 1: a confident number from almost no information.
_LARGEST_LOG_VARIANCE = 4.0


@dataclass(frozen=True)
class YearlyIndex:
    """An index without the models behind it."""

    years: pl.DataFrame
    """A row per year, with at least year, standardized, lower, upper, cv, normalized, reason."""
    log_covariance: Floats
    """Of the logarithm of the index, between the years that have one, in order."""


@dataclass(frozen=True)
class _Part:
    """One factor of the index, by year code."""

    mean: Floats
    variance: Floats
    log_covariance: Floats


@dataclass(frozen=True)
class MarginalMeans:
    """Yearly means on the link scale, for the year codes in `years`."""

    years: Integers
    link: Floats
    covariance: Floats
    equal_weights: bool


@dataclass(frozen=True)
class ModelSummary:
    """One part of the delta model."""

    terms: tuple[str, ...]
    """In order of entry, year first."""
    rows: int
    aic: float
    d2: float
    """The share of the deviance explained."""
    d2_adjusted: float
    gvif: dict[str, float]
    """Generalized variance inflation factor of each term (Fox and Monette 1992)."""
    marginal_means: pl.DataFrame
    """year, link, link_se: on the logit or log scale, for the years in this model."""
    component: str = "lognormal"
    """binomial, lognormal, gamma or tweedie. The last has no AIC, which is then NaN."""
    results: Any = field(default=None, compare=False, repr=False)
    """The statsmodels fit that these figures come from, with `summary()` and `get_influence()`.
    None with vessel effects, where every trip is fitted exactly, or two terms are all but one."""


def yearly_index(model: IndexModel, place: Place | None = None) -> YearlyIndex:
    """Averaged over the terms that `place` does not hold. NotAssessedError if no year has one."""
    scope, sample = model.scope, model.scope.sample
    chance, amount = _chance(model, place or {}), _amount(model, place or {})
    indexed = (chance.mean**2 > 0) & (amount.mean**2 > 0)
    if not indexed.any():
        raise NotAssessedError(Reason("index_too_uncertain"))
    probability, positive_cpue = np.where(indexed, [chance.mean, amount.mean], np.nan)
    cv = np.sqrt(chance.variance / probability**2 + amount.variance / positive_cpue**2)
    columns = index_columns(probability * positive_cpue, cv)
    if isinstance(model.amount.response, TweedieCatch):
        probability[:] = positive_cpue[:] = np.nan

    trips = sample.year.count(scope.kept)
    cpue_sum = np.bincount(sample.year.codes[scope.kept], sample.cpue[scope.kept], len(trips))
    reasons = [
        None if has_index else _gap_reason(scope, model.selected, code)
        for code, has_index in enumerate(indexed)
    ]
    years = pl.DataFrame(
        {
            "year": [int(year) for year in sample.year.levels],
            "trips": trips,
            "positive_trips": sample.year.count(scope.kept & sample.present),
            "nominal": cpue_sum / np.where(trips > 0, trips, np.nan),
            "probability": probability,
            "positive_cpue": positive_cpue,
            **columns,
            **reason_columns(reasons),
        },
        nan_to_null=True,
    )
    # The correlations are the models'; the variances are those behind the published limits.
    shared = (chance.log_covariance + amount.log_covariance)[np.ix_(indexed, indexed)]
    scale = np.sqrt(np.log1p(cv[indexed] ** 2) / np.maximum(np.diag(shared), _TINY))
    return YearlyIndex(years, shared * np.outer(scale, scale))


def index_columns(index: Floats, cv: Floats) -> dict[str, Floats]:
    """From standardized to normalized, with lognormal limits. NaN is a year without an index."""
    spread = np.exp(LIMIT_Z_SCORE * log_standard_error(cv))
    return {
        "standardized": index,
        "lower": index / spread,
        "upper": index * spread,
        "cv": cv,
        "normalized": index / index[~np.isnan(index)].mean(),
    }


def reason_columns(reasons: Iterable[Reason | None]) -> dict[str, pl.Series]:
    """reason, reason_code and reason_values, null where there is none."""
    cells = [reason.cells() if reason else {} for reason in reasons]
    names = "reason", "reason_code", "reason_values"
    return {name: pl.Series([one.get(name) for one in cells], dtype=pl.String) for name in names}


def _chance(model: IndexModel, place: Place) -> _Part:
    """Of a catch. Years outside the binomial model had no zeros."""
    scope, count = model.scope, len(model.scope.sample.year.levels)
    # Where a catch is certain, abundance shows only in its size, which the other part already
    # holds; ignoring those trips here would count a change twice. One share for all years keeps
    # out the fleet's movements, and gives a level that is all positive by luck next to no weight.
    uncertain_share = 1 - scope.certain[_trips_at(scope, place)].mean()
    probability, covariance = np.ones(count), np.zeros((count, count))
    if model.presence and uncertain_share > 0:
        means = marginal_means(model.presence, place, equal_weights=model.equal_weights)
        fitted = expit(means.link)
        slope = uncertain_share * fitted * (1 - fitted)
        probability[means.years] = (1 - uncertain_share) + uncertain_share * fitted
        covariance[np.ix_(means.years, means.years)] = means.covariance * np.outer(slope, slope)
    log_covariance = covariance / np.maximum(np.outer(probability, probability), _TINY)
    return _Part(probability, np.diag(covariance), log_covariance)


def _trips_at(scope: Scope, place: Place) -> Mask:
    """The used trips, less those outside a level that trips were set aside on account of."""
    trips = scope.used
    for term in scope.acted_on:
        if isinstance(term, Factor) and term.name in place:
            trips = trips & term.has_level(place[term.name])
            if not trips.any():
                where = term.where([place[term.name]])
                raise NotAssessedError(Reason("level_not_in_model", where=where))
    return trips


def _amount(model: IndexModel, place: Place) -> _Part:
    fit, count = model.amount, len(model.scope.sample.year.levels)
    means = marginal_means(fit, place, equal_weights=model.equal_weights)
    mean, variance = np.full((2, count), np.nan)
    log_variance, log_covariance = np.diag(means.covariance), np.zeros((count, count))
    log_covariance[np.ix_(means.years, means.years)] = means.covariance
    if isinstance(fit.response, LogCpue):
        mean[means.years], variance[means.years] = lognormal_mean(
            means.link, log_variance, fit.dispersion, fit.residual_df
        )
        # Half the residual variance is in every year's mean, and so is its error.
        log_covariance += fit.dispersion**2 / (2 * fit.residual_df)
    else:
        log_variance = np.where(log_variance <= _LARGEST_LOG_VARIANCE, log_variance, np.nan)
        mean[means.years] = np.where(np.isnan(log_variance), np.nan, np.exp(means.link))
        variance[means.years] = mean[means.years] ** 2 * np.expm1(log_variance)
    return _Part(mean, variance, log_covariance)


def _gap_reason(scope: Scope, selected: Mask, code: int) -> Reason:
    if code in scope.gaps:
        return scope.gaps[code]
    in_year = scope.sample.year.codes == code
    positive = in_year & scope.sample.present
    if not positive.any():
        return Reason("never_caught")
    if not (in_year & selected).any():
        return Reason("year_not_selected")
    if not (positive & selected).any():
        return NONE_CAUGHT
    if not (positive & scope.kept).any():
        return Reason("year_amounts_unknown")
    return Reason("year_too_uncertain")


def marginal_means(fit: Fit, place: Place, *, equal_weights: bool) -> MarginalMeans:
    """Falls back on proportional weights where aliased levels make equal ones arbitrary."""
    rows = fit.design.marginal_rows(place, equal_weights=equal_weights)
    if rows is None:
        if equal_weights:
            return marginal_means(fit, place, equal_weights=False)
        raise NotAssessedError(Reason("year_confounded"))
    return MarginalMeans(
        fit.design.years, rows @ fit.coefficients, rows @ fit.covariance @ rows.T, equal_weights
    )


def summarize(fit: Fit, means: MarginalMeans) -> ModelSummary:
    design = fit.design
    rows = int(design.rows.sum())
    d2 = 1 - fit.deviance / fit.null_deviance
    return ModelSummary(
        terms=tuple(term.name for term in design.terms),
        rows=rows,
        aic=fit.aic,
        d2=d2,
        d2_adjusted=1 - (1 - d2) * (rows - 1) / fit.residual_df,
        gvif=_gvif(fit),
        marginal_means=pl.DataFrame(
            {
                "year": [int(design.year.levels[code]) for code in means.years],
                "link": means.link,
                "link_se": np.sqrt(np.diag(means.covariance)),
            }
        ),
        component=fit.response.name,
        results=fit.results,
    )


def _gvif(fit: Fit) -> dict[str, float]:
    # The ratio is the same for covariances as for correlations: the scales cancel.
    def log_determinant(columns: Mask) -> float:
        return float(np.linalg.slogdet(fit.covariance[np.ix_(columns, columns)]).logabsdet)

    owner = fit.design.column_terms
    slopes = owner >= 0
    whole = log_determinant(slopes)
    gvif = {}
    for place, term in enumerate(fit.design.terms):
        own = owner == place
        gvif[term.name] = float(
            np.exp(log_determinant(own) + log_determinant(slopes & ~own) - whole)
        )
    return gvif


def lognormal_mean(
    log_mean: Floats, log_variance: Floats, residual_variance: float, residual_df: float
) -> tuple[Floats, Floats]:
    """Unbiased means and their variances (Bradu and Mundlak 1970; Lo, Jacobson and Squire 1992).

    NaN where the log mean is too uncertain to give one.
    """
    log_variance = np.where(log_variance <= _LARGEST_LOG_VARIANCE, log_variance, np.nan)
    scale = (residual_df + 1) / residual_df
    first = finney_g(residual_df, scale * (residual_variance - log_variance) / 2)
    second = finney_g(residual_df, scale * (residual_variance - 2 * log_variance))
    excess = first**2 - second
    # Both can truly turn negative with very few degrees of freedom; -1e-12 is only rounding.
    sound = (first > 0) & (excess > -1e-12)
    variance = np.exp(2 * log_mean) * np.maximum(excess, 0)
    return np.where(sound, np.exp(log_mean) * first, np.nan), np.where(sound, variance, np.nan)


def finney_g(residual_df: float, t: Floats) -> Floats:
    """Finney's g_m(t), which is 0F1(; m/2; z) and tends to exp(t) as m grows.

    Summed here because scipy's hyp0f1 returns inf or NaN for t < 0 once m is about 400.
    """
    z = residual_df**2 * t / (2 * (residual_df + 1))
    term, total = np.ones_like(z), np.ones_like(z)
    order = 0
    while (np.abs(term) > np.finfo(float).eps * np.abs(total)).any():
        order += 1
        term = term * z / (order * (residual_df / 2 + order - 1))
        total = total + term
    return total
