"""Picks the trips that could have caught a species (Stephens and MacCall 2004)."""

from dataclasses import dataclass
from itertools import islice

import numpy as np

from ...data_contracts import CpueSettings
from ...data_contracts.reasons import Reason
from ..numerics import Floats, Mask, independent_columns, ogive, quietly
from ..results import Check, check, finding
from .glm import LARGEST_STANDARD_ERROR, Presence, newton_steps, weighted_gram
from .sample import Sample, Smooth

# Trips of the rarer outcome per predictor, below which the regression can learn single trips.
_FEW_TRIPS_PER_PREDICTOR = 5
_VERY_FEW_TRIPS_PER_PREDICTOR = 2
# The share of zeros after selection over that before. Near 0, presence has no room to fall.
_FEW_ZEROS_KEPT = 0.25

# Probabilities that agree this far are one cut-off, whatever the solver's last digits.
_PROBABILITY_DECIMALS = 10
# Several species together can separate. Their trips' probabilities then settle at 0 or 1 although
# the coefficients never do, and the ridge turns the vanishing information into a huge error.
_RIDGE = 1e-10
_SETTLED_DEVIANCE = 1e-9
_MOST_STEPS = 100

CATCH_COMPOSITION = "catch composition"
_MOST_COMPONENTS = 4
_POSITIVE_TRIPS_PER_COMPONENT = 30


@dataclass(frozen=True)
class PresenceRegression:
    """The coefficients are the intercept and then one per species; NaN has no finite estimate."""

    species: tuple[str, ...]
    predictors: Mask
    probability: Floats
    coefficients: Floats
    standard_errors: Floats


@dataclass(frozen=True)
class Selection:
    """Which trips to keep. `regression` and `cutoff` are None where all were kept."""

    selected: Mask
    checks: tuple[Check, ...]
    regression: PresenceRegression | None = None
    cutoff: float | None = None


def select_trips(sample: Sample, settings: CpueSettings, *, quick: bool = False) -> Selection:
    """Regress the species' presence on that of the others and keep the likely trips.

    The regression is scikit-learn's, unless `quick`: a review has no need of it.
    """
    present = sample.present
    if settings.selection == "none":
        return _keep_all(present, Reason("selection_off"), passed=True)
    if settings.selection == "pca":
        return _keep_all(present, Reason("selection_by_composition"), passed=True)
    if present.all():
        return _keep_all(present, Reason("always_caught"), passed=True)
    usable = predictor_species(sample, settings) & (sample.others_share < 1)
    if not usable.any():
        percent = 100 * settings.min_predictor_share
        return _keep_all(present, Reason("no_predictor_species", percent=percent))

    regression = sample.once(usable.tobytes(), lambda: _regress_presence(sample, usable, quick))
    probability = regression.probability
    cutoff = _cutoff(probability, present, settings.selection)
    selected = probability >= cutoff
    zeros_kept = float((~present[selected]).mean() / (~present).mean())
    trips_per_predictor = float(min(present.sum(), (~present).sum()) / usable.sum())
    if _merely_picks_positives(zeros_kept, trips_per_predictor):
        return _keep_all(present, Reason("selection_picks_positives", predictors=usable.sum()))

    summary = Reason(
        "trips_selected",
        kept=selected.sum(),
        trips=len(present),
        kept_positive=(selected & present).sum(),
        positive=present.sum(),
        predictors=usable.sum(),
    )
    rule = Reason("selection_cutoff", cutoff=cutoff, rule=settings.selection)
    few_zeros, few_trips = Reason("few_zeros_selected"), Reason("selection_fits_chance")
    enough_trips = trips_per_predictor >= _FEW_TRIPS_PER_PREDICTOR
    checks = (
        finding("trip_selection", True, selected.sum(), summary),
        finding("selection_cutoff", True, cutoff, rule),
        check("selection_zeros", zeros_kept >= _FEW_ZEROS_KEPT, zeros_kept, few_zeros),
        check("selection_sample_size", enough_trips, trips_per_predictor, few_trips),
    )
    return Selection(selected, checks, regression, cutoff)


def predictor_species(sample: Sample, settings: CpueSettings) -> Mask:
    """The other species that are common enough to say something of a trip."""
    return sample.others_share >= settings.min_predictor_share


def _merely_picks_positives(zeros_kept: float, trips_per_predictor: float) -> bool:
    """The fewer the trips, the likelier that a sharp selection is chance and not habitat."""
    if trips_per_predictor < _VERY_FEW_TRIPS_PER_PREDICTOR:
        return zeros_kept < 2 * _FEW_ZEROS_KEPT
    if trips_per_predictor < _FEW_TRIPS_PER_PREDICTOR:
        return zeros_kept < _FEW_ZEROS_KEPT
    return zeros_kept == 0


def _keep_all(present: Mask, reason: Reason, *, passed: bool = False) -> Selection:
    kept_all = finding(
        "trip_selection", passed, len(present), Reason("all_trips_kept", reason=reason)
    )
    return Selection(np.ones_like(present), (kept_all,))


def _cutoff(probability: Floats, present: Mask, rule: str) -> float:
    cutoffs, position = np.unique(probability, return_inverse=True)
    kept = np.bincount(position)[::-1].cumsum()[::-1]
    hits = np.bincount(position, present)[::-1].cumsum()[::-1]
    positives = present.sum()
    score = 2 * hits / (kept + positives) if rule == "f1" else -np.abs(kept - positives)
    # The first maximum is the lowest cut-off.
    return float(cutoffs[np.argmax(score)])


def _regress_presence(sample: Sample, usable: Mask, quick: bool) -> PresenceRegression:
    """`usable` picks among the sample's other species."""
    predictors, present = sample.others_present[:, usable], sample.present
    probability = present.astype(float)
    estimates = np.full((2, usable.sum() + 1), np.nan)
    rows = _unseparated_trips(predictors, present)
    if rows.any():
        columns = np.vstack([np.ones_like(rows), predictors.T]).compress(rows, axis=1)
        probability[rows], estimates = _regress(columns.T.astype(float), present[rows], quick)
    species = tuple(name for name, use in zip(sample.other_species, usable, strict=True) if use)
    probability = probability.round(_PROBABILITY_DECIMALS)
    return PresenceRegression(species, predictors, probability, estimates[0], estimates[1])


def _unseparated_trips(predictors: Mask, present: Mask) -> Mask:
    """Leaves out trips with a species seen always, or never, with the target.

    Their probability tends to 1 or 0 and the others' is unaffected, so the solver is spared a
    long walk to infinity.
    """
    rows = np.ones_like(present)
    while True:
        with_target = (predictors.T & (rows & present)).any(axis=1)
        without_target = (predictors.T & (rows & ~present)).any(axis=1)
        separated = with_target != without_target
        if not separated.any():
            return rows & (present[rows].any() and not present[rows].all())
        rows &= ~predictors[:, separated].any(axis=1)


def _regress(matrix: Floats, present: Mask, quick: bool) -> tuple[Floats, Floats]:
    """Each trip's probability; and the coefficients above their standard errors."""
    gram, estimates = matrix.T @ matrix, np.full((2, matrix.shape[1]), np.nan)
    independent = independent_columns(gram)
    if not independent.all():
        matrix, gram = matrix[:, independent], gram[np.ix_(independent, independent)]
    response = Presence(present.astype(float), np.zeros(len(present)))
    with quietly():
        for step in islice(newton_steps(matrix, gram, response, ridge=_RIDGE), _MOST_STEPS):
            if step.gain < _SETTLED_DEVIANCE:
                break
    coefficients = step.coefficients if quick else _fit_logistic(matrix, present, step.coefficients)
    link = matrix @ coefficients
    with quietly():
        information = weighted_gram(matrix, response.information(link))
        errors = np.sqrt(np.diag(np.linalg.inv(information + _RIDGE * np.eye(len(gram)))))
    finite = errors < LARGEST_STANDARD_ERROR
    estimates[:, independent] = np.where(finite, [coefficients, errors], np.nan)
    return ogive(link, 0, 1), estimates


def _fit_logistic(matrix: Floats, present: Mask, start: Floats) -> Floats:
    """Unpenalised. From no start, scikit-learn can stop short where species separate the trips."""
    # It takes a second to import, which only a process that fits should pay.
    from sklearn.linear_model import LogisticRegression

    model = LogisticRegression(
        C=np.inf, solver="newton-cholesky", tol=1e-10, fit_intercept=False, warm_start=True
    )
    model.coef_ = start[None]
    with quietly():
        return np.asarray(model.fit(matrix, present).coef_[0])


def catch_composition(sample: Sample, species: Mask) -> Smooth | None:
    """What a trip fished for (Winker et al. 2013). None if all trips caught the same mix.

    It is the leading principal components of the fourth roots of the other species' shares. The
    target is left out, since its own share would absorb part of its trend.
    """
    from sklearn.decomposition import PCA

    amounts = sample.others_catch[:, species]
    for place in np.flatnonzero(np.isnan(amounts).any(axis=0)):
        column = amounts[:, place]
        known = column[column > 0]
        column[np.isnan(column)] = np.median(known) if len(known) else 1.0
    total = amounts.sum(axis=1, keepdims=True)
    amounts /= np.where(total > 0, total, 1)
    roots = np.sqrt(np.sqrt(amounts, out=amounts), out=amounts)
    if np.ptp(roots, axis=0).max(initial=0) < 1e-9:
        return None
    analysis = PCA(svd_solver="covariance_eigh").fit(roots)
    # Kaiser's rule: those that hold more than an average share of the variance.
    leading = (analysis.explained_variance_ > analysis.explained_variance_.mean()).sum()
    affordable = sample.present.sum() // _POSITIVE_TRIPS_PER_COMPONENT
    count = max(1, min(leading, affordable, _MOST_COMPONENTS))
    axes = analysis.components_[:count].T
    scores = roots @ axes - analysis.mean_ @ axes
    # Rounded, so that trips with the same mix share a score whatever the last digits.
    return Smooth(CATCH_COMPOSITION, np.round(scores, 10))
