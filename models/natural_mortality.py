"""Natural mortality per year, from what is easier to know."""

import math


def m_one_percent(max_age_years: float) -> float:
    """The rate at which 1% of a cohort reaches the maximum age (Quinn and Deriso 1999)."""
    return -math.log(0.01) / max_age_years


def m_hoenig(max_age_years: float) -> float:
    """Hoenig's (1983) regression for fish."""
    return math.exp(1.46 - 1.01 * math.log(max_age_years))


def m_then(max_age_years: float) -> float:
    """The regression of Then et al. (2015)."""
    return 4.899 * math.pow(max_age_years, -0.916)


def m_pauly(linf_cm: float, k_per_year: float, temperature_c: float) -> float:
    """Pauly's (1980) regression, in natural logarithms as Wakefield et al. (2020) give it."""
    logs = math.log(linf_cm), math.log(k_per_year), math.log(temperature_c)
    return math.exp(-0.0066 - 0.279 * logs[0] + 0.6543 * logs[1] + 0.4634 * logs[2])
