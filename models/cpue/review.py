"""An index with all that a reviewer asks for beside it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import polars as pl

from ...data_contracts import CpueSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason, sentences
from ..results import Check, check, finding
from .areas import AreaIndices, index_areas
from .delta_model import fit_model
from .diagnostics import check_residuals, index_by_step, quantile_residuals, term_influence
from .index import DEFAULT_SETTINGS, CpueIndex, IndexFit, fit_index
from .marginal_means import YearlyIndex, yearly_index
from .sample import Covariate, Sample
from .selection import predictor_species, select_trips

INTERCEPT = "(intercept)"
_SELECTION_SCHEMA = {
    "predictor": pl.String,
    "coefficient": pl.Float64,
    "standard_error": pl.Float64,
    "trips": pl.Int64,
    "positive_trips": pl.Int64,
}

Result = TypeVar("Result")

AREA_WEIGHTED = "area_weighted"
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

FEWEST_YEARS_LEFT = 3
# As large as the usual CV of a year, so a steady revision beyond it is no mere noise.
LARGEST_RHO = 0.2
_SCHEMA = {"last_year": pl.Int64, "year": pl.Int64, "normalized": pl.Float64, "change": pl.Float64}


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
    peels = retrospective(fitted)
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
        steps=index_by_step(fitted.model, fitted.index.years),
        influence=term_influence(fitted.model),
        retrospective=peels,
        alternatives=fit_alternatives(fitted, fitted.settings.alternatives),
        areas=areas,
        checks=(check_residuals(residuals), *check_retrospective(peels), _check_areas(areas)),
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


# The index again, each time with one choice made differently.


def or_refusal(fit: Callable[[], Result]) -> Result | NotAssessedError:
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
    """By name, in the order given."""
    return {name: or_refusal(partial(_alternative, fitted, name)) for name in names}


def _alternative(fitted: IndexFit, name: str) -> YearlyIndex:
    sample, chosen = fitted.sample.for_one_use(), fitted.settings
    if name == AREA_WEIGHTED:
        total = index_areas(fitted).total
        if isinstance(total, NotAssessedError):
            raise NotAssessedError(total.reason)
        return total
    smooth = {"smooth_terms": tuple(dict.fromkeys([*chosen.smooth_terms, _DEPTH]))}
    settings = chosen.model_copy(update=smooth if name == "smooth_depth" else _CHANGES[name])
    if settings == chosen:
        raise NotAssessedError(Reason("choice_already_made"))
    if objection := _objection(fitted, name):
        raise NotAssessedError(objection)
    return _quick_index(sample, settings)


def _quick_index(sample: Sample, settings: CpueSettings) -> YearlyIndex:
    """Without the libraries' fits, the summaries and the checks."""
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


# The index as it would have been published in earlier years.


def retrospective(fitted: IndexFit) -> pl.DataFrame:
    """last_year, year, normalized, change. Trips and terms are chosen anew for each last year.

    A shorter series is scaled to the mean of the full one over the years they share, and `change`
    is how far it then lies from it.
    """
    return pl.concat([pl.DataFrame(schema=_SCHEMA), *_peels(fitted)])


def _peels(fitted: IndexFit) -> Iterator[pl.DataFrame]:
    full = fitted.index.years.select("year", full="normalized").drop_nulls()
    last_years = full["year"].to_list()[FEWEST_YEARS_LEFT - 1 : -1][::-1]
    for last_year in last_years[: fitted.settings.retrospective_years]:
        earlier = or_refusal(partial(_quick_index, fitted.sample.up_to(last_year), fitted.settings))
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


def check_retrospective(peels: pl.DataFrame) -> list[Check]:
    """Mohn's rho: the mean change of each shorter series in its last year."""
    last = peels.filter(pl.col("year") == pl.col("last_year"))["change"].to_numpy()
    if not len(last):
        return []
    rho = last.mean()
    reason = Reason("index_revised_down" if rho > 0 else "index_revised_up", share=abs(rho))
    return [check("retrospective", abs(rho) <= LARGEST_RHO, rho, reason)]
