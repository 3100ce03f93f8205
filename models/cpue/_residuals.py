"""Quantile residuals (Dunn and Smyth 1996), which are standard normal if the model is right."""

import numpy as np
import polars as pl
from scipy import special

from .._results import Check, check
from ._arrays import Floats, Integers
from ._glm import Fit
from ._model import IndexModel
from ._responses import GammaCpue, Presence, TweedieCatch

SEED = 0
# A residual of 7: beyond it the tail is lost in rounding.
LEAST_TAIL = 1e-12
HIGH_SKEW = 1.0
# Only an exact fit has more, and its Poisson chances would be rounding noise.
MOST_ENCOUNTERS = 1e9


def quantile_residuals(model: IndexModel) -> pl.DataFrame:
    """presence_residual and catch_residual, a row per trip; null outside that model."""
    random = np.random.default_rng(SEED)
    columns = {}
    for name, fit in (("presence_residual", model.presence), ("catch_residual", model.amount)):
        columns[name] = np.full(len(model.selected), np.nan)
        if fit:
            below, through = _chances(fit)
            chance = below + (through - below) * _even_draws(
                2 * fit.design.year.codes[fit.design.rows] + (below > 0), random
            )
            columns[name][fit.design.rows] = special.ndtri(chance.clip(LEAST_TAIL, 1 - LEAST_TAIL))
    return pl.DataFrame(columns, nan_to_null=True)


def check_residuals(residuals: pl.DataFrame) -> Check:
    skew = residuals["catch_residual"].skew() or 0.0
    skew = skew if np.isfinite(skew) else 0.0
    message = (
        f"The residuals of the catch are lopsided (skewness {skew:.1f}), so the model's "
        "distribution fits poorly. Compare the alternatives with another one."
    )
    return check("residual_skew", abs(skew) <= HIGH_SKEW, skew, message)


def _even_draws(groups: Integers, random: np.random.Generator) -> Floats:
    """Uniform, but spread evenly within each group, so that their luck makes no pattern."""
    draws = np.empty(len(groups))
    for group in np.unique(groups):
        count = np.count_nonzero(groups == group)
        draws[groups == group] = (random.permutation(count) + random.random(count)) / count
    return draws


def _chances(fit: Fit) -> tuple[Floats, Floats]:
    """Of a value below the one seen, and of one up to it. They differ where it is discrete."""
    seen = fit.response.on(fit.design.rows)
    if isinstance(seen, Presence):
        absent = np.asarray(special.expit(-fit.link), dtype=float)
        return absent * seen.values, np.where(seen.values > 0, 1, absent)
    if isinstance(seen, TweedieCatch):
        through = _tweedie_distribution(seen, fit.link, fit.dispersion)
        return np.where(seen.values > 0, through, 0), through
    if isinstance(seen, GammaCpue):
        shape = 1 / fit.dispersion
        through = np.asarray(special.gammainc(shape, shape * seen.values * np.exp(-fit.link)))
    else:
        through = special.ndtr(seen.score(fit.link) / np.sqrt(fit.dispersion))
    return through, through


def _tweedie_distribution(seen: TweedieCatch, link: Floats, dispersion: float) -> Floats:
    """The gamma sum's distribution function, averaged over the Poisson number of its parts."""
    mean = np.minimum(seen.encounters(link, dispersion), MOST_ENCOUNTERS)
    shape = (2 - seen.power) / (seen.power - 1)
    scaled = seen.values * shape * mean * np.exp(-link)
    # The sum is smooth in the number, so a wide Poisson can be sampled at every few values.
    stride = np.maximum(1, np.floor(np.sqrt(mean * min(1, 1 / shape)) / 2))
    reach = 8 * np.sqrt(mean) + 8
    first = np.maximum(1, np.floor(mean - reach))
    total = np.exp(-mean)
    for step in range(int((2 * reach / stride).max()) + 1):
        count = first + step * stride
        chance = np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1))
        total = total + stride * chance * special.gammainc(count * shape, scaled)
    return total
