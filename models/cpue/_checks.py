"""The checks stored beside an index."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from .._phrases import counted, listed
from .._results import Check, check
from ._arrays import Mask
from ._delta import DeltaModel
from ._findings import Finding, as_check
from ._model import IndexModel
from ._responses import LEAST_VARIANCE
from ._summary import MarginalMeans, ModelSummary

# On GVIF^(1/df), which for one coefficient is the usual VIF with its customary limit.
HIGH_GVIF = 5.0
WIDE_CV = 0.5
FEW_POSITIVE_TRIPS = 5

COUNTED_CHECKS = (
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


def unknown_catches(unknown: Mask) -> list[Finding]:
    if not unknown.any():
        return []
    message = (
        f"Left out {counted(unknown.sum(), 'selected trip')} that caught the species in an "
        "unknown amount. This lowers the share of positive trips in their years; supplying the "
        "amounts would mend it."
    )
    return [Finding("unknown_catches", message, unknown.sum())]


def model_findings(
    delta: DeltaModel, model: IndexModel, means: Sequence[MarginalMeans]
) -> list[Finding]:
    findings = list(model.scope.findings)
    for part in delta.parts:
        findings += part.findings
    for fit, own in zip(model.fits, means, strict=True):
        if own.equal_weights != model.equal_weights:
            message = (
                f"Weighted the levels of the {fit.response.name} model by their trips: some "
                "occur only together, so equal weights have no single answer."
            )
            findings.append(Finding("marginal_weights", message))
    positive = delta.positive.fit
    if positive.deviance <= positive.design.rows.sum() * LEAST_VARIANCE:
        message = (
            f"The {positive.response.name} model fits every positive trip exactly, so the limits "
            "allow for no error in it. Check that catch and effort were measured, not filled in."
        )
        findings.append(Finding("residual_variance", message))
    return findings


def year_findings(years: pl.DataFrame) -> list[Finding]:
    gaps: dict[str, list[str]] = {}
    all_positive, few_positive = [], []
    columns = "year", "trips", "positive_trips", "probability", "reason"
    for year, trips, positives, probability, reason in years[columns].rows():
        if reason:
            gaps.setdefault(reason, []).append(str(year))
            continue
        if positives == trips and probability is not None:
            all_positive.append(str(year))
        if positives < FEW_POSITIVE_TRIPS:
            few_positive.append(str(year))
    findings = [
        Finding("years_without_index", f"No index for {listed(names)}: {reason}.", len(names))
        for reason, names in gaps.items()
    ]
    if all_positive:
        message = (
            f"Every trip used in {listed(all_positive)} caught the species, so the probability "
            "is taken as 1 and the limits allow for no error in it."
        )
        findings.append(Finding("all_positive_years", message, len(all_positive)))
    if few_positive:
        message = (
            f"The index for {listed(few_positive)} rests on fewer than {FEW_POSITIVE_TRIPS} "
            "trips with the species; one more trip could move it far."
        )
        findings.append(Finding("few_positive_trips", message, len(few_positive)))
    return findings


def counted_checks(findings: list[Finding]) -> list[Check]:
    return [as_check(name, findings) for name in COUNTED_CHECKS]


def check_gvif(model: IndexModel, summaries: Sequence[ModelSummary]) -> Check:
    inflation = {}
    for fit, summary in zip(model.fits, summaries, strict=True):
        owner = fit.design.column_terms
        for place, (term, gvif) in enumerate(summary.gvif.items()):
            coefficients = max(1, int(np.count_nonzero(owner == place)))
            inflation[f"{term} ({summary.component})"] = gvif ** (1 / coefficients)
    high = [term for term, value in inflation.items() if value > HIGH_GVIF]
    message = (
        f"Overlap with other terms inflates the variance of {listed(high)} more than "
        f"{HIGH_GVIF:g} times. Compare the index without one of the overlapping terms."
    )
    return check("gvif", not high, max(inflation.values()), message)


def check_cv(years: pl.DataFrame) -> Check:
    cvs = dict(years["year", "cv"].drop_nulls().rows())
    wide = [str(year) for year, cv in cvs.items() if cv > WIDE_CV]
    message = (
        f"The CV is above {WIDE_CV:g} in {listed(wide)}, so only a large change would show. "
        "More trips would narrow it."
    )
    return check("index_cv", not wide, max(cvs.values()), message)
