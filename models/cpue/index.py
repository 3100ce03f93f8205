"""One species and gear, from trips and catches to a yearly index and its checks.

The steps are in sample.py, selection.py, delta_model.py and marginal_means.py, in that order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from ...data_contracts import CpueSettings
from ...data_contracts.reasons import Reason, sentences
from ...data_contracts.vocabulary import CpueCheck
from ..numerics import Floats
from ..results import Check, check, finding
from .delta_model import DeltaModel, IndexModel, fit_model
from .glm import LEAST_VARIANCE, refit_with_statsmodels
from .marginal_means import MarginalMeans, ModelSummary, marginal_means, summarize, yearly_index
from .sample import Sample, read_sample
from .selection import Selection, select_trips
from .term_search import Finding

DEFAULT_SETTINGS = CpueSettings()

# On GVIF^(1/df), which for one coefficient is the usual VIF with its customary limit.
_HIGH_GVIF = 5.0
_WIDE_CV = 0.5
_FEW_POSITIVE_TRIPS = 5

_COUNTED_CHECKS: tuple[CpueCheck, ...] = (
    "unknown_catches",
    "blank_terms",
    "trips_with_blanks",
    "constant_terms",
    "aliased_terms",
    "oversized_terms",
    "separating_terms",
    "levels_without_positives",
    "all_positive_levels",
    "marginal_weights",
    "residual_variance",
    "years_without_index",
    "all_positive_years",
    "few_positive_trips",
)


@dataclass(frozen=True)
class CpueIndex:
    """A standardized index, in units of catch per unit of effort, and how it was reached."""

    years: pl.DataFrame
    """A row per year, sorted: year, trips, positive_trips, nominal, probability, positive_cpue,
    standardized, lower, upper, cv, normalized, reason, reason_code, reason_values. A year with a
    reason has no index: the columns from probability to normalized are null, and the first four
    still describe its trips.
    """
    trips: pl.DataFrame
    """A row per trip, sorted by id: trip_id, probability (null if no selection was made),
    selected, used (it entered the delta model)."""
    binomial: ModelSummary | None
    """None if every trip used caught the species, and for a Tweedie model."""
    lognormal: ModelSummary
    """The model on the log scale; with another `family`, the gamma or the Tweedie one."""
    checks: tuple[Check, ...]
    """No name appears twice."""
    log_covariance: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """Of the logarithm of the index, between the years that have one, in order."""


@dataclass(frozen=True)
class IndexFit:
    """An index with the models behind it. Large, so kept only while it is reviewed."""

    sample: Sample
    settings: CpueSettings
    selection: Selection
    model: IndexModel
    index: CpueIndex


def standardize_cpue(
    trips: pl.DataFrame,
    catches: pl.DataFrame,
    species: str,
    settings: CpueSettings = DEFAULT_SETTINGS,
) -> CpueIndex:
    """Select trips, fit a model (delta-lognormal by default) and return its yearly means.

    `trips` holds one gear: trip_id, year, effort (above 0) and a column for each term in the
    settings. Numeric terms enter linearly and others as factors; both may have blanks.
    Vessel effects need a vessel_id.
    `catches` holds trip_id, species and catch. No row, or 0, means not caught; null means caught
    in an unknown amount.

    Raises NotAssessedError if no year can be indexed, and ValueError if the frames are malformed.
    """
    return fit_index(trips, catches, species, settings).index


def fit_index(
    trips: pl.DataFrame, catches: pl.DataFrame, species: str, settings: CpueSettings
) -> IndexFit:
    """As `standardize_cpue`, keeping the models."""
    terms = *settings.fixed_terms, *settings.terms, *settings.smooth_terms
    sample = read_sample(trips, catches, species, terms)
    selection = select_trips(sample, settings)
    delta, model, findings = fit_model(sample, selection.selected, settings)
    model = replace(
        model,
        presence=model.presence and refit_with_statsmodels(model.presence, sample.trip_ids),
        amount=refit_with_statsmodels(model.amount, sample.trip_ids),
    )
    means = [marginal_means(fit, {}, equal_weights=model.equal_weights) for fit in model.fits]
    summaries = [summarize(*pair) for pair in zip(model.fits, means, strict=True)]
    yearly = yearly_index(model)
    if unknown := (selection.selected & np.isnan(sample.cpue)).sum():
        reason = Reason("unknown_catches", trips=unknown)
        findings.append(Finding("unknown_catches", reason, unknown))
    findings += _model_findings(delta, model, means)
    findings += _year_findings(yearly.years)
    index = CpueIndex(
        years=yearly.years,
        trips=pl.DataFrame(
            {
                "trip_id": sample.trip_ids,
                "probability": selection.regression and selection.regression.probability,
                "selected": selection.selected,
                "used": model.scope.used,
            },
            schema_overrides={"probability": pl.Float64},
        ),
        binomial=summaries[0] if model.presence else None,
        lognormal=summaries[-1],
        checks=(
            *selection.checks,
            *(_counted_check(name, findings) for name in _COUNTED_CHECKS),
            _check_gvif(model, summaries),
            _check_cv(yearly.years),
        ),
        log_covariance=yearly.log_covariance,
    )
    return IndexFit(sample, settings, selection, model, index)


def _model_findings(
    delta: DeltaModel, model: IndexModel, means: Sequence[MarginalMeans]
) -> list[Finding]:
    findings = [*model.scope.findings, *(one for part in delta.parts for one in part.findings)]
    for fit, own in zip(model.fits, means, strict=True):
        if own.equal_weights != model.equal_weights:
            reason = Reason("levels_weighted_by_trips", model=fit.response.name)
            findings.append(Finding("marginal_weights", reason))
    positive = delta.positive.fit
    if positive.deviance <= positive.design.rows.sum() * LEAST_VARIANCE:
        reason = Reason("model_fits_exactly", model=positive.response.name)
        findings.append(Finding("residual_variance", reason))
    return findings


def _year_findings(years: pl.DataFrame) -> list[Finding]:
    gaps: dict[Reason, list[int]] = {}
    all_positive, few_positive = [], []
    for row in years.to_dicts():
        if reason := Reason.from_row(row):
            gaps.setdefault(reason, []).append(row["year"])
            continue
        if row["positive_trips"] == row["trips"] and row["probability"] is not None:
            all_positive.append(row["year"])
        if row["positive_trips"] < _FEW_POSITIVE_TRIPS:
            few_positive.append(row["year"])
    findings = [
        Finding(
            "years_without_index", Reason("years_without_index", years=own, reason=why), len(own)
        )
        for why, own in gaps.items()
    ]
    if all_positive:
        reason = Reason("all_positive_years", years=all_positive)
        findings.append(Finding("all_positive_years", reason, len(all_positive)))
    if few_positive:
        reason = Reason("few_positive_trips", years=few_positive, least=_FEW_POSITIVE_TRIPS)
        findings.append(Finding("few_positive_trips", reason, len(few_positive)))
    return findings


def _counted_check(name: CpueCheck, findings: Sequence[Finding]) -> Check:
    """Passes if nothing was found under this name; its value is the total count."""
    found = [one for one in findings if one.check == name]
    reason = sentences(*(one.reason for one in found)) if found else None
    return finding(name, not found, sum(one.count for one in found), reason)


def _check_gvif(model: IndexModel, summaries: Sequence[ModelSummary]) -> Check:
    inflation = {}
    for fit, summary in zip(model.fits, summaries, strict=True):
        owner = fit.design.column_terms
        for place, (term, gvif) in enumerate(summary.gvif.items()):
            coefficients = max(1, int(np.count_nonzero(owner == place)))
            inflation[f"{term} ({summary.component})"] = gvif ** (1 / coefficients)
    high = [term for term, value in inflation.items() if value > _HIGH_GVIF]
    reason = Reason("terms_overlap", terms=high, most=_HIGH_GVIF)
    return check("gvif", not high, max(inflation.values()), reason)


def _check_cv(years: pl.DataFrame) -> Check:
    cvs = dict(years["year", "cv"].drop_nulls().rows())
    wide = [year for year, cv in cvs.items() if cv > _WIDE_CV]
    reason = Reason("wide_index_cv", years=wide, most=_WIDE_CV)
    return check("index_cv", not wide, max(cvs.values()), reason)
