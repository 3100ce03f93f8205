"""From a mean of logarithms to a mean (Bradu and Mundlak 1970; Lo, Jacobson and Squire 1992)."""

import numpy as np

from ._arrays import Floats

# With a standard error above 2 on the log scale, the correction drags the mean towards zero while
# its CV stays below about 1: a confident number from almost no information.
LARGEST_LOG_VARIANCE = 4.0


def finney_g(residual_df: float, t: Floats) -> Floats:
    """Finney's g_m(t), which is 0F1(; m/2; z) and tends to exp(t) as m grows.

    Summed here because scipy's hyp0f1 returns inf or NaN for t < 0 once m is about 400.
    """
    z = residual_df**2 * t / (2 * (residual_df + 1))
    term, total = np.ones_like(z), np.ones_like(z)
    order = 0
    while (np.abs(term) > np.finfo(float).eps * np.abs(total)).any():
        order += 1
        term = term * z / (order * (residual_df / 2 + order - 1))
        total = total + term
    return total


def lognormal_mean(
    log_mean: Floats, log_variance: Floats, residual_variance: float, residual_df: float
) -> tuple[Floats, Floats]:
    """Unbiased means and their variances; NaN where the log mean is too uncertain to give one."""
    log_variance = np.where(log_variance <= LARGEST_LOG_VARIANCE, log_variance, np.nan)
    scale = (residual_df + 1) / residual_df
    first = finney_g(residual_df, scale * (residual_variance - log_variance) / 2)
    second = finney_g(residual_df, scale * (residual_variance - 2 * log_variance))
    excess = first**2 - second
    # Both can truly turn negative with very few degrees of freedom; -1e-12 is only rounding.
    sound = (first > 0) & (excess > -1e-12)
    variance = np.exp(2 * log_mean) * np.maximum(excess, 0)
    return np.where(sound, np.exp(log_mean) * first, np.nan), np.where(sound, variance, np.nan)
