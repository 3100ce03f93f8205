"""Decides which trips each model sees, and repeats the search until both models are sound."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from .._phrases import counted, listed
from .._results import NotAssessedError
from ._arrays import Mask
from ._findings import Finding
from ._sample import Sample, Term
from ._search import IsolatedYears, Model, Obstacle, search_binomial, search_lognormal


@dataclass
class Scope:
    """The trips and years still in play, which shrink as obstacles are removed."""

    sample: Sample
    kept: Mask
    """Trips that count towards their year, even if that year gets no index."""
    certain: Mask
    """Trips in levels that always caught the species: in the lognormal model only."""
    gaps: dict[int, str] = field(default_factory=dict)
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
            reason = (
                f"its trips share no {obstacle.term.name} with the other years, so the effects "
                "of the two cannot be told apart"
            )
            self.gaps.update(dict.fromkeys(obstacle.years.tolist(), reason))
            return
        self.acted_on.add(obstacle.factor)
        where = f"{obstacle.factor.name} {listed(obstacle.factor.names(obstacle.levels))}"
        if obstacle.present:
            self._set_aside_certain(obstacle.trips & self.used & ~self.certain, where)
        else:
            self._drop_zeros(obstacle.trips & self.binomial_rows, where)

    def _drop_zeros(self, trips: Mask, where: str) -> None:
        self.kept = self.kept & ~trips
        message = (
            f"Dropped {counted(trips.sum(), 'trip')} in {where}, where no trip of the binomial "
            "model caught the species, and chose the terms again."
        )
        self.findings.append(Finding("levels_without_positives", message, trips.sum()))

    def _set_aside_certain(self, trips: Mask, where: str) -> None:
        self.certain = self.certain | trips
        message = (
            f"Left {counted(trips.sum(), 'trip')} in {where} out of the binomial model, since "
            "all caught the species. They count as certain catches, with the same weight in "
            "every year."
        )
        self.findings.append(Finding("all_positive_levels", message, trips.sum()))

        year, positive = self.sample.year, self.used & self.sample.present
        only_certain = (year.count(positive) > 0) & (year.count(positive & ~self.certain) == 0)
        reason = (
            f"the species was caught only where every trip catches it ({where}), so its "
            "presence elsewhere cannot be estimated"
        )
        self.gaps.update(dict.fromkeys(np.flatnonzero(only_certain).tolist(), reason))


@dataclass(frozen=True)
class DeltaModel:
    """Both parts. `binomial` is None if no year has trips both with the species and without."""

    scope: Scope
    binomial: Model | None
    lognormal: Model

    @property
    def parts(self) -> dict[str, Model]:
        binomial = {"binomial": self.binomial} if self.binomial else {}
        return binomial | {"lognormal": self.lognormal}

    def relies_on(self, term: Term) -> bool:
        fitted = any(term in part.fit.design.terms for part in self.parts.values())
        return fitted or term in self.scope.acted_on


def fit_delta(
    sample: Sample, rows: Mask, fixed: Sequence[Term], candidates: Sequence[Term]
) -> DeltaModel:
    """Rows must have a known catch and a value for every term."""
    scope = Scope(sample, kept=rows, certain=np.zeros_like(rows))
    log_cpue = np.log(sample.cpue, where=rows & sample.present, out=np.zeros(len(rows)))
    # Each obstacle takes trips out of a model for good, so this ends.
    while scope.used.any():
        binomial = None
        if scope.binomial_rows.any():
            outcome = search_binomial(
                sample.year, scope.binomial_rows, sample.present, fixed, candidates
            )
            if not isinstance(outcome, Model):
                scope.remove(outcome)
                continue
            binomial = outcome
        positive = scope.used & sample.present
        lognormal = search_lognormal(sample.year, positive, log_cpue, fixed, candidates)
        if isinstance(lognormal, Model):
            return DeltaModel(scope, binomial, lognormal)
        scope.remove(lognormal)
    reasons = "; or ".join(dict.fromkeys(scope.gaps.values()))
    raise NotAssessedError(f"no year has an index: {reasons}")
