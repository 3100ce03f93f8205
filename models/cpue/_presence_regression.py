"""The regression of a species' presence on that of the others, which trip selection rests on."""

from dataclasses import dataclass

import numpy as np
from sklearn.linear_model import LogisticRegression

from ._arrays import Floats, Mask, independent_columns, quietly
from ._glm import LARGEST_STANDARD_ERROR, weighted_gram
from ._sample import Sample

# Probabilities that agree this far are one cut-off, whatever the solver's last digits.
PROBABILITY_DECIMALS = 10


@dataclass(frozen=True)
class PresenceRegression:
    """The coefficients are the intercept and then one per species; NaN has no finite estimate."""

    species: tuple[str, ...]
    predictors: Mask
    probability: Floats
    coefficients: Floats
    standard_errors: Floats


def regress_presence(sample: Sample, usable: Mask) -> PresenceRegression:
    """`usable` picks among the sample's other species."""
    predictors, present = sample.others_present[:, usable], sample.present
    probability = present.astype(float)
    estimates = np.full((2, usable.sum() + 1), np.nan)
    rows = _unseparated_trips(predictors, present)
    if rows.any():
        matrix = np.column_stack([np.ones(rows.sum()), predictors[rows]])
        # Given collinear columns, scikit-learn takes a solver that stops far from the optimum.
        independent = independent_columns(matrix.T @ matrix)
        probability[rows], estimates[:, independent] = _regress(
            matrix[:, independent], present[rows]
        )
    species = tuple(name for name, use in zip(sample.other_species, usable, strict=True) if use)
    probability = probability.round(PROBABILITY_DECIMALS)
    return PresenceRegression(species, predictors, probability, estimates[0], estimates[1])


def _unseparated_trips(predictors: Mask, present: Mask) -> Mask:
    """Leaves out trips with a species seen always, or never, with the target.

    Their probability tends to 1 or 0 and the others' is unaffected, so the solver is spared a
    long walk to infinity.
    """
    rows = np.ones_like(present)
    while True:
        with_target = predictors[rows & present].any(axis=0)
        without_target = predictors[rows & ~present].any(axis=0)
        separated = with_target != without_target
        if not separated.any():
            return rows & (present[rows].any() and not present[rows].all())
        rows &= ~predictors[:, separated].any(axis=1)


def _regress(matrix: Floats, present: Mask) -> tuple[Floats, Floats]:
    """Each trip's probability; and the coefficients above their standard errors."""
    regression = LogisticRegression(
        C=np.inf, solver="newton-cholesky", fit_intercept=False, tol=1e-10
    )
    with quietly():
        probability = regression.fit(matrix, present).predict_proba(matrix)[:, 1]
    # Several species together can still separate; the ridge turns that into a huge error.
    information = weighted_gram(matrix, probability * (1 - probability))
    errors = np.sqrt(np.diag(np.linalg.inv(information + 1e-10 * np.eye(len(information)))))
    finite = errors < LARGEST_STANDARD_ERROR
    return probability, np.where(finite, [regression.coef_[0], errors], np.nan)
