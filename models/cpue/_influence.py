"""What each term does to the index (Bentley et al. 2012)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
from scipy.special import log_expit

from .._results import NotAssessedError
from ._arrays import Floats
from ._glm import Fit
from ._model import IndexModel
from ._responses import Presence
from ._terms import VesselEffects
from ._vessel_effects import refit
from ._years import yearly_index

_INFLUENCE_SCHEMA = {
    "component": pl.String,
    "term": pl.String,
    "year": pl.Int64,
    "influence": pl.Float64,
}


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
