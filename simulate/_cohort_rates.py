"""The rates that act on a simulated cohort, in the demo's fleet and the age-structured stock."""

import numpy as np

from ._arrays import Floats


def m_at_length(length_cm: Floats, linf_cm: float, k_per_year: float, factor: float) -> Floats:
    """Gislason et al. (2010), per year, scaled by family as in Dimarchopoulou et al. (2021)."""
    m_per_year: Floats = factor * 1.733 * k_per_year * linf_cm**1.44 / length_cm**1.61
    return m_per_year


def logistic_share(length_cm: Floats, l50_cm: float, l95_cm: float) -> Floats:
    steepness = np.log(19) / (l95_cm - l50_cm)
    share: Floats = 1 / (1 + np.exp(-steepness * (length_cm - l50_cm)))
    return share


def sum_to_midstep(rate_per_year: Floats, step_years: float) -> Floats:
    """A rate accumulated along each row, up to the middle of each step."""
    return (np.cumsum(rate_per_year, axis=1) - rate_per_year / 2) * step_years
