"""Adaptive importance sampling from a Laplace start, with tempering as the fallback.

`find_peak` gives the start, and `sample_posterior` the draws. Draws are columns.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Self

import numpy as np
import scipy
from scipy import optimize, special

from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...numerics import Floats, Integers
from ...results import Check, Estimate, summarise

# Above this the weights' tail is too heavy for their average to be trusted (Vehtari et al. 2024).
_MAX_PARETO_K = 0.7
_PILOT_DRAWS = 1500
_MIN_DRAWS_TO_ADAPT = 100
_MAX_ADAPTATIONS = 6
_GOOD_EFFICIENCY = 0.7
_COMPONENTS = 4
_FALLBACK_COMPONENTS = 8
_MAX_REFINEMENTS = 6
_REFITTED_DRAWS = 4000

_IMPOSSIBLE = -1e30

# Small enough for a model's working arrays to stay in the processor's cache.
DRAWS_PER_CALL = 512
_START_CANDIDATES = 128
_DIFFERENCE_STEP = 2e-3
_MAX_NEWTON_STEPS = 40

_DEGREES_OF_FREEDOM = 5
_EM_STEPS = 8
# Each component's covariance leans on the overall one as if by this many draws.
_SHRINKAGE_DRAWS = 5

_PARTICLES = 1500
_MOVES_PER_STAGE = 6
_MAX_STAGES = 50


@dataclass(frozen=True, eq=False)
class Posterior:
    """Weighted draws, as parameters by draws."""

    draws: Floats
    weights: Floats
    pareto_k: float

    @property
    def effective_draws(self) -> float:
        return _effective_size(self.weights)

    @property
    def checks(self) -> tuple[Check, ...]:
        """Always passed: a posterior that fails them is never returned."""
        draws = Check("effective_draws", True, self.effective_draws)
        return draws, Check("pareto_k", True, self.pareto_k)

    def summarise(self, values: Floats) -> Estimate:
        return summarise(values, weights=self.weights)

    def thin(self, size: int, by: Floats) -> Integers:
        """The positions of draws of equal weight, at even quantiles of the given values."""
        order = np.argsort(by)
        return order[np.searchsorted(self.weights[order].cumsum(), (np.arange(size) + 0.5) / size)]


@dataclass(frozen=True, eq=False)
class _Proposal:
    """A mixture of Student's t: each one's share, centre and Cholesky factor of its scale."""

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
        size, mean = len(draws), draws @ weights
        deviations = draws - mean[:, None]
        overall = np.linalg.cholesky((deviations * weights) @ deviations.T + 1e-12 * np.eye(size))
        # Standardized, and under a row of ones: their products then give every moment and every
        # distance in one multiplication, without the loss of digits that raw products would bring.
        points = np.vstack([np.ones(weights.size), np.linalg.inv(overall) @ deviations])
        products = (points[:, None] * points).reshape(-1, weights.size)
        leaning = _SHRINKAGE_DRAWS / _effective_size(weights)
        seeds = points[1:, rng.choice(weights.size, components, replace=False, p=weights)].T
        factors = np.repeat(np.eye(size)[None], components, axis=0)
        mixture = cls(np.full(components, 1 / components), seeds, factors)
        for _ in range(_EM_STEPS if components > 1 else 1):
            densities = mixture._log_components(mixture._distance_forms() @ products)
            owned = np.exp(densities - densities.max(axis=0))
            owned *= weights / owned.sum(axis=0)
            moments = (owned @ products.T).reshape(components, size + 1, size + 1)
            shares = moments[:, 0, 0] + 1e-12
            centres = moments[:, 0, 1:] / shares[:, None]
            scatter = moments[:, 1:, 1:] - moments[:, 1:, :1] * centres[:, None]
            scales = (scatter + leaning * np.eye(size)) / (shares + leaning)[:, None, None]
            mixture = cls(shares / shares.sum(), centres, np.linalg.cholesky(scales))
        return cls(mixture.shares, mean + mixture.centres @ overall.T, overall @ mixture.factors)

    def draw(self, size: int, rng: np.random.Generator) -> Floats:
        normal = rng.standard_normal((self.centres.shape[1], size))
        heavy = normal / np.sqrt(rng.chisquare(_DEGREES_OF_FREEDOM, size) / _DEGREES_OF_FREEDOM)
        return self._placed(heavy, rng.multinomial(size, self.shares))

    def draw_evenly(self, log2_size: int, rng: np.random.Generator) -> Floats:
        """From a scrambled Sobol sequence, whose averages scatter less than random draws' do."""
        sequence = scipy.stats.qmc.Sobol(self.centres.shape[1] + 1, rng=rng)
        points = sequence.random_base2(log2_size).T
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
        standard = np.linalg.inv(self.factors) @ (draws - self.centres[:, :, None])
        each = self._log_components(np.einsum("cpd,cpd->cd", standard, standard))
        highest = each.max(axis=0)
        total: Floats = highest + np.log(np.exp(each - highest).sum(axis=0))
        return total

    def _distance_forms(self) -> Floats:
        """Each component's squared distance, as weights on the products of 1 and the parameters."""
        inverse = np.linalg.inv(self.factors)
        standardizing = np.concatenate([-inverse @ self.centres[:, :, None], inverse], axis=2)
        forms: Floats = standardizing.transpose(0, 2, 1) @ standardizing
        return forms.reshape(len(forms), -1)

    def _log_components(self, squared_distances: Floats) -> Floats:
        log_volumes = np.log(np.diagonal(self.factors, axis1=1, axis2=2)).sum(axis=1)
        decay = np.log(1 + squared_distances / _DEGREES_OF_FREEDOM)
        power = (_DEGREES_OF_FREEDOM + self.centres.shape[1]) / 2
        log_densities: Floats = (np.log(self.shares) - log_volumes)[:, None] - power * decay
        return log_densities


@dataclass(frozen=True, eq=False)
class Target:
    """A log density of unbounded parameters (rows) that takes many draws (columns) at once.

    `centre` and `spread` say roughly where the prior lies.
    """

    log_density: Callable[[Floats], Floats]
    centre: Floats
    spread: Floats

    def __call__(self, draws: Floats) -> Floats:
        """Heavy-tailed proposals reach absurd values, which get no weight and raise no warning."""
        starts = range(0, draws.shape[1], DRAWS_PER_CALL)
        with np.errstate(all="ignore"):
            values = np.concatenate(
                [self.log_density(draws[:, start : start + DRAWS_PER_CALL]) for start in starts]
            )
        return np.where(np.isfinite(values), np.maximum(values, _IMPOSSIBLE), _IMPOSSIBLE)


@dataclass(frozen=True, eq=False)
class Peak:
    """The mode of a posterior and the covariance of its Laplace approximation."""

    mode: Floats
    covariance: Floats


def sample_posterior(
    target: Target, peak: Peak, min_effective_draws: int, rng: np.random.Generator
) -> Posterior:
    """Raises NotAssessedError rather than return draws that have not converged."""
    laplace = _Proposal.around(peak.mode, peak.covariance)
    posterior = _adapt_and_sample(target, laplace, _COMPONENTS, min_effective_draws, rng)
    if posterior is None:
        equal = np.full(_PARTICLES, 1 / _PARTICLES)
        tempered = _Proposal.fitted(_temper(target, rng), equal, _FALLBACK_COMPONENTS, rng)
        posterior = _adapt_and_sample(
            target, tempered, _FALLBACK_COMPONENTS, min_effective_draws, rng
        )
    if posterior is None:
        raise NotAssessedError(Reason("posterior_not_converged", draws=min_effective_draws))
    return posterior


def refine(target: Target, rough: Posterior, size: int, rng: np.random.Generator) -> Posterior:
    """`size` or more even draws, for limits that barely move with the seed.

    Uneven weights mean a tail that the earlier draws missed, so the next proposal learns from them.
    """
    best = latest = rough
    for _ in range(_MAX_REFINEMENTS):
        picked = latest.thin(_REFITTED_DRAWS, by=latest.weights)
        equal = np.full(picked.size, 1 / picked.size)
        proposal = _Proposal.fitted(latest.draws[:, picked], equal, _FALLBACK_COMPONENTS, rng)
        draws = proposal.draw_evenly(math.ceil(math.log2(size)), rng)
        log_weights = target(draws) - proposal.log_density(draws)
        latest = _without_negligible_draws(draws, log_weights, pareto_k(log_weights))
        if latest.pareto_k <= _MAX_PARETO_K and latest.effective_draws > best.effective_draws:
            best = latest
        if best.effective_draws > size / 2:
            break
    return best


def _adapt_and_sample(
    target: Target, proposal: _Proposal, components: int, wanted: int, rng: np.random.Generator
) -> Posterior | None:
    """Only draws from the last proposal are kept, so adapting cannot bias the result."""
    size = _PILOT_DRAWS * components // _COMPONENTS
    for adaptation in range(_MAX_ADAPTATIONS + 1):
        draws, log_weights = _draw_weighted(target, proposal, size, rng)
        if log_weights.max() < _IMPOSSIBLE / 2:
            return None
        # The bar falls with each attempt, until more draws are cheaper than a better proposal.
        needed = _GOOD_EFFICIENCY * 0.6**adaptation
        while (effective := _effective_size(special.softmax(log_weights))) >= (
            needed * log_weights.size
        ):
            if effective >= wanted:
                tail = pareto_k(log_weights)
                if tail <= _MAX_PARETO_K:
                    return _without_negligible_draws(draws, log_weights, tail)
                break
            more = math.ceil(log_weights.size * (1.1 * wanted / effective - 1))
            extra_draws, extra_log_weights = _draw_weighted(target, proposal, more, rng)
            draws = np.hstack([draws, extra_draws])
            log_weights = np.append(log_weights, extra_log_weights)
        power = _flattening_power(log_weights, _MIN_DRAWS_TO_ADAPT)
        proposal = _Proposal.fitted(draws, special.softmax(power * log_weights), components, rng)
    return None


def _draw_weighted(
    target: Target, proposal: _Proposal, size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    draws = proposal.draw(size, rng)
    return draws, target(draws) - proposal.log_density(draws)


def _without_negligible_draws(draws: Floats, log_weights: Floats, tail: float) -> Posterior:
    """Spares later steps the absurd values among them."""
    kept = log_weights > log_weights.max() - 15
    return Posterior(draws[:, kept], special.softmax(log_weights[kept]), tail)


def pareto_k(log_weights: Floats) -> float:
    """The shape of a generalised Pareto fit to the largest weights (Zhang and Stephens 2009).

    scipy's maximum-likelihood fit would take longer than the whole of the sampling.
    """
    size = int(min(log_weights.size / 5, 3 * math.sqrt(log_weights.size)))
    largest = np.exp(np.sort(log_weights)[-size - 1 :] - log_weights.max())
    excess = np.maximum(largest[1:] - largest[0], 1e-12)
    points = 30 + math.isqrt(size)
    spacing = 1 - np.sqrt(points / (np.arange(points) + 0.5))
    rates = 1 / excess[-1] + spacing / (3 * excess[size // 4])
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    rate = rates @ special.softmax(size * (np.log(-rates / shapes) - shapes - 1))
    return float(np.log1p(-rate * excess).mean())


def find_peak(target: Target, rng: np.random.Generator, start: Floats | None = None) -> Peak:
    """Newton's method in a trust region. It need only come close: sampling corrects the rest."""
    if start is None:
        scatter = rng.standard_normal((target.centre.size, _START_CANDIDATES)) / 2
        candidates = target.centre[:, None] + target.spread[:, None] * scatter
        start = candidates[:, target(candidates).argmax()]

    @lru_cache(maxsize=2)
    def derivatives(point: tuple[float, ...]) -> tuple[float, Floats, Floats]:
        return _differentiate(lambda scaled: -target(scaled * target.spread[:, None]), point)

    result = optimize.minimize(
        lambda point, *_: derivatives(tuple(point))[0],
        start / target.spread,
        jac=lambda point, *_: derivatives(tuple(point))[1],
        hess=lambda point, *_: derivatives(tuple(point))[2],
        method="trust-exact",
        tol=0.2,
        options={"maxiter": _MAX_NEWTON_STEPS},
    )
    curvatures, axes = np.linalg.eigh(derivatives(tuple(result.x))[2])
    # A flat or saddle direction is given about the width of the prior.
    covariance = (axes / np.clip(curvatures, 0.5, 1e10)) @ axes.T
    return Peak(result.x * target.spread, covariance * np.outer(target.spread, target.spread))


@cache
def _stencil(size: int) -> tuple[Integers, Integers, Floats]:
    """The pairs of parameters; and no step, then one in each parameter and pair, then back."""
    steps = _DIFFERENCE_STEP * np.eye(size)
    first, second = np.triu_indices(size, 1)
    offsets = np.hstack([steps, steps[:, first] + steps[:, second]])
    return first, second, np.hstack([np.zeros((size, 1)), offsets, -offsets])


def _differentiate(
    function: Callable[[Floats], Floats], point: tuple[float, ...]
) -> tuple[float, Floats, Floats]:
    """Value, gradient and Hessian by central differences, from one vectorised call."""
    size = len(point)
    first, second, offsets = _stencil(size)
    values = function(np.array(point)[:, None] + offsets)
    ahead, behind = values[1:].reshape(2, -1)
    bends = (ahead + behind - 2 * values[0]) / _DIFFERENCE_STEP**2
    hessian = np.diag(bends[:size])
    hessian[first, second] = (bends[size:] - bends[first] - bends[second]) / 2
    hessian[second, first] = hessian[first, second]
    return float(values[0]), (ahead - behind)[:size] / (2 * _DIFFERENCE_STEP), hessian


def _effective_size(weights: Floats) -> float:
    """Kish's effective number of draws, for weights that sum to 1."""
    return float(1 / (weights @ weights))


def _temper(target: Target, rng: np.random.Generator) -> Floats:
    """Sequential Monte Carlo, for posteriors that a normal approximation does not describe.

    Its draws only shape a proposal. Whether that is good enough is judged by importance sampling.
    """
    base = _Proposal.around(target.centre, np.diag(target.spread**2))
    draws = base.draw(_PARTICLES, rng)
    log_base = base.log_density(draws)
    log_ratio = target(draws) - log_base
    power = 0.0
    for _ in range(_MAX_STAGES):
        increase = _flattening_power(log_ratio, _PARTICLES / 2, at_most=1 - power)
        power += increase
        kept = rng.choice(_PARTICLES, _PARTICLES, p=special.softmax(increase * log_ratio))
        draws, log_base, log_ratio = draws[:, kept], log_base[kept], log_ratio[kept]
        for _ in range(_MOVES_PER_STAGE):
            # Differences between particles follow the shape of the posterior (ter Braak 2006).
            jumps = rng.permutation(draws, axis=1) - rng.permutation(draws, axis=1)
            moved = draws + rng.uniform(0.05, 0.8, _PARTICLES) * jumps
            moved_base = base.log_density(moved)
            moved_ratio = target(moved) - moved_base
            gain = moved_base - log_base + power * (moved_ratio - log_ratio)
            accepted = gain > -rng.exponential(size=_PARTICLES)
            draws = np.where(accepted, moved, draws)
            log_base = np.where(accepted, moved_base, log_base)
            log_ratio = np.where(accepted, moved_ratio, log_ratio)
        if power > 1 - 1e-9:
            break
    return draws


def _flattening_power(log_weights: Floats, wanted_draws: float, at_most: float = 1.0) -> float:
    """The highest power of the weights that leaves the wanted number of effective draws."""

    def surplus(log_power: float) -> float:
        return _effective_size(special.softmax(np.exp(log_power) * log_weights)) - wanted_draws

    if surplus(np.log(at_most)) >= 0:
        return at_most
    return float(np.exp(optimize.brentq(surplus, -100, np.log(at_most), xtol=0.01)))
