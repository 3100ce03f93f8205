"""One species and gear, from trips and catches to a yearly index."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...data_contracts import CpueSettings
from .._results import Check, NotAssessedError
from ._blanks import fit_despite_blanks
from ._checks import (
    check_cv,
    check_gvif,
    counted_checks,
    model_findings,
    unknown_catches,
    year_findings,
)
from ._sample import read_sample
from ._selection import select_trips
from ._summary import ModelSummary, marginal_means, summarize
from ._years import tabulate_years

DEFAULT_SETTINGS = CpueSettings()


@dataclass(frozen=True)
class CpueIndex:
    """A standardized index, in units of catch per unit of effort, and how it was reached."""

    years: pl.DataFrame
    """A row per year, sorted: year, trips, positive_trips, nominal, probability, positive_cpue,
    standardized, lower, upper, cv, normalized, reason. A year with a reason has no index: the
    columns from probability to normalized are null, and the first four still describe its trips.
    """
    trips: pl.DataFrame
    """A row per trip, sorted by id: trip_id, probability (null if no selection was made),
    selected, used (it entered the delta model)."""
    binomial: ModelSummary | None
    """None if every trip used caught the species."""
    lognormal: ModelSummary
    checks: tuple[Check, ...]
    """No name appears twice."""


def standardize_cpue(
    trips: pl.DataFrame,
    catches: pl.DataFrame,
    species: str,
    settings: CpueSettings = DEFAULT_SETTINGS,
) -> CpueIndex:
    """Select trips, fit a delta-lognormal model and return its yearly means.

    `trips` holds one gear: trip_id, year, effort (above 0) and a column for each term in the
    settings. Numeric terms enter linearly and others as factors; both may have blanks.
    `catches` holds trip_id, species and catch. No row, or 0, means not caught; null means caught
    in an unknown amount.

    Raises NotAssessedError if no year can be indexed, and ValueError if the frames are malformed.
    """
    sample = read_sample(trips, catches, species, (*settings.fixed_terms, *settings.terms))
    if not sample.present.any():
        raise NotAssessedError("no trip caught the species")
    selection = select_trips(sample, settings)
    unknown = selection.selected & np.isnan(sample.cpue)
    rows = selection.selected & ~unknown
    if not (rows & sample.present).any():
        raise NotAssessedError("no selected trip caught a known amount of the species")

    delta, findings = fit_despite_blanks(sample, rows, settings)
    equal_weights = settings.weights == "equal"
    fits = {name: part.fit for name, part in delta.parts.items()}
    means = {name: marginal_means(fit, equal_weights=equal_weights) for name, fit in fits.items()}
    summaries = {name: summarize(fit, means[name]) for name, fit in fits.items()}
    years = tabulate_years(delta, means, selection.selected)

    findings += unknown_catches(unknown)
    findings += model_findings(delta, means, equal_weights=equal_weights)
    findings += year_findings(years)
    return CpueIndex(
        years=years,
        trips=pl.DataFrame(
            {
                "trip_id": sample.trip_ids,
                "probability": selection.probability,
                "selected": selection.selected,
                "used": delta.scope.used,
            },
            schema_overrides={"probability": pl.Float64},
        ),
        binomial=summaries.get("binomial"),
        lognormal=summaries["lognormal"],
        checks=(
            *selection.checks,
            *counted_checks(findings),
            check_gvif(delta, summaries),
            check_cv(years),
        ),
    )
