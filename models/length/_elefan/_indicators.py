"""What follows from a growth curve, with limits."""

import numpy as np

from ..._limits import summarise
from ..._results import Estimate
from .._growth_rules import EMPIRICAL_M_CV, empirical_m_per_year, phi_prime, t0_years, tmax_years
from ._growth import Growth

_M_ERRORS_PER_RESAMPLE = 20
_CYCLIC = ("t_anchor", "ts")


def growth_indicators(
    best: Growth,
    resampled: list[Growth],
    rivals: list[Growth],
    rng: np.random.Generator,
    *,
    seasonal: bool,
) -> dict[str, Estimate]:
    """Limits from the resamples, widened to hold every rival."""
    figures = [_figures(growth, seasonal=seasonal) for growth in (best, *resampled, *rivals)]
    indicators = {}
    for name, estimate in figures[0].items():
        values = np.array([row[name] for row in figures[1:]])
        if name in _CYCLIC:
            values = estimate + (values - estimate + 0.5) % 1 - 0.5
        draws, others = values[: len(resampled)], values[len(resampled) :]
        if name in ("m", "m_k"):
            draws = draws * rng.lognormal(0, EMPIRICAL_M_CV, (_M_ERRORS_PER_RESAMPLE, draws.size))
        limits = summarise(draws.ravel(), estimate=estimate)
        held = np.append(others, np.array([limits.lower, limits.upper]))
        indicators[name] = Estimate(estimate, float(held.min()), float(held.max()))
    return indicators


def _figures(growth: Growth, *, seasonal: bool) -> dict[str, float]:
    linf_cm, k_per_year = growth.linf_cm, growth.k_per_year
    return {
        "linf": linf_cm,
        "k": k_per_year,
        "t_anchor": growth.t_anchor,
        **({"c": growth.c, "ts": growth.ts} if seasonal else {}),
        "phi_prime": phi_prime(linf_cm, k_per_year),
        "t0": t0_years(linf_cm, k_per_year),
        "tmax": tmax_years(k_per_year),
        "m": empirical_m_per_year(k_per_year),
        "m_k": empirical_m_per_year(k_per_year) / k_per_year,
    }
