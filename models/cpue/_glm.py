"""The two regressions: presence, and the logarithm of positive CPUE."""

from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit, xlogy
from statsmodels.discrete.discrete_model import Logit
from statsmodels.regression.linear_model import OLS

from ._arrays import Floats, quietly
from ._design import Design

MOST_NEWTON_STEPS = 25
# Newton's method converges quadratically, so the error left after such a step is far smaller.
LAST_NEWTON_STEP = 1e-6
# Beyond this, on the logit scale, the solver stopped only because its weights had vanished.
LARGEST_STANDARD_ERROR = 1e3
# Keeps an exact fit's AIC finite, so that rounding noise cannot admit further terms.
LEAST_VARIANCE = 1e-20


@dataclass(frozen=True)
class Fit:
    """A fitted model. The coefficients belong to the columns of `design.matrix`."""

    design: Design
    coefficients: Floats
    covariance: Floats
    deviance: float
    null_deviance: float
    aic: float

    @property
    def residual_variance(self) -> float:
        """Of a lognormal fit."""
        return self.deviance / self.design.residual_df


def binomial_aic(deviance: float, rank: int) -> float:
    return deviance + 2 * rank


def fit_binomial(design: Design, present: Floats) -> Fit | None:
    """None if the terms separate presence from absence, so that no finite estimate exists.

    Under separation Newton's steps never shrink, although the deviance settles. Convergence is
    therefore judged on the coefficients.
    """
    outcome, matrix = present[design.rows], design.matrix
    with quietly():
        try:
            result = Logit(outcome, matrix, check_rank=False, hasconst=True).fit(
                maxiter=MOST_NEWTON_STEPS, tol=LAST_NEWTON_STEP, ridge_factor=0, disp=False
            )
        except np.linalg.LinAlgError:
            return None
    covariance = result.normalized_cov_params
    if covariance is None or not result.mle_retvals["converged"]:
        return None
    variances = np.diag(covariance)
    if not ((variances > 0) & (variances < LARGEST_STANDARD_ERROR**2)).all():
        return None
    deviance = float(-2 * log_expit((2 * outcome - 1) * (matrix @ result.params)).sum())
    counts = np.array([outcome.sum(), len(outcome) - outcome.sum()])
    null_deviance = float(-2 * xlogy(counts, counts / len(outcome)).sum())
    aic = binomial_aic(deviance, design.rank)
    return Fit(design, result.params, covariance, deviance, null_deviance, aic)


def fit_lognormal(design: Design, log_cpue: Floats) -> Fit:
    """The design must leave a residual degree of freedom."""
    outcome = log_cpue[design.rows]
    count = len(outcome)
    result = OLS(outcome, design.matrix, hasconst=True).fit()
    deviance = max(float(result.ssr), count * LEAST_VARIANCE)
    return Fit(
        design,
        result.params,
        result.normalized_cov_params * deviance / design.residual_df,
        deviance,
        null_deviance=max(float(result.centered_tss), count * LEAST_VARIANCE),
        # The variance counts as a parameter, as in R and unlike in statsmodels.
        aic=float(count * (np.log(2 * np.pi * deviance / count) + 1) + 2 * (design.rank + 1)),
    )
