"""The model that the settings ask for, on trips that are already selected."""

from dataclasses import dataclass, replace

import numpy as np

from ...data_contracts import CpueSettings
from .._results import NotAssessedError
from ._arrays import Mask
from ._blanks import fit_despite_blanks
from ._delta import DeltaModel, Scope
from ._findings import Finding
from ._glm import Fit
from ._sample import Sample
from ._selection import predictor_species
from ._targeting import CATCH_COMPOSITION, catch_composition
from ._terms import Covariate, Smooth
from ._tweedie import fit_tweedie
from ._vessel_effects import add_vessel_effects, require_vessels


@dataclass(frozen=True)
class IndexModel:
    """The fits that an index is read from."""

    scope: Scope
    selected: Mask
    presence: Fit | None
    amount: Fit
    """Of positive CPUE; or, for a Tweedie model, of every catch."""
    equal_weights: bool

    @property
    def fits(self) -> list[Fit]:
        return [self.presence, self.amount] if self.presence else [self.amount]


def fit_model(
    sample: Sample, selected: Mask, settings: CpueSettings
) -> tuple[DeltaModel, IndexModel, list[Finding]]:
    """The delta model chooses the terms; a Tweedie model and vessel effects build on it."""
    if not sample.present.any():
        raise NotAssessedError("no trip caught the species")
    rows = selected & ~np.isnan(sample.cpue)
    if not (rows & sample.present).any():
        raise NotAssessedError("no selected trip caught a known amount of the species")
    sample, findings = _with_smooth_terms(sample, settings)
    delta, blank_findings = fit_despite_blanks(sample, rows, settings)

    scope, amount = delta.scope, delta.positive.fit
    presence = delta.binomial.fit if delta.binomial else None
    if settings.family == "tweedie":
        presence, (scope, amount) = None, fit_tweedie(delta)
    if settings.vessel_effects:
        vessel = require_vessels(sample.factor("vessel_id"), scope.used, settings.max_missing_share)
        year = sample.trips["year"].cast(float).to_numpy()
        presence = presence and add_vessel_effects(presence, vessel, year)
        amount = add_vessel_effects(amount, vessel, year)
    model = IndexModel(scope, selected, presence, amount, settings.weights == "equal")
    return delta, model, findings + blank_findings


def _with_smooth_terms(sample: Sample, settings: CpueSettings) -> tuple[Sample, list[Finding]]:
    terms, findings = dict(sample.terms), []
    for name in settings.smooth_terms:
        if isinstance(term := terms.get(name), Covariate):
            terms[name] = Smooth(name, term.values)
        elif term:
            message = f"Offered {name} as a factor, not as a curve: it does not hold numbers."
            findings.append(Finding("constant_terms", message))
    if settings.selection == "pca":
        if composition := catch_composition(sample, predictor_species(sample, settings)):
            terms[CATCH_COMPOSITION] = composition
        else:
            message = f"Did not offer the {CATCH_COMPOSITION}: it is the same on every trip."
            findings.append(Finding("constant_terms", message))
    return replace(sample, terms=terms), findings
