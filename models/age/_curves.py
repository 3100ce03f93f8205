"""The curves that the fits and the per-recruit model share. Ages run along the last axis."""

import numpy as np

from .._arrays import Floats

Figure = Floats | float


def length_at_age(ages_years: Floats, linf_cm: Figure, k_per_year: Figure, t0: Figure) -> Floats:
    """Von Bertalanffy's curve, and zero before t0."""
    return -linf_cm * np.expm1(-k_per_year * np.maximum(ages_years - t0, 0))


def sum_before(per_year: Floats) -> Floats:
    """What has added up by each birthday, such as the mortality that a survivor has escaped."""
    return np.cumsum(per_year, axis=-1) - per_year
