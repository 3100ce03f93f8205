"""An index with all that a reviewer asks for: alternatives, earlier years, influence, residuals."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np
import polars as pl
from scipy import special

from ...data_contracts import CpueSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason, sentences
from ..numerics import Floats, Integers
from ..results import Check, check, finding
from .areas import AreaIndices, index_areas
from .delta_model import IndexModel, fit_model
from .glm import Fit, GammaCpue, Presence, TweedieCatch
from .index import DEFAULT_SETTINGS, CpueIndex, IndexFit, fit_index
from .marginal_means import YearlyIndex, yearly_index
from .sample import Covariate, Sample, VesselEffects
from .selection import predictor_species, select_trips
from .vessel_effects import refit

INTERCEPT = "(intercept)"
_SELECTION_SCHEMA = {
    "predictor": pl.String,
    "coefficient": pl.Float64,
    "standard_error": pl.Float64,
    "trips": pl.Int64,
    "positive_trips": pl.Int64,
}

_Result = TypeVar("_Result")

_DEPTH = "depth_m"
_CHANGES: dict[str, dict[str, object]] = {
    "all_trips": {"selection": "none"},
    "balanced_cutoff": {"selection": "balanced"},
    "principal_components": {"selection": "pca"},
    "delta_gamma": {"family": "delta_gamma"},
    "tweedie": {"family": "tweedie"},
    "proportional_weights": {"weights": "proportional"},
    "vessel_effects": {"vessel_effects": True},
    "log_effort": {"log_effort": True},
}

_FEWEST_YEARS_LEFT = 3
# As large as the usual CV of a year, so a steady revision beyond it is no mere noise.
_LARGEST_RHO = 0.2
_PEEL_SCHEMA = {
    "last_year": pl.Int64,
    "year": pl.Int64,
    "normalized": pl.Float64,
    "change": pl.Float64,
}

_INFLUENCE_SCHEMA = {
    "component": pl.String,
    "term": pl.String,
    "year": pl.Int64,
    "influence": pl.Float64,
}

_RESIDUAL_SEED = 0
# A residual of 7: beyond it the tail is lost in rounding.
_LEAST_TAIL = 1e-12
_HIGH_SKEW = 1.0
# Only an exact fit has more, and its Poisson chances would be rounding noise.
_MOST_ENCOUNTERS = 1e9


@dataclass(frozen=True)
class CpueReview:
    """The diagnostics of an index, its alternatives and its areas."""

    index: CpueIndex
    cutoff: float | None
    """The least probability of a selected trip; None if all trips were kept."""
    selection: pl.DataFrame
    """predictor, coefficient, standard_error, trips, positive_trips: the intercept and each
    species. The coefficient is null where it has no finite estimate."""
    trips: pl.DataFrame
    """The index's `trips`, with year, area, cpue, presence_residual and catch_residual."""
    steps: pl.DataFrame
    """step, term, year, normalized: the index as terms are added, from step 0, the nominal mean."""
    influence: pl.DataFrame
    """component, term, year, influence: the factor by which a term raised that year's CPUE."""
    retrospective: pl.DataFrame
    """last_year, year, normalized, change: the index without its recent years."""
    alternatives: dict[str, YearlyIndex | NotAssessedError]
    areas: AreaIndices | NotAssessedError
    checks: tuple[Check, ...]
    """Beyond those of the index."""


def review_cpue(
    trips: pl.DataFrame,
    catches: pl.DataFrame,
    species: str,
    settings: CpueSettings = DEFAULT_SETTINGS,
) -> CpueReview:
    """Takes and raises what `standardize_cpue` does, in about ten times as long.

    Trips may also have vessel_id, area, latitude and longitude. What cannot be fitted without
    them is a NotAssessedError in the result.
    """
    return review_fit(fit_index(trips, catches, species, settings))


def review_fit(fitted: IndexFit) -> CpueReview:
    """As `review_cpue`, for an index that is already fitted."""
    sample, residuals = fitted.sample, quantile_residuals(fitted.model)
    influence = [row for fit in fitted.model.fits for row in _influence_rows(fit)]
    peels = pl.concat([pl.DataFrame(schema=_PEEL_SCHEMA), *_peels(fitted)])
    areas = or_refusal(lambda: index_areas(fitted))
    return CpueReview(
        index=fitted.index,
        cutoff=fitted.selection.cutoff,
        selection=_selection_table(fitted),
        trips=fitted.index.trips.with_columns(
            year=sample.trips["year"].cast(pl.Int64),
            area=sample.trips.get_column("area", default=pl.Series([None])).cast(pl.String),
            cpue=pl.Series(sample.cpue, nan_to_null=True),
        ).hstack(residuals),
        steps=_index_by_step(fitted.model, fitted.index.years),
        influence=pl.DataFrame(influence, _INFLUENCE_SCHEMA, orient="row"),
        retrospective=peels,
        alternatives=fit_alternatives(fitted, fitted.settings.alternatives),
        areas=areas,
        checks=(_check_residuals(residuals), *_check_retrospective(peels), _check_areas(areas)),
    )


def _check_areas(areas: AreaIndices | NotAssessedError) -> Check:
    """A fishery in one area is no fault, but a total that misses an indexed area is."""
    if isinstance(areas, NotAssessedError):
        return finding("area_index", True, 0, Reason("no_area_index", reason=areas.reason))
    indexed = [name for name, one in areas.areas.items() if isinstance(one, YearlyIndex)]
    reason = Reason("areas_indexed", indexed=len(indexed), areas=len(areas.areas))
    if unweighted := [name for name in indexed if name not in areas.weights]:
        reason = sentences(reason, Reason("areas_unweighted", areas=unweighted))
    return finding("area_index", not unweighted, len(indexed), reason)


def _selection_table(fitted: IndexFit) -> pl.DataFrame:
    regression, present = fitted.selection.regression, fitted.sample.present
    if regression is None:
        return pl.DataFrame(schema=_SELECTION_SCHEMA)
    on_trip = np.column_stack([np.ones_like(present), regression.predictors])
    columns = (
        [INTERCEPT, *regression.species],
        regression.coefficients,
        regression.standard_errors,
        on_trip.sum(axis=0),
        on_trip[present].sum(axis=0),
    )
    return pl.DataFrame(dict(zip(_SELECTION_SCHEMA, columns, strict=True)), nan_to_null=True)


def or_refusal(fit: Callable[[], _Result]) -> _Result | NotAssessedError:
    """The result, or why there is none: one part of a review must not stop the others."""
    try:
        return fit()
    # New errors, because a traceback would keep every matrix of the fit alive.
    except NotAssessedError as error:
        return NotAssessedError(error.reason)
    except np.linalg.LinAlgError:
        return NotAssessedError(Reason("terms_too_alike"))


def fit_alternatives(
    fitted: IndexFit, names: Iterable[str]
) -> dict[str, YearlyIndex | NotAssessedError]:
    """The index again, each time with one choice made differently. By name, in the order given."""
    return {name: or_refusal(partial(_alternative, fitted, name)) for name in names}


def _alternative(fitted: IndexFit, name: str) -> YearlyIndex:
    sample, chosen = fitted.sample.for_one_use(), fitted.settings
    if name == "area_weighted":
        total = index_areas(fitted).total
        if isinstance(total, NotAssessedError):
            raise NotAssessedError(total.reason)
        return total
    smooth = {"smooth_terms": tuple(dict.fromkeys([*chosen.smooth_terms, _DEPTH]))}
    settings = chosen.model_copy(update=smooth if name == "smooth_depth" else _CHANGES[name])
    objection = Reason("choice_already_made") if settings == chosen else _objection(fitted, name)
    if objection:
        raise NotAssessedError(objection)
    return quick_index(sample, settings)


def quick_index(sample: Sample, settings: CpueSettings) -> YearlyIndex:
    """The figures of `fit_index`, without the libraries' fits, the summaries and the checks."""
    _, model, _ = fit_model(sample, select_trips(sample, settings, quick=True).selected, settings)
    return yearly_index(model)


def _objection(fitted: IndexFit, name: str) -> Reason | None:
    """Why these data offer no such choice."""
    sample, depth = fitted.sample, fitted.sample.terms.get(_DEPTH)
    if name == "smooth_depth" and (
        not isinstance(depth, Covariate) or depth.blank.mean() > fitted.settings.max_missing_share
    ):
        return Reason("no_depth_term")
    if name == "log_effort" and fitted.model.presence is None:
        return Reason("no_binomial_model")
    if name == "log_effort" and np.ptp(sample.effort) == 0:
        return Reason("effort_constant")
    needs_others = name in ("balanced_cutoff", "principal_components")
    if needs_others and not predictor_species(sample, fitted.settings).any():
        return Reason("no_common_other_species")
    return None


def _peels(fitted: IndexFit) -> Iterator[pl.DataFrame]:
    """The index as it would have been published in earlier years, trips and terms chosen anew.

    A shorter series is scaled to the mean of the full one over the years they share, and `change`
    is how far it then lies from it.
    """
    full = fitted.index.years.select("year", full="normalized").drop_nulls()
    last_years = full["year"].to_list()[_FEWEST_YEARS_LEFT - 1 : -1][::-1]
    for last_year in last_years[: fitted.settings.retrospective_years]:
        earlier = or_refusal(partial(quick_index, fitted.sample.up_to(last_year), fitted.settings))
        if isinstance(earlier, NotAssessedError):
            continue
        shared = earlier.years.drop_nulls("normalized").join(full, on="year").sort("year")
        scaled = pl.col("normalized") * pl.col("full").mean() / pl.col("normalized").mean()
        yield shared.select(
            last_year=pl.lit(last_year, pl.Int64),
            year="year",
            normalized=scaled,
            change=scaled / pl.col("full") - 1,
        )


def _check_retrospective(peels: pl.DataFrame) -> list[Check]:
    """Mohn's rho: the mean change of each shorter series in its last year."""
    last = peels.filter(pl.col("year") == pl.col("last_year"))["change"].to_numpy()
    if not len(last):
        return []
    rho = last.mean()
    reason = Reason("index_revised_down" if rho > 0 else "index_revised_up", share=abs(rho))
    return [check("retrospective", abs(rho) <= _LARGEST_RHO, rho, reason)]


def _index_by_step(model: IndexModel, years: pl.DataFrame) -> pl.DataFrame:
    """step, term, year, normalized: from the nominal mean, through year alone, to the index.

    Every step has the final model's trips, and a term enters only the parts that chose it.
    """
    # Vessel effects are added last to each part, and must come last among both.
    terms = [term for fit in reversed(model.fits) for term in fit.design.terms]
    terms.sort(key=lambda term: isinstance(term, VesselEffects))
    names = list(dict.fromkeys(term.name for term in terms))
    series = {"nominal": years["nominal"]}
    for count, name in enumerate(names, start=1):
        try:
            series[name] = _index_with(model, names[:count]).years["standardized"]
        except NotAssessedError:
            # So few terms leave it too uncertain.
            series[name] = years["standardized"].clear(years.height)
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


def _index_with(model: IndexModel, names: list[str]) -> YearlyIndex:
    presence = model.presence and _reduced(model.presence, names)
    return yearly_index(replace(model, presence=presence, amount=_reduced(model.amount, names)))


def _reduced(fit: Fit, names: list[str]) -> Fit:
    terms = [term for term in fit.design.terms if term.name in names]
    if len(terms) == len(fit.design.terms):
        return fit
    return refit(fit.design.keeping(terms), fit.response)


def overall_influence(influence: pl.DataFrame) -> dict[tuple[str, str], float]:
    """By component and term: the share by which it moves an average year, up or down."""
    size = pl.col("influence").log().abs().mean().exp() - 1
    return {
        (row[0], row[1]): row[2] for row in influence.group_by("component", "term").agg(size).rows()
    }


def _influence_rows(fit: Fit) -> Iterator[tuple[str, str, int, float]]:
    """The factor by which each term raised each year's CPUE (Bentley et al. 2012)."""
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
            shift = special.log_expit(by_year(fit.link)) - special.log_expit(
                by_year(fit.link) - shift
            )
        for code, value in zip(design.years, np.exp(shift), strict=True):
            yield fit.response.name, term.name, int(year.levels[code]), float(value)


def quantile_residuals(model: IndexModel) -> pl.DataFrame:
    """presence_residual and catch_residual, a row per trip; null outside that model.

    They are standard normal if the model is right (Dunn and Smyth 1996).
    """
    random = np.random.default_rng(_RESIDUAL_SEED)
    columns = {}
    for name, fit in (("presence_residual", model.presence), ("catch_residual", model.amount)):
        columns[name] = np.full(len(model.selected), np.nan)
        if fit:
            below, through = _chances(fit)
            chance = below + (through - below) * _even_draws(
                2 * fit.design.year.codes[fit.design.rows] + (below > 0), random
            )
            columns[name][fit.design.rows] = special.ndtri(
                chance.clip(_LEAST_TAIL, 1 - _LEAST_TAIL)
            )
    return pl.DataFrame(columns, nan_to_null=True)


def _check_residuals(residuals: pl.DataFrame) -> Check:
    skew = residuals["catch_residual"].skew() or 0.0
    skew = skew if np.isfinite(skew) else 0.0
    return check(
        "residual_skew", abs(skew) <= _HIGH_SKEW, skew, Reason("residuals_skewed", skew=skew)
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
    mean = np.minimum(seen.encounters(link, dispersion), _MOST_ENCOUNTERS)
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
