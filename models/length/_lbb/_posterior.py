"""Adaptive importance sampling from a Laplace start, with tempering as the fallback."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from ..._arrays import Floats, Integers
from ..._limits import summarise
from ..._results import Check, Estimate, NotAssessedError
from ._proposal import Proposal, effective_size
from ._target import IMPOSSIBLE, Peak, Target
from ._tempering import flattening_power, temper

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


@dataclass(frozen=True, eq=False)
class Posterior:
    """Weighted draws, as parameters by draws."""

    draws: Floats
    weights: Floats
    pareto_k: float

    @property
    def effective_draws(self) -> float:
        return effective_size(self.weights)

    @property
    def checks(self) -> tuple[Check, ...]:
        """Always passed: a posterior that fails them is never returned."""
        return (
            Check("effective_draws", True, self.effective_draws),
            Check("pareto_k", True, self.pareto_k),
        )

    def summarise(self, values: Floats, estimate: float | None = None) -> Estimate:
        return summarise(values, weights=self.weights, estimate=estimate)

    def thin(self, size: int, by: Floats) -> Integers:
        """The positions of draws of equal weight, at even quantiles of the given values."""
        order = np.argsort(by)
        return order[np.searchsorted(self.weights[order].cumsum(), (np.arange(size) + 0.5) / size)]


def sample_posterior(
    target: Target, peak: Peak, min_effective_draws: int, rng: np.random.Generator
) -> Posterior:
    """Raises NotAssessedError rather than return draws that have not converged."""
    laplace = Proposal.around(peak.mode, peak.covariance)
    posterior = _adapt_and_sample(target, laplace, _COMPONENTS, min_effective_draws, rng)
    if posterior is None:
        draws = temper(target, rng)
        equal = np.full(draws.shape[1], 1 / draws.shape[1])
        tempered = Proposal.fitted(draws, equal, _FALLBACK_COMPONENTS, rng)
        posterior = _adapt_and_sample(
            target, tempered, _FALLBACK_COMPONENTS, min_effective_draws, rng
        )
    if posterior is None:
        raise NotAssessedError(
            f"the fit did not converge to {min_effective_draws} reliable posterior draws"
        )
    return posterior


def refine(target: Target, rough: Posterior, size: int, rng: np.random.Generator) -> Posterior:
    """`size` or more even draws, for limits that barely move with the seed.

    Uneven weights mean a tail that the earlier draws missed, so the next proposal learns from them.
    """
    best = latest = rough
    for _ in range(_MAX_REFINEMENTS):
        picked = latest.thin(_REFITTED_DRAWS, by=latest.weights)
        equal = np.full(picked.size, 1 / picked.size)
        proposal = Proposal.fitted(latest.draws[:, picked], equal, _FALLBACK_COMPONENTS, rng)
        draws = proposal.draw_evenly(math.ceil(math.log2(size)), rng)
        log_weights = target(draws) - proposal.log_density(draws)
        latest = _without_negligible_draws(draws, log_weights, pareto_k(log_weights))
        if latest.pareto_k <= _MAX_PARETO_K and latest.effective_draws > best.effective_draws:
            best = latest
        if best.effective_draws > size / 2:
            break
    return best


def _adapt_and_sample(
    target: Target, proposal: Proposal, components: int, wanted: int, rng: np.random.Generator
) -> Posterior | None:
    """Only draws from the last proposal are kept, so adapting cannot bias the result."""
    size = _PILOT_DRAWS * components // _COMPONENTS
    for adaptation in range(_MAX_ADAPTATIONS + 1):
        draws, log_weights = _draw_weighted(target, proposal, size, rng)
        if log_weights.max() < IMPOSSIBLE / 2:
            return None
        # The bar falls with each attempt, until more draws are cheaper than a better proposal.
        needed = _GOOD_EFFICIENCY * 0.6**adaptation
        while (effective := effective_size(special.softmax(log_weights))) >= (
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
        power = flattening_power(log_weights, _MIN_DRAWS_TO_ADAPT)
        proposal = Proposal.fitted(draws, special.softmax(power * log_weights), components, rng)
    return None


def _draw_weighted(
    target: Target, proposal: Proposal, size: int, rng: np.random.Generator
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
