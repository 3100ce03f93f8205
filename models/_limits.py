"""95% limits from resamples or posterior draws."""

import numpy as np
from scipy import special

from ._arrays import Floats
from ._results import Estimate

LIMITS = (0.025, 0.975)
LIMIT_Z_SCORE = float(special.ndtri(LIMITS[1]))


def log_standard_error(cv: Floats) -> Floats:
    """Of a lognormal estimate with this coefficient of variation."""
    return np.sqrt(np.log1p(cv**2))


def summarise(
    draws: Floats, *, weights: Floats | None = None, estimate: float | None = None
) -> Estimate:
    """95% limits from draws, around their median or else widened to hold the given estimate."""
    lower, upper, median = np.quantile(
        draws, [*LIMITS, 0.5], weights=weights, method="inverted_cdf"
    ).tolist()
    centre = median if estimate is None else float(estimate)
    return Estimate(centre, min(lower, centre), max(upper, centre))
