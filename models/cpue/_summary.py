"""What is reported of each model: its fit, its collinearity and its yearly means."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .._results import NotAssessedError
from ._arrays import Floats, Integers, Mask
from ._design import Place
from ._glm import Fit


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


def marginal_means(fit: Fit, place: Place, *, equal_weights: bool) -> MarginalMeans:
    """Falls back on proportional weights where aliased levels make equal ones arbitrary."""
    rows = fit.design.marginal_rows(place, equal_weights=equal_weights)
    if rows is None:
        if equal_weights:
            return marginal_means(fit, place, equal_weights=False)
        raise NotAssessedError("the effect of year cannot be told from that of the other terms")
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
