"""The curve of selection and of maturity, at length or at age."""

import math

import numpy as np

from ._arrays import Floats

LOGIT_95 = math.log(19)
"""The slope times the distance from 50% to 95%."""

_LARGEST_EXPONENT = 200.0


def ogive(sizes: Floats, at_50: Floats | float, slope: Floats | float) -> Floats:
    """The share that is mature, or that the gear retains."""
    # Several times faster than scipy's expit, which is not vectorised.
    shares: Floats = 1 / (1 + np.exp(np.minimum(slope * (at_50 - sizes), _LARGEST_EXPONENT)))
    return shares
