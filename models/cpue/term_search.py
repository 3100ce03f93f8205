"""Forward choice of terms by AIC, admitting only those that leave the years comparable."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ...data_contracts.vocabulary import CpueCheck
from ..numerics import Floats, Integers, Mask
from .design import Block, Design, encode
from .glm import Fit, Presence, Response, fit_glm
from .sample import Factor, Term

# Fitting time grows with the square of the levels, and a column with more is an identifier.
_MOST_LEVELS = 500
# Of terms that fit equally well the first listed enters, whatever the rounding.
_TIED_AIC = 1e-8


@dataclass(frozen=True)
class IsolatedYears:
    """Years that share no level of a term with the rest, and so cannot be compared with them."""

    term: Term
    years: Integers


@dataclass(frozen=True)
class PureLevels:
    """Levels of one factor with a single outcome, whose logit is therefore infinite."""

    factor: Factor
    levels: Mask
    present: bool

    @property
    def trips(self) -> Mask:
        return self.levels[self.factor.codes] & ~self.factor.blank

    @property
    def where(self) -> Reason:
        return self.factor.where(self.factor.names(self.levels))


Obstacle = PureLevels | IsolatedYears


@dataclass(frozen=True)
class Finding:
    """One departure from the plain method. `count` is in trips, years or terms, as `check` is."""

    check: CpueCheck
    reason: Reason
    count: int = 1


@dataclass(frozen=True)
class Model:
    """The end of a search, and the terms that it had to pass over."""

    fit: Fit
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class _Trial:
    design: Design
    aic: float
    outcome: Fit | PureLevels


class _Search:
    """One pass. It stops at an obstacle, which the caller removes before starting another."""

    def __init__(
        self, part: str, try_design: Callable[[Design, Floats | None], _Trial | None]
    ) -> None:
        self._part = part
        self._try_design = try_design
        self._findings: list[Finding] = []
        self._blocks: dict[Term, Block] = {}

    def run(
        self, design: Design, fixed: Sequence[Term], candidates: Sequence[Term]
    ) -> Model | Obstacle:
        fit = self._fit(design)
        for term in fixed:
            if trial := self._try_term(fit, term, fixed=True):
                entered = self._enter(term, trial)
                if not isinstance(entered, Fit):
                    return entered
                fit = entered
        # Whatever bars a term from a model also bars it from every larger one.
        while trials := {
            term: trial for term in candidates if (trial := self._try_term(fit, term, fixed=False))
        }:
            lowest_aic = min(trial.aic for trial in trials.values())
            best = next(term for term in trials if trials[term].aic <= lowest_aic + _TIED_AIC)
            if lowest_aic >= fit.aic:
                self._note_confounded(trials)
                break
            entered = self._enter(best, trials[best])
            if not isinstance(entered, Fit):
                return entered
            fit = entered
            candidates = [term for term in trials if term is not best]
        return Model(fit, tuple(self._findings))

    def _fit(self, design: Design) -> Fit:
        trial = self._try_design(design, None)
        if trial is None or not isinstance(trial.outcome, Fit):
            raise NotAssessedError(Reason("model_not_converged", model=self._part))
        return trial.outcome

    def _encode(self, term: Term, rows: Mask) -> Block | None:
        if isinstance(term, Factor) and np.count_nonzero(term.count(rows)) > _MOST_LEVELS:
            self._skip("oversized_terms", term, Reason("term_many_levels", most=_MOST_LEVELS))
            return None
        if not term.varies(rows):
            self._skip("constant_terms", term, Reason("term_constant"))
            return None
        self._blocks[term] = encode(term, rows)
        return self._blocks[term]

    def _try_term(self, fit: Fit, term: Term, *, fixed: bool) -> _Trial | None:
        current = fit.design
        block = self._blocks.get(term) or self._encode(term, current.rows)
        if block is None:
            return None
        design = current.adding_block(block)
        if design.rank == current.rank:
            self._skip_aliased(term, current, design)
            return None
        # Near saturation the AIC falls without limit, whatever the term holds.
        if design.residual_df < (1 if fixed else current.residual_df / 2):
            self._skip("oversized_terms", term, Reason("term_lacks_trips"))
            return None
        if design.has_aliases and 2 * len(_isolated_years(design)) >= len(design.years):
            self._skip_aliased(term, current, design)
            return None
        trial = self._try_design(design, fit.coefficients)
        if trial is None:
            code = "term_separates" if self._part == Presence.name else "term_not_converged"
            self._skip("separating_terms", term, Reason(code))
        return trial

    def _enter(self, term: Term, trial: _Trial) -> Fit | Obstacle:
        if not isinstance(trial.outcome, Fit) or not trial.design.has_aliases:
            return trial.outcome
        design = trial.design
        isolated = _isolated_years(design)
        if len(isolated):
            return IsolatedYears(term, isolated)
        for earlier in design.terms[1:-1]:
            reduced = design.keeping(own for own in design.terms if own is not earlier)
            if reduced.rank == design.rank:
                self._skip("aliased_terms", earlier, Reason("term_replaced", term=term.name))
                design = reduced
        return self._fit(design)

    def _note_confounded(self, rejected: dict[Term, _Trial]) -> None:
        """AIC cannot see the effect of a level that year has already absorbed."""
        for term, trial in rejected.items():
            if trial.design.has_aliases and len(isolated := _isolated_years(trial.design)):
                years = [trial.design.year.levels[code] for code in isolated]
                reason = Reason("term_splits_years", years=years, term=term.name)
                self._skip("aliased_terms", term, reason)

    def _skip_aliased(self, term: Term, current: Design, wider: Design) -> None:
        if len(wider.year_groups()) > 1:
            reason = Reason("term_confounded")
        else:
            reason = Reason("term_adds_nothing", terms=[each.name for each in current.terms[1:]])
        self._skip("aliased_terms", term, reason)

    def _skip(self, check: CpueCheck, term: Term, why: Reason) -> None:
        reason = Reason("term_left_out", term=term.name, model=self._part, reason=why)
        self._findings.append(Finding(check, reason))


def search_binomial(
    year: Factor, rows: Mask, present: Mask, fixed: Sequence[Term], candidates: Sequence[Term]
) -> Model | Obstacle:
    """Every year among rows must have trips with the species and without."""
    search = _Search(Presence.name, partial(_try_binomial, present=present))
    return search.run(Design.of_year(year, rows), fixed, candidates)


def search_positive(
    year: Factor, rows: Mask, response: Response, fixed: Sequence[Term], candidates: Sequence[Term]
) -> Model | Obstacle:
    """The rows are the positive trips."""
    design = Design.of_year(year, rows)
    if design.residual_df == 0:
        raise NotAssessedError(Reason("spread_unknown"))
    search = _Search(response.name, partial(_try_fit, response=response))
    return search.run(design, fixed, candidates)


def _try_fit(design: Design, start: Floats | None, response: Response) -> _Trial | None:
    fit = fit_glm(design, response, start)
    return _Trial(design, fit.aic, fit) if fit else None


def _try_binomial(design: Design, start: Floats | None, present: Mask) -> _Trial | None:
    response = Presence(present.astype(float), np.zeros(len(present)))
    pure = find_pure_levels(design, design.rows, present)
    if pure is None:
        return _try_fit(design, start, response)
    # In the limit pure levels fit exactly and add no deviance, but still cost their parameters.
    rows = design.rows & ~pure.trips
    while further := find_pure_levels(design, rows, present):
        rows &= ~further.trips
    if not rows.any():
        return _Trial(design, 2 * design.rank, pure)
    rest = fit_glm(design.on(rows), response)
    return _Trial(design, rest.deviance + 2 * design.rank, pure) if rest else None


def _isolated_years(design: Design) -> Integers:
    """Those outside the largest set of years that can be compared with each other."""
    return np.setdiff1d(design.years, max(design.year_groups(), key=len))


def find_pure_levels(design: Design, rows: Mask, present: Mask) -> PureLevels | None:
    """The first levels whose trips among rows all caught the species, or all did not.

    Those without positives come first: dropping them may leave nothing but positive trips, and
    then no level needs setting aside.
    """
    trips = np.flatnonzero(rows)
    caught = present[trips]
    counts = {
        term: np.bincount(2 * term.codes[trips] + caught, minlength=2 * len(term.levels))
        for term in design.terms
        if isinstance(term, Factor)
    }
    for outcome in (False, True):
        for factor, count in counts.items():
            seen = count.reshape(-1, 2).T > 0
            if (levels := seen[int(outcome)] & ~seen[int(not outcome)]).any():
                return PureLevels(factor, levels, outcome)
    return None
