"""Sequential Monte Carlo, for posteriors that a normal approximation does not describe."""

import numpy as np
from scipy import optimize, special

from ..._arrays import Floats
from ._proposal import effective_size
from ._target import Target

_PARTICLES = 1500
_MOVES_PER_STAGE = 6
_MAX_STAGES = 50


def temper(target: Target, rng: np.random.Generator) -> Floats:
    """Draws moved by stages from around the prior towards the posterior.

    They only shape a proposal. Whether it is good enough is judged by importance sampling.
    """
    base = target.broad_proposal
    draws = base.draw(_PARTICLES, rng)
    log_base = base.log_density(draws)
    log_ratio = target(draws) - log_base
    power = 0.0
    for _ in range(_MAX_STAGES):
        increase = flattening_power(log_ratio, _PARTICLES / 2, at_most=1 - power)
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


def flattening_power(log_weights: Floats, wanted_draws: float, at_most: float = 1.0) -> float:
    """The highest power of the weights that leaves the wanted number of effective draws."""

    def surplus(log_power: float) -> float:
        return effective_size(special.softmax(np.exp(log_power) * log_weights)) - wanted_draws

    if surplus(np.log(at_most)) >= 0:
        return at_most
    return float(np.exp(optimize.brentq(surplus, -100, np.log(at_most), xtol=0.01)))
