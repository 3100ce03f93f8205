"""The chance of each verdict, had the index been measured without error."""

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from ...data_contracts import TrendSettings
from ._arrays import Floats
from ._noisy_line import NoisyLine
from ._trend import VERDICTS, checked_series, filtered_lines
from ._weighted_trend import checked_covariance, weighted_lines

# Keeps the standard error of a chance within about one point in a hundred.
_DRAWS = 2000
# The median of a half-Cauchy prior on the SD of year-to-year noise, on the log scale.
_USUAL_NOISE_SD = 0.2


def verdict_chances(
    years: Sequence[int],
    values: Sequence[float],
    log_covariance: Floats,
    settings: TrendSettings,
    *,
    seed: int = 0,
) -> dict[str, float]:
    """The share of draws of the error-free index to which the test in force gives each verdict."""
    year, value = checked_series(years, values, settings)
    covariance = checked_covariance(log_covariance, len(year))
    draws = _draw_log_index(year, np.log(value), covariance, np.random.default_rng(seed))
    if settings.test == "paper":
        lines = filtered_lines(year, np.exp(draws), settings)[0]
    else:
        lines = weighted_lines(year, draws, np.zeros_like(covariance))
    counts = np.bincount(lines.verdicts(settings.significance), minlength=len(VERDICTS))
    return dict(zip(VERDICTS, (counts / _DRAWS).tolist(), strict=True))


def _draw_log_index(
    year: Floats, log_value: Floats, covariance: Floats, rng: np.random.Generator
) -> Floats:
    """Posterior draws, each centred on zero.

    Adding errors to the estimate would count them twice, as it already scatters by them, and the
    worse an index was, the surer it would be of "stable".
    """
    model = NoisyLine.of(year, covariance)
    seen = log_value @ model.rotation
    prior = -np.log1p(model.noise_variances / _USUAL_NOISE_SD**2)
    chosen = rng.choice(len(prior), _DRAWS, p=softmax(model.support(seen) + prior))
    slope = rng.normal(model.slopes(seen)[chosen], model.information[chosen] ** -0.5)
    error_share = model.error_variances * model.weights[chosen]
    # Drawn by year, so that the result does not hang on the signs of the rotation's axes.
    luck = rng.standard_normal((_DRAWS, len(year))) @ model.rotation
    error = error_share * (seen - slope[:, None] * model.time)
    error += luck * np.sqrt(error_share * model.noise_variances[chosen, None])
    return np.asarray((seen - error) @ model.rotation.T)
