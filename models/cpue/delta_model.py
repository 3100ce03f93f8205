"""The model that the settings ask for, on trips that are already selected.

This module decides which trips and terms each part sees. It sets aside what stops the search for
terms, and weighs a term that is blank on some trips against the trips that it would cost.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.optimize import brentq

from ...data_contracts import CpueSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Mask
from .design import Design
from .glm import Fit, GammaCpue, LogCpue, Presence, TweedieCatch
from .sample import Covariate, Sample, Smooth, Term
from .selection import CATCH_COMPOSITION, catch_composition, predictor_species
from .term_search import (
    Finding,
    IsolatedYears,
    Model,
    Obstacle,
    PureLevels,
    find_pure_levels,
    search_binomial,
    search_positive,
)
from .vessel_effects import add_vessel_effects, refit, require_vessels

_LOG_EFFORT = "log(effort)"

_POWERS = np.linspace(1.05, 1.95, 10)
_FIRST_POWER = 1.5
# The fitted means hardly depend on the power, so it settles at once.
_POWER_ROUNDS = 2


@dataclass
class Scope:
    """The trips and years still in play, which shrink as obstacles are removed."""

    sample: Sample
    kept: Mask
    """Trips that count towards their year, even if that year gets no index."""
    certain: Mask
    """Trips in levels that always caught the species: in the model of positive CPUE only."""
    gaps: dict[int, Reason] = field(default_factory=dict)
    """Why a year that has positive trips gets no index, by its code."""
    findings: list[Finding] = field(default_factory=list)
    acted_on: set[Term] = field(default_factory=set)
    """Terms on whose account trips or years were set aside."""

    @property
    def used(self) -> Mask:
        """Trips of the years that can be indexed."""
        year = self.sample.year
        indexed = year.count(self.kept & self.sample.present) > 0
        indexed[list(self.gaps)] = False
        return self.kept & indexed[year.codes]

    @property
    def binomial_rows(self) -> Mask:
        year, rows = self.sample.year, self.used & ~self.certain
        return rows & (year.count(rows & ~self.sample.present) > 0)[year.codes]

    def remove(self, obstacle: Obstacle) -> None:
        if isinstance(obstacle, IsolatedYears):
            self.acted_on.add(obstacle.term)
            reason = Reason("year_isolated", term=obstacle.term.name)
            self.gaps.update(dict.fromkeys(obstacle.years.tolist(), reason))
            return
        self.acted_on.add(obstacle.factor)
        if obstacle.present:
            self._set_aside_certain(obstacle.trips & self.used & ~self.certain, obstacle.where)
        else:
            self.drop_zeros(obstacle, self.binomial_rows, Presence.name)

    def drop_zeros(self, levels: PureLevels, rows: Mask, model: str) -> None:
        trips = levels.trips & rows
        self.kept = self.kept & ~trips
        count = trips.sum()
        reason = Reason("levels_without_positives", trips=count, where=levels.where, model=model)
        self.findings.append(Finding("levels_without_positives", reason, count))

    def _set_aside_certain(self, trips: Mask, where: Reason) -> None:
        self.certain = self.certain | trips
        reason = Reason("all_positive_levels", trips=trips.sum(), where=where)
        self.findings.append(Finding("all_positive_levels", reason, trips.sum()))

        year, positive = self.sample.year, self.used & self.sample.present
        only_certain = (year.count(positive) > 0) & (year.count(positive & ~self.certain) == 0)
        reason = Reason("year_only_certain", where=where)
        self.gaps.update(dict.fromkeys(np.flatnonzero(only_certain).tolist(), reason))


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

    @property
    def term_names(self) -> set[str]:
        return {term.name for fit in self.fits for term in fit.design.terms}


@dataclass(frozen=True)
class DeltaModel:
    """Both parts. `binomial` is None if no year has trips both with the species and without."""

    scope: Scope
    binomial: Model | None
    positive: Model

    @property
    def parts(self) -> list[Model]:
        return [self.binomial, self.positive] if self.binomial else [self.positive]

    @property
    def terms(self) -> list[Term]:
        """Those of either part but year, the positive part's first."""
        designs = [part.fit.design for part in reversed(self.parts)]
        return list(dict.fromkeys(term for design in designs for term in design.terms[1:]))


def fit_model(
    sample: Sample, selected: Mask, settings: CpueSettings
) -> tuple[DeltaModel, IndexModel, list[Finding]]:
    """The delta model chooses the terms; a Tweedie model and vessel effects build on it."""
    if not sample.present.any():
        raise NotAssessedError(Reason("never_caught"))
    rows = selected & ~np.isnan(sample.cpue)
    if not (rows & sample.present).any():
        raise NotAssessedError(Reason("no_known_amount"))
    sample, findings = _with_smooth_terms(sample, settings)
    delta, blank_findings = _fit_despite_blanks(sample, rows, settings)

    scope, amount = delta.scope, delta.positive.fit
    presence = delta.binomial.fit if delta.binomial else None
    if settings.family == "tweedie":
        presence, (scope, amount) = None, _fit_tweedie(delta)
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
            findings.append(Finding("constant_terms", Reason("term_not_smooth", term=name)))
    if settings.selection == "pca":
        if composition := catch_composition(sample, predictor_species(sample, settings)):
            terms[CATCH_COMPOSITION] = composition
        else:
            findings.append(Finding("constant_terms", Reason("composition_constant")))
    return replace(sample, terms=terms), findings


def _fit_despite_blanks(
    sample: Sample, rows: Mask, settings: CpueSettings
) -> tuple[DeltaModel, list[Finding]]:
    """Fit on the trips that have every offered term, giving up none for a term that goes unused."""
    offered, findings = _offer_terms(sample, rows, settings)
    while True:
        complete = complete_rows(rows, offered)
        delta = _fit_delta(sample, complete, offered, settings)
        costly = [term for term in offered if term.blank[rows].any()]
        unused = [term for term in costly if term not in {*delta.terms, *delta.scope.acted_on}]
        if not unused:
            break
        offered = [term for term in offered if term not in unused]
        findings += [
            Finding("blank_terms", Reason("term_withdrawn", term=term.name)) for term in unused
        ]
    if lost := int((rows & ~complete).sum()):
        reason = Reason("trips_with_blanks", trips=lost, terms=[term.name for term in costly])
        findings.append(Finding("trips_with_blanks", reason, lost))
    return delta, findings


def complete_rows(rows: Mask, terms: Iterable[Term]) -> Mask:
    """Those with a value for every term."""
    for term in terms:
        rows = rows & ~term.blank
    return rows


def _offer_terms(
    sample: Sample, rows: Mask, settings: CpueSettings
) -> tuple[list[Term], list[Finding]]:
    offered: list[Term] = []
    findings = []
    # Blanks of several terms can empty a year together; then the least complete gives way.
    for term in sorted(
        sample.terms.values(),
        key=lambda term: (term.name not in settings.fixed_terms, term.blank[rows].sum()),
    ):
        if why := _objection(sample, term, rows, complete_rows(rows, offered), settings):
            reason = Reason("term_not_offered", term=term.name, reason=why)
            findings.append(Finding("blank_terms", reason))
        else:
            offered.append(term)
    return [term for term in sample.terms.values() if term in offered], findings


def _objection(
    sample: Sample, term: Term, rows: Mask, complete: Mask, settings: CpueSettings
) -> Reason | None:
    if term.blank.all():
        return Reason("term_all_blank")
    share = term.blank[rows].mean()
    if share > settings.max_missing_share:
        return Reason("term_often_blank", share=share, most=settings.max_missing_share)
    year, positive = sample.year, complete & sample.present
    emptied = (year.count(positive) > 0) & (year.count(positive & ~term.blank) == 0)
    if emptied.any():
        return Reason("term_blanks_empty_years", years=year.names(emptied))
    return None


def _fit_delta(
    sample: Sample, rows: Mask, offered: Sequence[Term], settings: CpueSettings
) -> DeltaModel:
    """Searches until both models are sound. Rows must have a known catch and every term."""
    scope = Scope(sample, kept=rows, certain=np.zeros_like(rows))
    fixed = [term for term in offered if term.name in settings.fixed_terms]
    candidates = [term for term in offered if term not in fixed]
    if settings.log_effort:
        # Longer trips have fewer zeros and, for that reason, a lower mean among their positives.
        # Correcting only the first doubles the bias.
        fixed = [Covariate(_LOG_EFFORT, np.log(sample.effort)), *fixed]
    cpue, no_offset = np.where(sample.cpue > 0, sample.cpue, 1.0), np.zeros(len(sample.cpue))
    is_gamma = settings.family == "delta_gamma"
    response = GammaCpue(cpue, no_offset) if is_gamma else LogCpue(np.log(cpue), no_offset)

    def search(name: str, rows: Mask) -> Model | Obstacle:
        run = (
            partial(search_binomial, sample.year, rows, sample.present)
            if name == Presence.name
            else partial(search_positive, sample.year, rows, response)
        )
        key = name, sample.year, rows.tobytes(), tuple(fixed), tuple(candidates)
        return sample.once(key, partial(run, fixed, candidates))

    # Each obstacle takes trips out of a model for good, so this ends.
    while scope.used.any():
        binomial = None
        if scope.binomial_rows.any():
            outcome = search(Presence.name, scope.binomial_rows)
            if not isinstance(outcome, Model):
                scope.remove(outcome)
                continue
            binomial = outcome
        positive = search(response.name, scope.used & sample.present)
        if isinstance(positive, Model):
            return DeltaModel(scope, binomial, positive)
        scope.remove(positive)
    reasons = list(dict.fromkeys(scope.gaps.values()))
    raise NotAssessedError(Reason("no_year_indexed", reasons=reasons))


def _fit_tweedie(delta: DeltaModel) -> tuple[Scope, Fit]:
    """One model of the catch, zeros included, on the terms that either delta model chose.

    The scope is the delta model's, less any further level that has no positives.
    """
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
        if term.name != _LOG_EFFORT and wider.rank > design.rank and len(wider.year_groups()) == 1:
            design = wider
    while (pure := find_pure_levels(design, design.rows, sample.present)) and not pure.present:
        scope.drop_zeros(pure, design.rows, TweedieCatch.name)
        design = design.on(scope.used)

    catch = np.where(design.rows, sample.cpue * sample.effort, 0)
    fit = refit(design, TweedieCatch(catch, np.log(sample.effort), _FIRST_POWER))
    for _ in range(_POWER_ROUNDS):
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
    excess = np.array([excess_zeros(power) for power in _POWERS])
    enough = np.flatnonzero(excess <= 0)
    if not len(enough) or enough[0] == 0:
        return float(_POWERS[0 if len(enough) else excess.argmin()])
    return brentq(excess_zeros, _POWERS[enough[0] - 1], _POWERS[enough[0]], xtol=1e-4)
