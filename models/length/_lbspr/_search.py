"""The best fit of the default LB-SPR, with the life history held fixed or free within its error."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import optimize, special

from ..._arrays import Floats
from .._life_history import LMAT_CV
from ._model import GrowthGroups

SL50, WIDTH, Z_K, LINF, M_K, GROWTH_CV, LMAT = range(7)
MAX_F_M = 50
# Keeps a class that the model cannot reach from deciding the whole fit.
_STRAY_SHARE = 1e-4
_GROWTH_CV_LOG_SD = 0.25
# Priors of selection and mortality so loose that they matter only where the lengths say nothing.
_SL50_LOG_SD = 1.0
_USUAL_WIDTH_SL50_RATIO = 0.2
_WIDTH_LOG_SD = 1.0
_USUAL_F_M = 1.0
_Z_K_LOG_SD = 1.5
_MAX_PRIOR_SDS = 4
_START_CANDIDATES = 16
_DIFFERENCE_STEP = 1e-4
_MAX_EVALUATIONS = 60


@dataclass(frozen=True, eq=False)
class Optimum:
    """A point, the covariance of its free parameters, and which of them rest on a bound (-1, 1)."""

    point: Floats
    covariance: Floats
    on_bound: Floats
    converged: bool


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Multinomial, for the observed shares of the model's classes, with lognormal priors."""

    model: GrowthGroups
    observed: Floats
    fish: float
    usual_sl50_cm: float

    @cached_property
    def centre(self) -> Floats:
        life, sl50_cm = self.model.life, self.usual_sl50_cm
        fishing = [sl50_cm, _USUAL_WIDTH_SL50_RATIO * sl50_cm, life.m_k * (1 + _USUAL_F_M)]
        given = [life.linf_cm, life.m_k, self.model.settings.growth_cv, life.lmat_cm / life.linf_cm]
        return np.log(fishing + given)

    @cached_property
    def spread(self) -> Floats:
        settings = self.model.settings
        given = [settings.linf_cv, settings.m_k_cv, _GROWTH_CV_LOG_SD, LMAT_CV]
        return np.array([_SL50_LOG_SD, _WIDTH_LOG_SD, _Z_K_LOG_SD, *given])

    def expected(self, points: Floats) -> Floats:
        return (1 - _STRAY_SHARE) * self.model.catch_shares(points) + (
            _STRAY_SHARE / self.observed.size
        )

    def residuals(self, points: Floats) -> Floats:
        """A row per point, whose squares add up to the deviance plus that of the priors."""
        expected = self.expected(points)
        deviances = 2 * self.fish * np.maximum(special.kl_div(self.observed, expected), 0)
        of_classes = np.sign(expected - self.observed) * np.sqrt(deviances)
        return np.hstack([of_classes, (points - self.centre) / self.spread])

    def start(self, rng: np.random.Generator) -> Floats:
        """The best of a few guesses, from early selection and light fishing to late and heavy."""
        points = np.tile(self.centre, (_START_CANDIDATES, 1))
        points[:, [SL50, WIDTH]] += rng.normal(0.05, 0.1, (_START_CANDIDATES, 1))
        points[:, Z_K] = self.centre[M_K] + np.linspace(0.1, 2.5, _START_CANDIDATES)
        best: Floats = points[np.sum(self.residuals(points) ** 2, axis=1).argmin()]
        return best

    def fit_fishing(self, start: Floats) -> Optimum:
        """With the life history as given, and F not below zero."""
        lower, upper = self._bounds()
        lower[Z_K] = self.centre[M_K]
        return self._minimise(start, lower[:LINF], upper[:LINF])

    def fit_all(self, start: Floats) -> Optimum:
        return self._minimise(start, *self._bounds())

    def _bounds(self) -> tuple[Floats, Floats]:
        lower, upper = (self.centre + side * _MAX_PRIOR_SDS * self.spread for side in (-1, 1))
        upper[SL50] = upper[WIDTH] = self.centre[LINF]
        lower[Z_K], upper[Z_K] = self.centre[M_K] + np.log([0.1, 1 + MAX_F_M])
        return lower, upper

    def _minimise(self, start: Floats, lower: Floats, upper: Floats) -> Optimum:
        free = lower.size
        offsets = _DIFFERENCE_STEP * np.eye(free + 1, start.size, k=-1)

        @lru_cache(maxsize=1)
        def with_slopes(values: tuple[float, ...]) -> tuple[Floats, Floats]:
            # One call for a point and its neighbours costs little more than for the point alone.
            rows = self.residuals(np.append(values, start[free:]) + offsets)
            return rows[0], (rows[1:] - rows[0]).T / _DIFFERENCE_STEP

        result = optimize.least_squares(
            lambda values, *_: with_slopes(tuple(values))[0],
            np.clip(start[:free], lower, upper),
            jac=lambda values, *_: with_slopes(tuple(values))[1],
            bounds=(lower, upper),
            method="dogbox",
            x_scale=self.spread[:free],
            ftol=1e-4,
            max_nfev=_MAX_EVALUATIONS,
        )
        slopes = with_slopes(tuple(result.x))[1]
        return Optimum(
            point=np.append(result.x, start[free:]),
            covariance=np.linalg.inv(slopes.T @ slopes).astype(float),
            on_bound=np.asarray(result.active_mask, dtype=float),
            converged=bool(result.success),
        )
