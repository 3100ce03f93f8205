"""Fits each CPUE index to a simulated fleet, and scores it against the truth."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import polars as pl
from cpue_methods_scenarios import fishery
from scipy import stats

from kakap.data_contracts import CpueSettings
from kakap.models import NotAssessedError
from kakap.models.cpue import (
    CpueIndex,
    YearlyIndex,
    fit_trend,
    fit_weighted_trend,
    standardize_cpue,
)
from kakap.models.cpue.index import IndexFit, fit_index
from kakap.models.cpue.marginal_means import index_columns
from kakap.models.cpue.review import fit_alternatives, or_refusal
from kakap.simulate.cpue_study import AREA_SIZES, AREAS, TARGET, YEARS, TripFleet

NOMINAL_OF_ALL, NOMINAL, PAPER, COMBINED = "Nominal, all trips", "Nominal", "Paper's", "Combined"
EFFORT_TERM = "Effort as a term"
_SETTINGS = CpueSettings(area_weights=dict(zip(AREAS, AREA_SIZES.tolist(), strict=True)))
ALTERNATIVES = _SETTINGS.alternatives
METHODS = (NOMINAL_OF_ALL, NOMINAL, PAPER, *ALTERNATIVES, COMBINED)
# With the vessel effects that are added as an alternative to it.
_COMBINED_SETTINGS = CpueSettings(selection="pca", family="tweedie", smooth_terms=("depth_m",))
_Z_SCORE = stats.norm.ppf(0.975)

Outcome = CpueIndex | YearlyIndex | NotAssessedError


@dataclass(frozen=True)
class Trial:
    scenario: str
    stock: str
    seed: int
    methods: tuple[str, ...]


def run_trial(trial: Trial) -> list[dict]:
    """A row per method, with no scores where it was not assessed. Methods share the fleet."""
    fleet = fishery(trial.scenario, trial.stock).draw(trial.seed)
    fitted = or_refusal(partial(fit_index, fleet.trips, fleet.catches, TARGET, _SETTINGS))
    case = {"scenario": trial.scenario, "stock": trial.stock, "seed": trial.seed}
    return [
        {**case, "method": method, **_scores(_index(method, fleet, fitted), fleet)}
        for method in trial.methods
    ]


def _index(method: str, fleet: TripFleet, fitted: IndexFit | NotAssessedError) -> Outcome:
    if method == NOMINAL_OF_ALL:
        return _nominal(fleet.trips, fleet.catches)
    if method == EFFORT_TERM:
        settings = CpueSettings(fixed_terms=("effort",))
        return or_refusal(partial(standardize_cpue, fleet.trips, fleet.catches, TARGET, settings))
    if isinstance(fitted, NotAssessedError):
        return fitted
    if method == PAPER:
        return fitted.index
    if method == NOMINAL:
        used = fleet.trips.join(fitted.index.trips.filter("used"), on="trip_id", how="semi")
        return _nominal(used, fleet.catches)
    if method == COMBINED:
        # On the same sample, so that it reuses the fits of the alternatives.
        fitted, method = replace(fitted, settings=_COMBINED_SETTINGS), "vessel_effects"
    return fit_alternatives(fitted, [method])[method]


def _nominal(trips: pl.DataFrame, catches: pl.DataFrame) -> YearlyIndex:
    """Kakap gives the plain mean no limits; here it gets those of its standard error."""
    cpue = pl.col("catch").fill_null(0) / pl.col("effort")
    years = (
        trips.join(catches.filter(species=TARGET), on="trip_id", how="left")
        .group_by("year")
        .agg(mean=cpue.mean(), cv=cpue.std() / cpue.mean() / pl.len().sqrt())
        .filter(pl.col("mean") > 0)
        .sort("year")
    )
    cv = years["cv"].to_numpy()
    columns = {"year": years["year"], **index_columns(years["mean"].to_numpy(), cv)}
    return YearlyIndex(pl.DataFrame(columns), np.diag(np.log1p(cv**2)))


def _scores(index: Outcome, fleet: TripFleet) -> dict:
    if isinstance(index, NotAssessedError):
        return {}
    years = index.years.drop_nulls("standardized")
    with suppress(NotAssessedError):
        return {
            **_trend_scores(years, index.log_covariance),
            **_index_scores(years, index.log_covariance, fleet),
        }
    return {}


def _trend_scores(years: pl.DataFrame, log_covariance: np.ndarray) -> dict:
    series = years["year"].to_list(), years["normalized"].to_list()
    return {
        "cook_verdict": fit_trend(*series, quick=True).verdict,
        "weighted_verdict": fit_weighted_trend(*series, log_covariance, quick=True).verdict,
    }


def _index_scores(years: pl.DataFrame, log_covariance: np.ndarray, fleet: TripFleet) -> dict:
    year, index, lower, upper, normalized = (
        years[name].to_numpy() for name in ("year", "standardized", "lower", "upper", "normalized")
    )
    truth = fleet.abundance[year - YEARS[0]]
    log_ratio = np.log(index / truth)
    centring = np.eye(len(year)) - 1 / len(year)
    shape_sd = np.sqrt(np.diag(centring @ log_covariance @ centring))
    rescaled_truth = truth / truth.mean() * index.mean()
    level = truth * fleet.fishing_power
    return {
        "gaps": len(YEARS) - len(year),
        "squared_error": np.mean((normalized - truth / truth.mean()) ** 2),
        "slope_error": np.polyfit(year - year.mean(), log_ratio, 1)[0],
        "shape_covered": np.mean(np.abs(centring @ log_ratio) <= _Z_SCORE * shape_sd),
        "rescaled_covered": np.mean((lower <= rescaled_truth) & (rescaled_truth <= upper)),
        # The catch rate of a unit of stock, which is judged once all the fleets are in.
        "log_catchability": np.log(index / level).mean(),
        "log_lower": np.log(lower / level).tolist(),
        "log_upper": np.log(upper / level).tolist(),
    }


def with_published_coverage(rows: pl.DataFrame) -> pl.DataFrame:
    """Limits are of the catch rate on a method's own reference trip: the stock times a constant.

    That constant is taken as the method's mean over the fleets of the same scenario and stock.
    """
    usual = pl.col("log_catchability").mean().over("method", "scenario", "stock")
    above, below = pl.col("log_lower") - usual, usual - pl.col("log_upper")
    missed = sum(side.list.eval(pl.element() > 0).list.mean() for side in (above, below))
    return rows.with_columns(published_covered=1 - missed)
