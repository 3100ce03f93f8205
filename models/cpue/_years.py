"""Joins the two models into the table of years."""

import numpy as np
import polars as pl
from scipy.special import expit

from .._limits import LIMIT_Z_SCORE
from .._results import NotAssessedError
from ._arrays import Floats, Mask
from ._back_transform import lognormal_mean
from ._delta import DeltaModel, Scope
from ._summary import MarginalMeans

TOO_UNCERTAIN = "the models' estimate for it is too uncertain to turn into a catch rate"


def tabulate_years(
    delta: DeltaModel, means: dict[str, MarginalMeans], selected: Mask
) -> pl.DataFrame:
    """The `years` of a CpueIndex. Raises NotAssessedError if none has an index."""
    scope, sample = delta.scope, delta.scope.sample
    probability, probability_variance = _probability(scope, means.get("binomial"))
    positive_cpue, positive_variance = _positive_cpue(delta, means["lognormal"])
    indexed = probability * positive_cpue > 0
    if not indexed.any():
        raise NotAssessedError("the models' estimates are too uncertain to turn into catch rates")
    probability[~indexed] = positive_cpue[~indexed] = np.nan

    index = probability * positive_cpue
    cv = np.sqrt(probability_variance / probability**2 + positive_variance / positive_cpue**2)
    spread = np.exp(LIMIT_Z_SCORE * np.sqrt(np.log1p(cv**2)))
    trips = sample.year.count(scope.kept)
    cpue_sum = np.bincount(sample.year.codes[scope.kept], sample.cpue[scope.kept], len(trips))
    reasons = [
        None if has_index else _gap_reason(scope, selected, code)
        for code, has_index in enumerate(indexed)
    ]
    return pl.DataFrame(
        {
            "year": [int(year) for year in sample.year.levels],
            "trips": trips,
            "positive_trips": sample.year.count(scope.kept & sample.present),
            "nominal": cpue_sum / np.where(trips > 0, trips, np.nan),
            "probability": probability,
            "positive_cpue": positive_cpue,
            "standardized": index,
            "lower": index / spread,
            "upper": index * spread,
            "cv": cv,
            "normalized": index / index[indexed].mean(),
            "reason": pl.Series(reasons, dtype=pl.String),
        },
        nan_to_null=True,
    )


def _probability(scope: Scope, means: MarginalMeans | None) -> tuple[Floats, Floats]:
    """The chance of a catch and its variance. Years outside the binomial model had no zeros."""
    probability = np.ones(len(scope.sample.year.levels))
    variance = np.zeros_like(probability)
    if means:
        fitted = expit(means.link)
        probability[means.years] = fitted
        variance[means.years] = (fitted * (1 - fitted)) ** 2 * np.diag(means.covariance)
    # Where a catch is certain, abundance shows only in its size, which the lognormal part already
    # holds; ignoring those trips here would count a change twice. One share for all years keeps
    # out the fleet's movements, and gives a level that is all positive by luck next to no weight.
    uncertain_share = 1 - scope.certain[scope.used].mean()
    return (
        (1 - uncertain_share) + uncertain_share * probability,
        uncertain_share**2 * variance,
    )


def _positive_cpue(delta: DeltaModel, means: MarginalMeans) -> tuple[Floats, Floats]:
    fit = delta.lognormal.fit
    mean, variance = np.full((2, len(fit.design.year.levels)), np.nan)
    mean[means.years], variance[means.years] = lognormal_mean(
        means.link, np.diag(means.covariance), fit.residual_variance, fit.design.residual_df
    )
    return mean, variance


def _gap_reason(scope: Scope, selected: Mask, code: int) -> str:
    if code in scope.gaps:
        return scope.gaps[code]
    in_year = scope.sample.year.codes == code
    positive = in_year & scope.sample.present
    if not positive.any():
        return "no trip caught the species"
    if not (in_year & selected).any():
        return "none of its trips was selected"
    if not (positive & selected).any():
        return "no selected trip caught the species"
    if not (positive & scope.kept).any():
        return "the amount caught is unknown on every selected trip with the species"
    return TOO_UNCERTAIN
