"""Mixtures of Student's t distributions, to propose draws from. Draws are columns."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special, stats

from ..._arrays import Floats, Integers

_DEGREES_OF_FREEDOM = 5
_EM_STEPS = 8
# Each component's covariance leans on the overall one as if by this many draws.
_SHRINKAGE_DRAWS = 5


@dataclass(frozen=True, eq=False)
class Proposal:
    """A share, a centre and the Cholesky factor of a scale matrix for each component."""

    shares: Floats
    centres: Floats
    factors: Floats

    @classmethod
    def around(cls, centre: Floats, covariance: Floats) -> Self:
        return cls(np.ones(1), centre[None], np.linalg.cholesky(covariance[None]).astype(float))

    @classmethod
    def fitted(
        cls, draws: Floats, weights: Floats, components: int, rng: np.random.Generator
    ) -> Self:
        """Fits weighted draws by expectation-maximisation. Weights sum to 1."""
        deviations = draws - (draws @ weights)[:, None]
        overall = (deviations * weights) @ deviations.T + 1e-12 * np.eye(len(draws))
        leaning = _SHRINKAGE_DRAWS / effective_size(weights)
        seeds = draws[:, rng.choice(weights.size, components, replace=False, p=weights)].T
        factors = np.repeat(np.linalg.cholesky(overall)[None], components, axis=0)
        mixture = cls(np.full(components, 1 / components), seeds, factors)
        for _ in range(_EM_STEPS if components > 1 else 1):
            owned = special.softmax(mixture._log_components(draws), axis=0) * weights
            shares = owned.sum(axis=1) + 1e-12
            centres = owned @ draws.T / shares[:, None]
            offsets = draws - centres[:, :, None]
            scatter = (offsets * owned[:, None]) @ offsets.transpose(0, 2, 1)
            scales = (scatter + leaning * overall) / (shares + leaning)[:, None, None]
            mixture = cls(shares / shares.sum(), centres, np.linalg.cholesky(scales))
        return mixture

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        normal = rng.standard_normal((self.centres.shape[1], size))
        heavy = normal / np.sqrt(rng.chisquare(_DEGREES_OF_FREEDOM, size) / _DEGREES_OF_FREEDOM)
        return self._placed(heavy, rng.multinomial(size, self.shares))

    def draw_evenly(self, log2_size: int, rng: np.random.Generator) -> Floats:
        """From a scrambled Sobol sequence, whose averages scatter less than random draws' do."""
        points = stats.qmc.Sobol(self.centres.shape[1] + 1, rng=rng).random_base2(log2_size).T
        # Points can be exactly 0, which has no normal quantile.
        points += 2.0**-31
        chi_square = special.chdtri(_DEGREES_OF_FREEDOM, points[-1])
        heavy = special.ndtri(points[:-1]) / np.sqrt(chi_square / _DEGREES_OF_FREEDOM)
        ends = np.rint(self.shares.cumsum() * 2**log2_size).astype(np.int64)
        return self._placed(heavy, np.diff(ends, prepend=0))

    def _placed(self, standard: Floats, sizes: Integers) -> Floats:
        parts = np.split(standard, np.cumsum(sizes)[:-1], axis=1)
        return np.hstack(
            [
                centre[:, None] + factor @ part
                for centre, factor, part in zip(self.centres, self.factors, parts, strict=True)
            ]
        )

    def log_density(self, draws: Floats) -> Floats:
        """Up to a constant."""
        total: Floats = np.logaddexp.reduce(self._log_components(draws), axis=0)
        return total

    def _log_components(self, draws: Floats) -> Floats:
        standard = np.linalg.inv(self.factors) @ (draws - self.centres[:, :, None])
        log_volumes = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        decay = np.log1p(np.sum(standard**2, axis=1) / _DEGREES_OF_FREEDOM)
        power = (_DEGREES_OF_FREEDOM + len(draws)) / 2
        log_densities: Floats = (np.log(self.shares) - log_volumes)[:, None] - power * decay
        return log_densities


def effective_size(weights: Floats) -> float:
    """Kish's effective number of draws, for weights that sum to 1."""
    return float(1 / (weights @ weights))
