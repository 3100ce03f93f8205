"""A random intercept for each vessel, by penalised quasi-likelihood and REML.

Random effects alone assume that old and new vessels are equally skilled, and so leave part of a
turnover in the index. Each vessel's mean year therefore enters too (Mundlak 1978): the trend then
comes from how the same vessels fare in different years.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats, Mask, quietly
from .design import Design
from .glm import LEAST_VARIANCE, Fit, Response, fit_glm, weighted_gram
from .sample import Factor, VesselEffects

_VESSEL_EFFECTS = "vessel effects"
_FEWEST_VESSELS = 3
_MOST_ROUNDS = 100
# Outliers can set the rounds swinging about the solution; shorter steps then settle them.
_UNDAMPED_ROUNDS = 8
_SETTLED_LINK = 1e-4
# Of the dispersion over the vessels' variance: from fixed effects to none.
_LOG_PENALTY_RANGE = (-8.0, 16.0)
_LEAST_WEIGHT = 1e-10


@dataclass(frozen=True)
class _WorkingModel:
    """Weighted sums of the columns and, last, the working response: in all and by vessel."""

    gram: Floats
    by_vessel: Floats
    vessel_weight: Floats

    def absorbed(self, penalty: float) -> Floats:
        """The sums left once the vessels' effects are solved for."""
        return self.gram - weighted_gram(self.by_vessel, 1 / (self.vessel_weight + penalty))

    def best_penalty(self, residual_df: int, *, has_dispersion: bool) -> float:
        def restricted_misfit(log_penalty: float) -> float:
            penalty = np.exp(log_penalty)
            sums = self.absorbed(penalty)
            explained = sums[-1, :-1] @ np.linalg.solve(sums[:-1, :-1], sums[-1, :-1])
            squares = max(sums[-1, -1] - explained, LEAST_VARIANCE)
            return float(
                (residual_df * np.log(squares) if has_dispersion else squares)
                + np.log1p(self.vessel_weight / penalty).sum()
                + np.linalg.slogdet(sums[:-1, :-1]).logabsdet
            )

        return float(np.exp(minimize_scalar(restricted_misfit, bounds=_LOG_PENALTY_RANGE).x))


def require_vessels(vessel: Factor | None, rows: Mask, most_blank_share: float) -> Factor:
    """Raises NotAssessedError if these trips cannot carry vessel effects."""
    if vessel is None or vessel.blank[rows].mean() > most_blank_share:
        raise NotAssessedError(Reason("vessels_unnamed"))
    if np.count_nonzero(vessel.count(rows & ~vessel.blank)) < _FEWEST_VESSELS:
        raise NotAssessedError(Reason("few_vessels_for_effects", least=_FEWEST_VESSELS))
    return vessel


def add_vessel_effects(fit: Fit, vessel: Factor, year: Floats) -> Fit:
    """The same terms, and then the vessels. A trip that names none is a vessel of its own."""
    design, rows = fit.design, fit.design.rows
    if any(term.name == vessel.name for term in design.terms):
        return fit
    codes = np.where(vessel.blank, len(vessel.levels) + np.arange(len(rows)), vessel.codes)
    trips = np.bincount(codes, rows)
    mean_year = np.bincount(codes, year * rows) / np.maximum(trips, 1)
    wider = design.adding(VesselEffects(_VESSEL_EFFECTS, mean_year[codes], codes))
    if len(wider.year_groups()) > 1:
        raise NotAssessedError(Reason("vessels_confounded"))
    return refit(wider, fit.response)


def refit(design: Design, response: Response) -> Fit:
    """With or without vessel effects, as the design says. Raises NotAssessedError on failure."""
    if response.has_dispersion and design.residual_df < 1:
        raise NotAssessedError(Reason("model_lacks_trips", model=response.name))
    fit = fit_glm(design, response)
    for term in design.terms:
        if fit and isinstance(term, VesselEffects):
            with quietly():
                fit = _fit_mixed(fit, term)
    if fit is None:
        raise NotAssessedError(Reason("model_not_converged", model=response.name))
    return fit


def _fit_mixed(start: Fit, term: VesselEffects) -> Fit | None:
    design, matrix, link = start.design, start.design.matrix, start.link
    fitted = start.response.on(design.rows)
    _, vessel = np.unique(term.vessels[design.rows], return_inverse=True)
    for rounds in range(_MOST_ROUNDS):
        weights = np.maximum(fitted.information(link), _LEAST_WEIGHT)
        working = link - fitted.offset + fitted.score(link) / weights
        columns = np.column_stack([matrix, working])
        of_vessel = sparse.csr_array((weights, (vessel, np.arange(len(vessel)))))
        model = _WorkingModel(
            weighted_gram(columns, weights), of_vessel @ columns, of_vessel.sum(axis=1)
        )
        penalty = model.best_penalty(design.residual_df, has_dispersion=fitted.has_dispersion)
        sums, precision = model.absorbed(penalty), model.vessel_weight + penalty
        information = sums[:-1, :-1]
        coefficients = np.linalg.solve(information, sums[-1, :-1]).astype(float)
        effects = model.by_vessel @ np.append(-coefficients, 1) / precision
        previous, link = link, fitted.offset + matrix @ coefficients + effects[vessel]
        if np.abs(link - previous).max() < _SETTLED_LINK:
            shared = weighted_gram(model.by_vessel[:, :-1], precision**-2.0)
            inverse = np.linalg.inv(information).astype(float)
            shrunk = (1 / precision).sum() + np.trace(inverse @ shared)
            parameters = design.rank + len(effects) - penalty * float(shrunk)
            if len(link) - parameters < 1:
                return None
            return Fit.of(design, start.response, coefficients, inverse, link, parameters)
        if rounds >= _UNDAMPED_ROUNDS:
            link = previous + np.clip((link - previous) / 2, -1, 1)
    return None
