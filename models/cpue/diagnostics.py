"""Each term's influence on the index (Bentley et al. 2012), and the models' residuals."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import special
from scipy.special import log_expit

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats, Integers
from ..results import Check, check
from .delta_model import IndexModel
from .glm import Fit, GammaCpue, Presence, TweedieCatch
from .marginal_means import yearly_index
from .sample import VesselEffects
from .vessel_effects import refit

_INFLUENCE_SCHEMA = {
    "component": pl.String,
    "term": pl.String,
    "year": pl.Int64,
    "influence": pl.Float64,
}

SEED = 0
# A residual of 7: beyond it the tail is lost in rounding.
LEAST_TAIL = 1e-12
HIGH_SKEW = 1.0
# Only an exact fit has more, and its Poisson chances would be rounding noise.
MOST_ENCOUNTERS = 1e9


# What each term does to the index (Bentley et al. 2012).


def index_by_step(model: IndexModel, years: pl.DataFrame) -> pl.DataFrame:
    """step, term, year, normalized: from the nominal mean, through year alone, to the index.

    Every step has the final model's trips, and a term enters only the parts that chose it.
    """
    # Vessel effects are added last to each part, and must come last among both.
    terms = [term for fit in reversed(model.fits) for term in fit.design.terms]
    terms.sort(key=lambda term: isinstance(term, VesselEffects))
    names = list(dict.fromkeys(term.name for term in terms))
    series = {"nominal": years["nominal"]}
    for count, name in enumerate(names, start=1):
        series[name] = _index_with(model, names[:count], years.height)
    indexed = years["standardized"].is_not_null()
    return pl.concat(
        pl.DataFrame({"year": years["year"], "index": values})
        .filter(indexed)
        .select(
            step=pl.lit(step),
            term=pl.lit(name),
            year="year",
            normalized=pl.col("index") / pl.col("index").mean(),
        )
        for step, (name, values) in enumerate(series.items())
    )


def _index_with(model: IndexModel, names: list[str], years: int) -> pl.Series:
    """Empty if so few terms leave it too uncertain."""
    try:
        presence = model.presence and _reduced(model.presence, names)
        reduced = replace(model, presence=presence, amount=_reduced(model.amount, names))
        return yearly_index(reduced).years["standardized"]
    except NotAssessedError:
        return pl.Series([None] * years, dtype=pl.Float64)


def _reduced(fit: Fit, names: list[str]) -> Fit:
    terms = [term for term in fit.design.terms if term.name in names]
    if len(terms) == len(fit.design.terms):
        return fit
    return refit(fit.design.keeping(terms), fit.response)


def term_influence(model: IndexModel) -> pl.DataFrame:
    """component, term, year, influence: the factor by which the term raised that year's CPUE."""
    rows = [row for fit in model.fits for row in _influence_rows(fit)]
    return pl.DataFrame(rows, schema=_INFLUENCE_SCHEMA, orient="row")


def overall_influence(influence: pl.DataFrame) -> dict[tuple[str, str], float]:
    """By component and term: the share by which it moves an average year, up or down."""
    size = pl.col("influence").log().abs().mean().exp() - 1
    return {
        (row[0], row[1]): row[2] for row in influence.group_by("component", "term").agg(size).rows()
    }


def _influence_rows(fit: Fit) -> Iterator[tuple[str, str, int, float]]:
    design, year = fit.design, fit.design.year

    def by_year(values: Floats) -> Floats:
        sums = np.bincount(year.codes[design.rows], values, len(year.levels))
        return sums[design.years] / year.count(design.rows)[design.years]

    for place, term in enumerate(design.terms[1:], start=1):
        others = np.where(design.column_terms == place, 0, fit.coefficients)
        effect = design.matrix @ (fit.coefficients - others)
        if isinstance(term, VesselEffects):
            effect = fit.link - fit.response.offset[design.rows] - design.matrix @ others
        shift = by_year(effect - effect.mean())
        if isinstance(fit.response, Presence):
            # A change in the odds, read as one in the chance, so that both parts share a scale.
            shift = log_expit(by_year(fit.link)) - log_expit(by_year(fit.link) - shift)
        for code, value in zip(design.years, np.exp(shift), strict=True):
            yield fit.response.name, term.name, int(year.levels[code]), float(value)


# Quantile residuals (Dunn and Smyth 1996), which are standard normal if the model is right.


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
    return check(
        "residual_skew", abs(skew) <= HIGH_SKEW, skew, Reason("residuals_skewed", skew=skew)
    )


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
