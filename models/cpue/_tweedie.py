"""One model of the catch, zeros included, on the terms that either delta model chose."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from ._delta import LOG_EFFORT, DeltaModel, Scope
from ._design import Design
from ._glm import Fit
from ._responses import TweedieCatch
from ._separation import find_pure_levels
from ._vessel_effects import refit

POWERS = np.linspace(1.05, 1.95, 10)
FIRST_POWER = 1.5
# The fitted means hardly depend on the power, so it settles at once.
POWER_ROUNDS = 2


def fit_tweedie(delta: DeltaModel) -> tuple[Scope, Fit]:
    """The scope is the delta model's, less any further level that has no positives."""
    sample = delta.scope.sample
    # Levels that always catch the species trouble only a binomial model.
    findings = [one for one in delta.scope.findings if one.check != "all_positive_levels"]
    certain = np.zeros_like(sample.present)
    scope = replace(
        delta.scope, certain=certain, findings=findings, acted_on={*delta.scope.acted_on}
    )
    design = Design.of_year(sample.year, scope.used)
    for term in delta.terms:
        wider = design.adding(term)
        # Effort is this model's offset.
        if term.name != LOG_EFFORT and wider.rank > design.rank and len(wider.year_groups()) == 1:
            design = wider
    while (pure := find_pure_levels(design, design.rows, sample.present)) and not pure.present:
        scope.drop_zeros(pure, design.rows, TweedieCatch.name)
        design = design.on(scope.used)

    catch = np.where(design.rows, sample.cpue * sample.effort, 0)
    fit = refit(design, TweedieCatch(catch, np.log(sample.effort), FIRST_POWER))
    for _ in range(POWER_ROUNDS):
        fit = refit(design, TweedieCatch(catch, fit.response.offset, _power(fit)))
    return scope, fit


def _power(fit: Fit) -> float:
    """That at which the model, with its dispersion, expects as many zeros as there are."""
    seen = fit.response.on(fit.design.rows)

    def excess_zeros(power: float) -> float:
        trial = TweedieCatch(seen.values, seen.offset, power)
        encounters = trial.encounters(fit.link, trial.dispersion(fit.link, fit.residual_df))
        return float(np.exp(-encounters).sum() - (seen.values == 0).sum())

    # The lowest such power: near 2, a single outlier can inflate the dispersion and so the zeros.
    excess = np.array([excess_zeros(power) for power in POWERS])
    enough = np.flatnonzero(excess <= 0)
    if not len(enough) or enough[0] == 0:
        return float(POWERS[0 if len(enough) else excess.argmin()])
    return brentq(excess_zeros, POWERS[enough[0] - 1], POWERS[enough[0]], xtol=1e-4)
