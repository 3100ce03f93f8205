"""Decides which trips each model sees, and repeats the search until both models are sound."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...data_contracts import CpueSettings
from .._phrases import counted
from .._results import NotAssessedError
from ._arrays import Mask
from ._findings import Finding
from ._responses import GammaCpue, LogCpue, Presence, Response
from ._sample import Sample
from ._search import IsolatedYears, Model, Obstacle, search_binomial, search_positive
from ._separation import PureLevels
from ._terms import Covariate, Term

LOG_EFFORT = "log(effort)"


@dataclass
class Scope:
    """The trips and years still in play, which shrink as obstacles are removed."""

    sample: Sample
    kept: Mask
    """Trips that count towards their year, even if that year gets no index."""
    certain: Mask
    """Trips in levels that always caught the species: in the model of positive CPUE only."""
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
        if obstacle.present:
            self._set_aside_certain(obstacle.trips & self.used & ~self.certain, obstacle.where)
        else:
            self.drop_zeros(obstacle, self.binomial_rows, Presence.name)

    def drop_zeros(self, levels: PureLevels, rows: Mask, model: str) -> None:
        trips = levels.trips & rows
        self.kept = self.kept & ~trips
        message = (
            f"Dropped {counted(trips.sum(), 'trip')} in {levels.where}, where no trip of the "
            f"{model} model caught the species, and chose the terms again."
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
    positive: Model

    @property
    def parts(self) -> list[Model]:
        return [self.binomial, self.positive] if self.binomial else [self.positive]

    @property
    def terms(self) -> list[Term]:
        """Those of either part but year, the positive part's first."""
        designs = [part.fit.design for part in reversed(self.parts)]
        return list(dict.fromkeys(term for design in designs for term in design.terms[1:]))

    def relies_on(self, term: Term) -> bool:
        return term in self.terms or term in self.scope.acted_on


def fit_delta(
    sample: Sample,
    rows: Mask,
    fixed: Sequence[Term],
    candidates: Sequence[Term],
    settings: CpueSettings,
) -> DeltaModel:
    """Rows must have a known catch and a value for every term."""
    scope = Scope(sample, kept=rows, certain=np.zeros_like(rows))
    if settings.log_effort:
        # Longer trips have fewer zeros and, for that reason, a lower mean among their positives.
        # Correcting only the first doubles the bias.
        fixed = [Covariate(LOG_EFFORT, np.log(sample.effort)), *fixed]
    response = _positive_cpue(sample, settings)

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
    reasons = "; or ".join(dict.fromkeys(scope.gaps.values()))
    raise NotAssessedError(f"no year has an index: {reasons}")


def _positive_cpue(sample: Sample, settings: CpueSettings) -> Response:
    cpue, no_offset = np.where(sample.cpue > 0, sample.cpue, 1.0), np.zeros(len(sample.cpue))
    if settings.family == "delta_gamma":
        return GammaCpue(cpue, no_offset)
    return LogCpue(np.log(cpue), no_offset)
