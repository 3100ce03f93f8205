"""One regression of presence or of catch: by Newton's method, and by statsmodels if published.

A review fits hundreds of models, so the term search, the alternatives and the vessel effects use
the quicker solver here. It also tells when no finite estimate exists, which statsmodels does not.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import polars as pl
from scipy import special

from ..numerics import SAME_FIT, Floats, Mask, ogive, quietly, softplus
from .design import Design
from .sample import VesselEffects

# Keeps an exact fit's AIC finite, so that rounding noise cannot admit further terms.
LEAST_VARIANCE = 1e-20

_MOST_NEWTON_STEPS = 25
# A log link that has overshot comes back by only 1 a step, but it cannot be separated.
_MOST_LOG_LINK_STEPS = 200
# Newton's method converges quadratically, so the error left after such a step is far smaller.
_LAST_NEWTON_STEP = 1e-6
# Beyond this, on the logit scale, the solver stopped only because its weights had vanished.
LARGEST_STANDARD_ERROR = 1e3

# An alternative that changes nothing is known by giving the index itself, to nine digits.
_SAME_LINK = 1e-10

_MOST_HALVINGS = 30
# So many numbers stay in the processor's cache between being scaled and being multiplied.
_CELLS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Response(ABC):
    """A value per trip and its distribution. `link` is always the prediction with the offset."""

    values: Floats
    offset: Floats
    name: ClassVar[str]
    label: ClassVar[str]
    """What the values are."""
    has_dispersion: ClassVar[bool] = True

    def on(self, rows: Mask) -> Self:
        return replace(self, values=self.values.compress(rows), offset=self.offset.compress(rows))

    @abstractmethod
    def intercept(self) -> float:
        """The estimate of a model with no term."""

    @abstractmethod
    def deviance(self, link: Floats) -> float: ...

    @abstractmethod
    def score(self, link: Floats) -> Floats:
        """The slope of each trip's log likelihood, times the dispersion."""

    @abstractmethod
    def information(self, link: Floats) -> Floats:
        """The curvature that goes with the score, on average."""

    def curvature(self, link: Floats) -> Floats:
        """The curvature at these values, which differs only where the link is not canonical."""
        return self.information(link)

    @abstractmethod
    def misfit(self, link: Floats, deviance: float) -> float:
        """Minus twice the log likelihood."""

    def dispersion(self, link: Floats, residual_df: float) -> float:
        """Pearson's, with trips weighted by their information.

        Unweighted, one fish where a Tweedie model expects none would outweigh all other trips.
        """
        if not self.has_dispersion:
            return 1.0
        squares = float((self.score(link) ** 2).sum() / self.information(link).mean())
        return max(squares, len(link) * LEAST_VARIANCE) / residual_df


class Presence(Response):
    """1 or 0, with a logit link."""

    name, label = "binomial", "caught"
    has_dispersion = False

    def intercept(self) -> float:
        return float(special.logit(self.values.mean()))

    def deviance(self, link: Floats) -> float:
        return float(2 * (softplus(link) - self.values * link).sum())

    def score(self, link: Floats) -> Floats:
        return self.values - ogive(link, 0, 1)

    def information(self, link: Floats) -> Floats:
        tail = np.exp(-np.abs(link))
        return np.asarray(tail / (1 + tail) ** 2)

    def misfit(self, link: Floats, deviance: float) -> float:
        return deviance


class LogCpue(Response):
    """The logarithm of a positive CPUE, with normal errors."""

    name, label = "lognormal", "log(cpue)"

    def intercept(self) -> float:
        return float(self.values.mean())

    def deviance(self, link: Floats) -> float:
        return max(float((self.score(link) ** 2).sum()), len(link) * LEAST_VARIANCE)

    def score(self, link: Floats) -> Floats:
        return self.values - link

    def information(self, link: Floats) -> Floats:
        return np.ones_like(link)

    def misfit(self, link: Floats, deviance: float) -> float:
        return float(len(link) * (np.log(2 * np.pi * deviance / len(link)) + 1))


@dataclass(frozen=True)
class _PowerVariance(Response):
    """A log link, and a variance that grows as a power of the mean."""

    power: float

    def intercept(self) -> float:
        weighted = self.values @ np.exp((1 - self.power) * self.offset)
        return float(np.log(weighted / self.information(self.offset).sum()))

    def score(self, link: Floats) -> Floats:
        return (self.values * np.exp(-link) - 1) * self.information(link)

    def information(self, link: Floats) -> Floats:
        return np.exp((2 - self.power) * link)

    def curvature(self, link: Floats) -> Floats:
        return self.information(link) + (self.power - 1) * self.score(link)


@dataclass(frozen=True)
class GammaCpue(_PowerVariance):
    """A positive CPUE."""

    power: float = 2.0
    name, label = "gamma", "cpue"

    def deviance(self, link: Floats) -> float:
        log_ratio = np.log(self.values) - link
        return max(float(2 * (np.expm1(log_ratio) - log_ratio).sum()), len(link) * LEAST_VARIANCE)

    def misfit(self, link: Floats, deviance: float) -> float:
        # The shape that R's glm takes for its AIC. Beyond 1e9 the sum below is rounding noise.
        shape = min(len(link) / deviance, 1e9)
        constant = shape * (np.log(shape) - 1) - special.gammaln(shape)
        return float(2 * np.log(self.values).sum() + len(link) * (1 - 2 * constant))


class TweedieCatch(_PowerVariance):
    """The catch, zero or not: a Poisson number of gamma amounts. The power lies between 1 and 2."""

    name, label = "tweedie", "catch"

    def deviance(self, link: Floats) -> float:
        below, above = 1 - self.power, 2 - self.power
        each = (
            self.values**above / (below * above)
            - self.values * np.exp(below * link) / below
            + np.exp(above * link) / above
        )
        return max(float(2 * each.sum()), len(link) * LEAST_VARIANCE)

    def misfit(self, link: Floats, deviance: float) -> float:
        """Not computed: the density is a slow series, and no term is chosen by it."""
        return np.nan

    def encounters(self, link: Floats, dispersion: float) -> Floats:
        """The Poisson mean, whose exp(-x) is the chance of no catch."""
        return self.information(link) / (dispersion * (2 - self.power))


@dataclass(frozen=True)
class Fit:
    """A fitted model. The coefficients belong to the columns of `design.matrix`."""

    design: Design
    response: Response
    """Of all the sample's trips, fitted or not."""
    coefficients: Floats
    covariance: Floats
    link: Floats
    """The prediction for each fitted trip, with its offset and its vessel's effect."""
    deviance: float
    dispersion: float
    """Of a lognormal fit, the residual variance."""
    aic: float
    residual_df: float
    results: Any = None
    """Those of statsmodels, if it made this fit."""

    @classmethod
    def of(
        cls,
        design: Design,
        response: Response,
        coefficients: Floats,
        unscaled_covariance: Floats,
        link: Floats,
        parameters: float,
    ) -> "Fit":
        """From a solution and the number of parameters that it spent on the mean."""
        fitted, residual_df = response.on(design.rows), len(link) - parameters
        deviance, dispersion = fitted.deviance(link), fitted.dispersion(link, residual_df)
        # The dispersion counts as a parameter, as in R.
        aic = fitted.misfit(link, deviance) + 2 * (parameters + response.has_dispersion)
        covariance = dispersion * unscaled_covariance
        return cls(
            design, response, coefficients, covariance, link, deviance, dispersion, aic, residual_df
        )

    @property
    def null_deviance(self) -> float:
        fitted = self.response.on(self.design.rows)
        return fitted.deviance(fitted.intercept() + fitted.offset)


class Step(NamedTuple):
    """Where a whole step ends, how far it moves each coefficient, and the deviance it promises."""

    coefficients: Floats
    link: Floats
    change: Floats
    gain: float


def fit_glm(design: Design, response: Response, start: Floats | None = None) -> Fit | None:
    """None if no finite estimate exists, as when the terms separate presence from absence.

    A response with a dispersion needs a residual degree of freedom. `start` holds the coefficients
    of the same model without its last terms, which saves steps.
    """
    fitted, matrix = response.on(design.rows), design.matrix
    most = _MOST_NEWTON_STEPS if isinstance(response, Presence) else _MOST_LOG_LINK_STEPS
    is_linear = isinstance(response, LogCpue)
    with quietly(), suppress(np.linalg.LinAlgError):
        for step in islice(newton_steps(matrix, design.gram, fitted, start), most):
            # Under separation the steps never shrink, although the deviance settles. Convergence
            # is therefore judged on the coefficients. Least squares needs just one step.
            if is_linear or np.abs(step.change).max() < _LAST_NEWTON_STEP:
                information = _reweighted(design.gram, matrix, fitted.information(step.link))
                inverse = np.linalg.inv(information).astype(float)
                fit = Fit.of(design, response, step.coefficients, inverse, step.link, design.rank)
                variances = np.diag(fit.covariance)
                largest = np.inf if is_linear else LARGEST_STANDARD_ERROR**2
                return fit if ((variances > 0) & (variances < largest)).all() else None
    return None


def newton_steps(
    matrix: Floats, gram: Floats, response: Response, start: Floats | None = None, ridge: float = 0
) -> Iterator[Step]:
    """Without end. The first column is the intercept, and `start` may leave out the last ones."""
    coefficients = np.zeros(len(gram))
    start = np.array([response.intercept()]) if start is None else start
    coefficients[: len(start)] = start
    link = matrix[:, : len(start)] @ start + response.offset
    deviance, floor = response.deviance(link), ridge * np.eye(len(gram))
    while True:
        slope = response.score(link) @ matrix
        curvature = _reweighted(gram, matrix, response.curvature(link)) + floor
        change = np.linalg.solve(curvature, slope).astype(float)
        step = Step(coefficients + change, link + matrix @ change, change, float(slope @ change))
        yield step
        ahead = step.link
        for _ in range(_MOST_HALVINGS):
            if (lowered := response.deviance(ahead)) <= deviance + 1e-9 * (deviance + 1):
                break
            change, ahead = change / 2, (link + ahead) / 2
        coefficients, link, deviance = coefficients + change, ahead, lowered


def weighted_gram(matrix: Floats, weights: Floats) -> Floats:
    """X'WX."""
    roots, width = np.sqrt(weights)[:, None], matrix.shape[1]
    rows_at_once = max(_CELLS_AT_ONCE // width, 1000)
    total = np.zeros((width, width))
    for start in range(0, len(matrix), rows_at_once):
        scaled = matrix[start : start + rows_at_once] * roots[start : start + rows_at_once]
        total += scaled.T @ scaled
    return total


def _reweighted(gram: Floats, matrix: Floats, weights: Floats) -> Floats:
    """X'WX, which is a multiple of X'X in least squares and at the start of other fits."""
    return gram * weights[0] if (weights == weights[0]).all() else weighted_gram(matrix, weights)


def refit_with_statsmodels(fit: Fit, trip_ids: pl.Series) -> Fit:
    """The same model, with statsmodels' coefficients and covariance. `fit` is where it starts.

    `fit` itself is returned if statsmodels has no such model (vessel effects), or loses it in
    rounding, as when every trip is fitted exactly or two terms are all but the same.
    """
    design = fit.design
    if any(isinstance(term, VesselEffects) for term in design.terms):
        return fit
    names, scales = design.named_scales()
    try:
        results = _statsmodels_results(fit, names, scales, trip_ids.filter(design.rows).to_list())
    except ValueError:
        return fit
    coefficients = results.params.to_numpy() * scales
    inverse = np.asarray(results.normalized_cov_params) * np.outer(scales, scales)
    link = design.matrix @ coefficients + fit.response.offset[design.rows]
    if not (
        np.abs(link - fit.link).max() < min(_SAME_LINK, SAME_FIT * np.sqrt(fit.dispersion))
        and np.allclose(np.diag(inverse) * fit.dispersion, np.diag(fit.covariance), SAME_FIT, 0)
    ):
        return fit
    refitted = Fit.of(design, fit.response, coefficients, inverse, link, design.rank)
    return replace(refitted, results=results)


def _statsmodels_results(fit: Fit, names: list[str], scales: Floats, trip_ids: list[str]) -> Any:
    # These take a second to import, which only a process that fits should pay.
    import pandas as pd
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM
    from statsmodels.regression.linear_model import OLS

    seen, index = fit.response.on(fit.design.rows), pd.Index(trip_ids, object, name="trip_id")
    values = pd.Series(seen.values, index, name=seen.label)
    columns = pd.DataFrame(fit.design.matrix * scales, index, names, copy=False)
    with quietly():
        if isinstance(seen, LogCpue):
            return OLS(values, columns).fit()
        if isinstance(seen, TweedieCatch):
            family = families.Tweedie(families.links.Log(), seen.power)
            model, dispersion = GLM(values, columns, family, seen.offset), fit.dispersion
        else:
            gamma = families.Gamma(families.links.Log())
            family = families.Binomial() if isinstance(seen, Presence) else gamma
            model, dispersion = GLM(values, columns, family), None
        # Expected information, as in R. It spares IRLS's decompositions of the whole matrix.
        options = {"method": "newton", "optim_hessian": "eim", "cov_type": "eim", "ridge_factor": 0}
        return model.fit(fit.coefficients / scales, scale=dispersion, **options)
