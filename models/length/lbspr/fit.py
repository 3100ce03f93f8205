"""LB-SPR on one fine model, with limits that heed the sampling design and the life history.

One population of growth groups lies behind the fit, its SPR and its targets.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy import optimize, special

from ....data_contracts import LbsprSettings
from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...life_history import (
    LMAT_CV,
    LifeHistory,
    maturity_width_cm,
    require_maturity_below_linf,
    require_positive,
)
from ...numerics import LOGIT_95, Floats, softplus
from ...results import LIMIT_Z_SCORE, LIMITS, Check, Estimate, check, dispersion
from ..classes import LengthClasses, group_lengths, midpoints
from ..fit import (
    LengthFit,
    check_fish_above_linf,
    check_fit,
    check_limits,
    check_linf_supported,
    check_sample,
    check_selection,
    require_worth,
)
from ..per_recruit import (
    Cohorts,
    numbers_in_steps,
    reach_target,
    require_target,
    survivors,
    without_needless_min_size,
)
from ..sample import LengthSample, SamplingDesign, require_fish, sampling_design

_DEFAULTS = LbsprSettings()
_MAX_CLASSES = 40
_MIN_POOLED_CLASSES = 4
_POOLED_TAIL_SHARE = 0.01

_STEPS_TO_LINF = 40
_GROUP_REACH_SDS = 4
_THINNEST_STEP = 1e-6
_SMALLEST_SHARE = 1e-100
_MAX_HALVINGS = 100

# The place of each parameter in a point.
_SL50, _WIDTH, _Z_K, _LINF, _M_K, _GROWTH_CV, _LMAT = range(7)
_MAX_F_M = 50
# Keeps a class that the model cannot reach from deciding the whole fit.
_STRAY_SHARE = 1e-4
_GROWTH_CV_LOG_SD = 0.25
# Priors of selection and mortality so loose that they matter only where the lengths say nothing.
_SL50_LOG_SD = 1.0
_USUAL_WIDTH_SL50_RATIO = 0.2
_WIDTH_LOG_SD = 1.0
_USUAL_F_M = 1.0
_Z_K_LOG_SD = 1.5
_MAX_PRIOR_SDS = 4
_START_CANDIDATES = 16
_DIFFERENCE_STEP = 1e-4
_MAX_EVALUATIONS = 60

# Looking this close to the best direction finds 99% of the margin.
_SAME_DIRECTION_COSINE = 0.99
_NUDGE_SDS = 0.1
# These fall and then rise with F, so a slope does not lead to their extremes.
_NO_LIMITS = ("yield_change_with_cut", "yield_change_with_min_size")


@dataclass(frozen=True, eq=False)
class LbsprFit(LengthFit):
    """Keeps for the smoother the standard errors that come from sampling alone."""

    sampling_errors: dict[str, float]


@dataclass(frozen=True)
class Dome:
    """A descending limb shaped like half a normal curve, known from outside the catch.

    Lengths cannot tell fish that the gear misses from fish that have died, so it is not estimated.
    """

    falls_from_cm: float
    halved_at_cm: float

    def __post_init__(self) -> None:
        require_positive(falls_from_cm=self.falls_from_cm, halved_at_cm=self.halved_at_cm)
        if self.halved_at_cm <= self.falls_from_cm:
            raise NotAssessedError(Reason("dome_halves_too_early"))

    def retained(self, lengths_cm: Floats) -> Floats:
        """The share of the fish that the gear still retains."""
        beyond_cm = np.maximum(lengths_cm - self.falls_from_cm, 0)
        halvings = (beyond_cm / (self.halved_at_cm - self.falls_from_cm)) ** 2
        retained: Floats = 0.5 ** np.minimum(halvings, _MAX_HALVINGS)
        return retained


def estimate_lbspr(
    sample: LengthSample,
    life: LifeHistory,
    settings: LbsprSettings = _DEFAULTS,
    *,
    seed: int = 0,
    target_spr: float = 0.4,
    dome: Dome | None = None,
) -> LengthFit:
    """SPR, F/M, selection, and what it would take to reach `target_spr`, from one year.

    Estimates take the life history as given; limits let it vary. `seed` only scatters the starts
    of the search. Raises NotAssessedError with the reason.
    """
    require_target(target_spr)
    require_maturity_below_linf(life)
    require_fish(sample)
    above_linf = check_fish_above_linf(sample, life.linf_cm)
    sample = _without_strays(sample, life.linf_cm * (1 + _reach_of_linf(settings)))
    classes = group_lengths(sample, _MAX_CLASSES)
    design = sampling_design(sample, classes.class_of_row, classes.midpoints_cm, settings)
    require_worth(design.effective_fish)
    edges_cm, observed = _pool_tails(classes)
    model = _GrowthGroups(edges_cm, life, settings, dome)
    usual_sl50_cm = np.clip(classes.quantile_cm(0.2), classes.width_cm, life.linf_cm)
    likelihood = _Likelihood(model, observed, _cautious_fish(design), float(usual_sl50_cm))

    given = likelihood.fit_fishing(likelihood.start(np.random.default_rng(seed)))
    joint = likelihood.fit_all(given.point)
    expected, joint_expected = likelihood.expected(np.array([given.point, joint.point]))
    freedom = max(observed.size - 4, 1)
    # Against the joint fit, so that a misjudged life history does not pass for noise.
    spread = dispersion(observed, joint_expected, design.effective_fish, freedom)
    effective_fish = design.effective_fish / spread
    require_worth(effective_fish)
    if spread > 1:
        likelihood = replace(likelihood, fish=likelihood.fish / spread)
        joint = likelihood.fit_all(joint.point)

    indicators = _indicators_with_limits(model, given.point, joint, target_spr)
    checks = (
        *check_sample(sample, classes, design, effective_fish, above_linf, life.linf_cm),
        check_selection(indicators["sl50"].estimate, life.linf_cm),
        check_fit(observed, expected, design.effective_fish, freedom),
        check_linf_supported(math.exp(joint.point[_LINF]), life.linf_cm, settings.linf_cv),
        _check_bounds(given),
        check("converged", given.converged and joint.converged, None, Reason("search_unsettled")),
        check_limits("SPR", indicators["spr"]),
    )
    plotted = replace(model, class_edges_cm=classes.edges_cm).catch_shares(given.point[None])
    fitted = sample.fish * plotted[0, 1:-1]
    errors = _sampling_errors(model, given)
    return LbsprFit(indicators, checks, classes.midpoints_cm, classes.counts, fitted, errors)


def _without_strays(sample: LengthSample, longest_cm: float) -> LengthSample:
    """A fish longer than any of its species is a mistake, and says nothing about mortality."""
    kept = sample.lengths_cm <= longest_cm
    trips = None if sample.trips is None else sample.trips[kept]
    return LengthSample(sample.lengths_cm[kept], sample.counts[kept], trips)


def _cautious_fish(design: SamplingDesign) -> float:
    """Few trips show only roughly how much trips differ, which Student's t allows for."""
    if design.shares_by_trip is None:
        return design.effective_fish
    t_score = float(special.stdtrit(len(design.shares_by_trip) - 1, LIMITS[1]))
    return design.effective_fish * (LIMIT_Z_SCORE / t_score) ** 2


def _pool_tails(classes: LengthClasses) -> tuple[Floats, Floats]:
    allowed = (classes.edges_cm > 0) & (classes.edges_cm <= classes.longest_cm)
    edges_cm, pooled = classes.pooled(_POOLED_TAIL_SHARE, allowed)
    if np.count_nonzero(pooled > 1e-9) < _MIN_POOLED_CLASSES:
        raise NotAssessedError(Reason("fish_bunched_in_few_classes", least=_MIN_POOLED_CLASSES))
    return edges_cm, pooled


@dataclass(frozen=True, eq=False)
class _Stocks:
    """Several stocks at once, each figure a column.

    A point holds the logarithms of these, in order. Z/K stands in for F because lengths fix the sum
    of M and F far better than either. It may fall below M/K, so that limits can reach F = 0.
    """

    sl50_cm: Floats
    selection_width_cm: Floats
    z_k: Floats
    linf_cm: Floats
    m_k: Floats
    growth_cv: Floats
    lmat_linf: Floats

    @classmethod
    def at(cls, points: Floats) -> "_Stocks":
        return cls(*np.exp(points).T[..., None])

    @property
    def f_k(self) -> Floats:
        return self.z_k - self.m_k


def _reach_of_linf(settings: LbsprSettings) -> float:
    """How far, as a share of the given Linf, that of a single fish could be from it."""
    return _GROUP_REACH_SDS * math.hypot(settings.growth_cv, settings.linf_cv)


@dataclass(frozen=True, eq=False)
class _GrowthGroups:
    """Fish grow through fine steps of length, and a group stops growing midway through each.

    Linf and its CV only share out the recruits among these fixed groups. Groups that moved with
    them would pile up in one class and then the next, and make the likelihood ragged.
    Arrays are steps by stocks by groups.
    """

    class_edges_cm: Floats
    life: LifeHistory
    settings: LbsprSettings
    dome: Dome | None

    def catch_shares(self, points: Floats) -> Floats:
        """Below, between and above the class edges, as stocks by classes."""
        stocks = _Stocks.at(points)
        selection = self._selection(stocks)
        z_k = stocks.m_k + stocks.f_k * selection
        numbers = numbers_in_steps(survivors(self._edges_cm, self._linfs_cm, z_k), z_k)
        catch = np.einsum("sdg,dg->ds", numbers, self._recruits(stocks)) * selection[..., 0].T
        in_classes = np.maximum(catch @ self._membership, _SMALLEST_SHARE)
        shares: Floats = in_classes / in_classes.sum(axis=1, keepdims=True)
        return shares

    def cohorts(self, points: Floats) -> Cohorts:
        """Each group matures at the same share of its own Linf, as in Hordyk et al. (2016)."""
        stocks, lengths_cm = _Stocks.at(points), midpoints(self._edges_cm)
        recruits, size = self._recruits(stocks), lengths_cm / self.life.linf_cm
        lmat_cm = stocks.lmat_linf * self._linfs_cm
        width_cm = lmat_cm * maturity_width_cm(self.life) / self.life.lmat_cm
        mature = _mean_ogive(self._edges_cm, lmat_cm, width_cm)
        return Cohorts(
            edges_cm=self._edges_cm,
            linf_cm=self._linfs_cm,
            m_k=stocks.m_k,
            f_k=np.maximum(stocks.f_k, 0) * self._selection(stocks),
            eggs=recruits * mature * size**self.settings.fecundity_exponent,
            weight=recruits * size**self.life.weight_exponent,
        )

    @cached_property
    def _edges_cm(self) -> Floats:
        top_cm = self.life.linf_cm * (1 + _reach_of_linf(self.settings))
        inside = np.abs(2 * self.class_edges_cm / top_cm - 1) < 1 - _THINNEST_STEP
        marks_cm = np.concatenate([[0], self.class_edges_cm[inside], [top_cm]])
        steps = np.ceil(np.diff(marks_cm) * _STEPS_TO_LINF / self.life.linf_cm - 0.1).clip(min=1)
        edges_cm = np.interp(np.arange(steps.sum() + 1), np.append(0, steps.cumsum()), marks_cm)
        return np.reshape(edges_cm, (-1, 1, 1))

    @cached_property
    def _group_edges_cm(self) -> Floats:
        edges_cm = self._edges_cm.ravel()
        return edges_cm[edges_cm >= self.life.linf_cm * (1 - _reach_of_linf(self.settings))]

    @cached_property
    def _linfs_cm(self) -> Floats:
        return midpoints(self._group_edges_cm)

    @cached_property
    def _membership(self) -> Floats:
        classes = np.searchsorted(self.class_edges_cm, midpoints(self._edges_cm.ravel()))
        return np.eye(self.class_edges_cm.size + 1)[classes]

    def _recruits(self, stocks: _Stocks) -> Floats:
        below = special.ndtr((self._group_edges_cm / stocks.linf_cm - 1) / stocks.growth_cv)
        return below[:, 1:] - below[:, :-1]

    def _selection(self, stocks: _Stocks) -> Floats:
        rising = _mean_ogive(self._edges_cm, stocks.sl50_cm, stocks.selection_width_cm)
        return rising * self.dome.retained(midpoints(self._edges_cm)) if self.dome else rising


def _mean_ogive(edges_cm: Floats, l50_cm: Floats, width_cm: Floats) -> Floats:
    """The mean of a logistic curve over each step, so that a knife edge may fall anywhere."""
    logits = LOGIT_95 * (edges_cm - l50_cm) / width_cm
    integral = softplus(logits)
    return (integral[1:] - integral[:-1]) / (logits[1:] - logits[:-1])


@dataclass(frozen=True, eq=False)
class _Optimum:
    """A point, the covariance of its free parameters, and which of them rest on a bound (-1, 1)."""

    point: Floats
    covariance: Floats
    on_bound: Floats
    converged: bool


def _check_bounds(given: _Optimum) -> Check:
    if given.on_bound[_Z_K] < 0:
        failure = Reason("as_large_as_unfished")
    elif given.on_bound[_Z_K] > 0:
        failure = Reason("f_at_bound", most=_MAX_F_M)
    else:
        failure = Reason("selection_at_bound")
    return check("clear_of_bounds", not given.on_bound.any(), None, failure)


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """Multinomial, for the observed shares of the model's classes, with lognormal priors."""

    model: _GrowthGroups
    observed: Floats
    fish: float
    usual_sl50_cm: float

    @cached_property
    def centre(self) -> Floats:
        life, sl50_cm = self.model.life, self.usual_sl50_cm
        fishing = [sl50_cm, _USUAL_WIDTH_SL50_RATIO * sl50_cm, life.m_k * (1 + _USUAL_F_M)]
        given = [life.linf_cm, life.m_k, self.model.settings.growth_cv, life.lmat_cm / life.linf_cm]
        return np.log(fishing + given)

    @cached_property
    def spread(self) -> Floats:
        settings = self.model.settings
        given = [settings.linf_cv, settings.m_k_cv, _GROWTH_CV_LOG_SD, LMAT_CV]
        return np.array([_SL50_LOG_SD, _WIDTH_LOG_SD, _Z_K_LOG_SD, *given])

    def expected(self, points: Floats) -> Floats:
        shares = self.model.catch_shares(points)
        return (1 - _STRAY_SHARE) * shares + _STRAY_SHARE / self.observed.size

    def residuals(self, points: Floats) -> Floats:
        """A row per point, whose squares add up to the deviance plus that of the priors."""
        expected = self.expected(points)
        deviances = 2 * self.fish * np.maximum(special.kl_div(self.observed, expected), 0)
        of_classes = np.sign(expected - self.observed) * np.sqrt(deviances)
        return np.hstack([of_classes, (points - self.centre) / self.spread])

    def start(self, rng: np.random.Generator) -> Floats:
        """The best of a few guesses, from early selection and light fishing to late and heavy."""
        points = np.tile(self.centre, (_START_CANDIDATES, 1))
        points[:, [_SL50, _WIDTH]] += rng.normal(0.05, 0.1, (_START_CANDIDATES, 1))
        points[:, _Z_K] = self.centre[_M_K] + np.linspace(0.1, 2.5, _START_CANDIDATES)
        best: Floats = points[np.sum(self.residuals(points) ** 2, axis=1).argmin()]
        return best

    def fit_fishing(self, start: Floats) -> _Optimum:
        """With the life history as given, and F not below zero."""
        lower, upper = self._bounds()
        lower[_Z_K] = self.centre[_M_K]
        return self._minimise(start, lower[:_LINF], upper[:_LINF])

    def fit_all(self, start: Floats) -> _Optimum:
        return self._minimise(start, *self._bounds())

    def _bounds(self) -> tuple[Floats, Floats]:
        lower, upper = (self.centre + side * _MAX_PRIOR_SDS * self.spread for side in (-1, 1))
        upper[_SL50] = upper[_WIDTH] = self.centre[_LINF]
        lower[_Z_K], upper[_Z_K] = self.centre[_M_K] + np.log([0.1, 1 + _MAX_F_M])
        return lower, upper

    def _minimise(self, start: Floats, lower: Floats, upper: Floats) -> _Optimum:
        free = lower.size
        offsets = _DIFFERENCE_STEP * np.eye(free + 1, start.size, k=-1)

        @lru_cache(maxsize=1)
        def with_slopes(values: tuple[float, ...]) -> tuple[Floats, Floats]:
            # One call for a point and its neighbours costs little more than for the point alone.
            rows = self.residuals(np.append(values, start[free:]) + offsets)
            return rows[0], (rows[1:] - rows[0]).T / _DIFFERENCE_STEP

        result = optimize.least_squares(
            lambda values, *_: with_slopes(tuple(values))[0],
            np.clip(start[:free], lower, upper),
            jac=lambda values, *_: with_slopes(tuple(values))[1],
            bounds=(lower, upper),
            method="dogbox",
            x_scale=self.spread[:free],
            ftol=1e-4,
            max_nfev=_MAX_EVALUATIONS,
        )
        slopes = with_slopes(tuple(result.x))[1]
        return _Optimum(
            point=np.append(result.x, start[free:]),
            covariance=np.linalg.inv(slopes.T @ slopes).astype(float),
            on_bound=np.asarray(result.active_mask, dtype=float),
            converged=bool(result.success),
        )


def _indicators_with_limits(
    model: _GrowthGroups, estimate: Floats, joint: _Optimum, target_spr: float
) -> dict[str, Estimate]:
    """Limits are the extremes of each indicator over the joint fit's ellipsoid of 1.96 sd.

    The delta method says only where on it to look. Unlike a margin around the estimate, the
    model's own value at that point is skewed as it should be and cannot be impossible.
    """
    nearby = _nudged(joint)
    # Where F is cut off at zero, only Z/M still shows which way the fishing lies.
    values = [nearby[:, _Z_K] - nearby[:, _M_K]]
    values += [
        row for name, row in _figures(model, nearby, target_spr).items() if name not in _NO_LIMITS
    ]
    reach = LIMIT_Z_SCORE / _NUDGE_SDS * _steepest_directions(values) @ (nearby[1:] - nearby[0])
    points = np.vstack([estimate, joint.point + reach, joint.point - reach])
    return without_needless_min_size(
        {
            name: Estimate(float(row[0]))
            if name in _NO_LIMITS
            else Estimate(float(row[0]), float(row.min()), float(row.max()))
            for name, row in _figures(model, points, target_spr).items()
        }
    )


def _sampling_errors(model: _GrowthGroups, given: _Optimum) -> dict[str, float]:
    """Standard errors if the life history were known, by the delta method."""
    nearby = _nudged(given)
    # At F = 0 a nudge towards less fishing would change nothing.
    nearby[1:] = given.point + (nearby[1:] - given.point) * np.where(
        nearby[1:, [_Z_K]] < given.point[_Z_K], -1, 1
    )
    values = {"spr": model.cohorts(nearby).spr, **_fishing(nearby)}
    return {
        name: float(np.linalg.norm(row[1:] - row[0]) / _NUDGE_SDS) for name, row in values.items()
    }


def _nudged(optimum: _Optimum) -> Floats:
    """The point itself, then a small step along each of the independent axes of its error."""
    axes = np.linalg.cholesky(optimum.covariance).T
    return optimum.point + _NUDGE_SDS * np.pad(axes, ((1, 0), (0, optimum.point.size - len(axes))))


def _steepest_directions(values: list[Floats]) -> Floats:
    directions: list[Floats] = []
    for row in values:
        slope = row[1:] - row[0]
        if (length := np.linalg.norm(slope)) <= 1e-9 * abs(row[0]) or length < 1e-100:
            continue
        if all(abs(slope @ other) < _SAME_DIRECTION_COSINE * length for other in directions):
            directions.append(slope / length)
    return np.array(directions)


def _fishing(points: Floats) -> dict[str, Floats]:
    stocks = _Stocks.at(points)
    return {
        "f_m": np.maximum(stocks.f_k / stocks.m_k, 0)[:, 0],
        "sl50": stocks.sl50_cm[:, 0],
        "sl95": (stocks.sl50_cm + stocks.selection_width_cm)[:, 0],
    }


def _figures(model: _GrowthGroups, points: Floats, target_spr: float) -> dict[str, Floats]:
    cohorts = model.cohorts(points)
    return {"spr": cohorts.spr, **_fishing(points), **reach_target(cohorts, target_spr)}
