"""Rules of thumb that turn Linf and K into the rest of a life history."""

import math

from .._natural_mortality import m_then
from .._results import NotAssessedError
from ._life_history import require_positive

# A judgement of how far a stock's M lies from a regression on a lifespan that is itself a guess.
EMPIRICAL_M_CV = 0.35
# No Linf or rate is larger than this, nor smaller than its inverse.
LARGEST_FIGURE = 1e5


def require_plausible(**figures: float | None) -> None:
    require_positive(**figures)
    for name, value in figures.items():
        if value is not None and not 1 / LARGEST_FIGURE <= value <= LARGEST_FIGURE:
            raise NotAssessedError(f"{name} is {value:g}, which is not possible for any animal")


def t0_years(linf_cm: float, k_per_year: float) -> float:
    """Pauly's (1983) age at length zero. It was fitted to lengths in cm, so it does not scale."""
    return -math.pow(10, -0.3922 - 0.2752 * math.log10(linf_cm) - 1.038 * math.log10(k_per_year))


def tmax_years(k_per_year: float) -> float:
    """The age at about 95% of Linf."""
    return 3 / k_per_year


def empirical_m_per_year(k_per_year: float) -> float:
    return m_then(tmax_years(k_per_year))


def phi_prime(linf_cm: float, k_per_year: float) -> float:
    """The growth performance index, which is far better determined than Linf or K alone."""
    return math.log10(k_per_year) + 2 * math.log10(linf_cm)
