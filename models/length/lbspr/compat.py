"""What the LBSPR package 0.1.9 computes with growth-type groups, faults included."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from ....data_contracts import LbsprSettings
from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...life_history import (
    LifeHistory,
    maturity_width_cm,
    require_maturity_below_linf,
    require_positive,
)
from ...numerics import LOGIT_95, Floats, ogive, sum_by
from ...results import LIMIT_Z_SCORE, Estimate, at_most, check
from ..classes import midpoints
from ..fit import LengthFit, check_fish_above_linf, check_fit
from ..per_recruit import numbers_in_steps, survivors
from ..sample import LengthSample, require_fish, tally

_DEFAULTS = LbsprSettings()
_INDICATORS, _CEILINGS = ("spr", "f_m", "sl50", "sl95"), (1, math.inf, math.inf, math.inf)
_ADDED_SHARE = 1e-6
_PENALTY_SHAPES = (5, 0.01)
_MAX_SL50_LINF_RATIO = 0.85
_MAX_F_M = 5
# The package has no bounds. These only keep the arithmetic finite.
_LOG_BOUND = 15
_OTHER_SL50_LINF_RATIOS = np.linspace(0.1, 0.91, 10)
_DIFFERENCE_STEP = 1e-4
# Per fish. Anything flatter is the rounding error of the differences.
_MIN_CURVATURE = 1e-7
_MIN_FISH = 1

_MAX_CLASSES_TO_LINF = 2000
_MIN_CLASSES_WITH_FISH = 4
# No growth group comes near this, so longer fish can share a class without changing the fit.
_STRAY_LINF_RATIO = 2
_ROUNDING = 1e-9

_GROUP_REACH_SDS = 2
_FIT_GROUPS = 13
_SMALLEST_Z_K = 1e-6


def estimate_lbspr_compat(
    sample: LengthSample,
    life: LifeHistory,
    settings: LbsprSettings = _DEFAULTS,
    *,
    class_width_cm: float | None = None,
) -> LengthFit:
    """SPR, F/M and selection as the package gives them. Raises NotAssessedError with the reason.

    Lengths are class midpoints, unless every count is 1: single fish go into the package's default
    classes. `class_width_cm` bins either kind from zero instead. There are no limits when the
    check `converged` fails.
    """
    require_positive(class_width_cm=class_width_cm)
    require_maturity_below_linf(life)
    require_fish(sample)
    if sample.fish < _MIN_FISH:
        raise NotAssessedError(Reason("less_than_one_fish"))
    above_linf = check_fish_above_linf(sample, life.linf_cm)
    largest_linf_cm = life.linf_cm * (1 + _GROUP_REACH_SDS * settings.growth_cv)
    edges_cm, counts = _package_classes(sample, life.linf_cm, largest_linf_cm, class_width_cm)
    model, observed = PackageModel(edges_cm, life, settings), counts / counts.sum()

    def figures(point: Floats) -> Floats:
        fishing = _fishing(point, life.linf_cm)
        return np.array([model.simulate(fishing)[0], fishing.f_m, fishing.sl50_cm, fishing.sl95_cm])

    # Where a trial leaves no fish to catch, the objective is NaN and the search turns back.
    with np.errstate(all="ignore"):
        modal_ratio = midpoints(edges_cm)[counts.argmax()] / life.linf_cm
        point, covariance = _search(lambda trial: _objective(trial, model, observed), modal_ratio)
        values, margins = figures(point), None
        if covariance is not None:
            slopes = _slopes(figures, point)
            variances = np.sum(slopes @ covariance * slopes, axis=1) / sample.fish
            margins = LIMIT_Z_SCORE * np.sqrt(variances)
        fishing = _fishing(point, life.linf_cm)
        expected = model.fitted_shares(fishing)
    if not np.isfinite([*values, *expected]).all():
        raise NotAssessedError(Reason("no_fishing_fits"))

    share, f_m = fishing.sl50_cm / life.linf_cm, fishing.f_m
    checks = (
        check("converged", margins is not None, None, Reason("no_limits_from_hessian")),
        check(
            "selection_below_linf",
            fishing.sl50_cm <= _MAX_SL50_LINF_RATIO * life.linf_cm,
            share,
            Reason("sl50_near_linf", share=share),
        ),
        at_most("plausible_mortality", f_m, _MAX_F_M, Reason("f_m_implausible", f_m=f_m)),
        above_linf,
        check_fit(observed, expected + _ADDED_SHARE, sample.fish, int(np.sum(counts > 0)) - 3),
    )
    return LengthFit(
        _indicators(values, margins), checks, midpoints(edges_cm), counts, sample.fish * expected
    )


@dataclass(frozen=True)
class Fishing:
    sl50_cm: float
    sl95_cm: float
    f_m: float

    def selection(self, lengths_cm: Floats) -> Floats:
        return ogive(lengths_cm, self.sl50_cm, LOGIT_95 / (self.sl95_cm - self.sl50_cm))


def _fishing(point: Floats, linf_cm: float) -> Fishing:
    sl50, width, f_m = np.exp(np.clip(point, -_LOG_BOUND, _LOG_BOUND)).tolist()
    return Fishing(sl50 * linf_cm, (sl50 + width) * linf_cm, f_m)


@dataclass(frozen=True, eq=False)
class PackageModel:
    """Its groups are built one way to fit and another for SPR. Arrays are classes by groups."""

    edges_cm: Floats
    life: LifeHistory
    settings: LbsprSettings

    def fitted_shares(self, fishing: Fishing) -> Floats:
        """Mortality follows selection at a class's lower edge, and the first class has no M."""
        linf_cm, recruits = self._fit_groups
        z_k = self._z_k(fishing, self.edges_cm[:-1])
        z_k[0] = np.maximum(z_k[0] - self.life.m_k, _SMALLEST_Z_K)
        alive = survivors(self.edges_cm[:, None], linf_cm, z_k)
        return self._catch_shares(numbers_in_steps(alive, z_k) @ recruits, fishing)

    def simulate(self, fishing: Fishing) -> tuple[float, Floats]:
        """SPR and the shares of the catch. Mortality lags selection by a whole class."""
        width_cm = self.edges_cm[1] - self.edges_cm[0]
        spread_cm = 2 * _GROUP_REACH_SDS * self.settings.growth_cv * self.life.linf_cm
        groups = max(_FIT_GROUPS, math.ceil((spread_cm + 1) / width_cm - 1e-9))
        linf_cm, recruits = self._groups(groups)
        lengths_cm = midpoints(self.edges_cm)[:, None]
        as_if_average_cm = lengths_cm * self.life.linf_cm / linf_cm
        eggs = (
            ogive(as_if_average_cm, self.life.lmat_cm, LOGIT_95 / maturity_width_cm(self.life))
            * np.abs(lengths_cm) ** self.settings.fecundity_exponent
        )
        fished_z_k = self._z_k(fishing, self.edges_cm[:-1] - width_cm / 2)
        fished, unfished = (
            recruits * numbers_in_steps(survivors(self.edges_cm[:, None], linf_cm, z_k), z_k)
            for z_k in (fished_z_k, np.full_like(fished_z_k, self.life.m_k))
        )
        spr = float(np.sum(fished * eggs) / np.sum(unfished * eggs))
        return spr, self._catch_shares(fished.sum(axis=1), fishing)

    @cached_property
    def _fit_groups(self) -> tuple[Floats, Floats]:
        return self._groups(_FIT_GROUPS)

    def _groups(self, groups: int) -> tuple[Floats, Floats]:
        """The Linf of each, and its relative number of recruits."""
        sds = np.linspace(-_GROUP_REACH_SDS, _GROUP_REACH_SDS, groups)
        return self.life.linf_cm * (1 + self.settings.growth_cv * sds), np.exp(-(sds**2) / 2)

    def _z_k(self, fishing: Fishing, selected_at_cm: Floats) -> Floats:
        return self.life.m_k * (1 + fishing.f_m * fishing.selection(selected_at_cm))[:, None]

    def _catch_shares(self, numbers: Floats, fishing: Fishing) -> Floats:
        catch = numbers * fishing.selection(midpoints(self.edges_cm))
        shares: Floats = catch / catch.sum()
        return shares


def _objective(point: Floats, model: PackageModel, observed: Floats) -> float:
    """Per fish, so that the search ends at the same place whatever the size of the sample."""
    fishing = _fishing(point, model.life.linf_cm)
    expected = model.fitted_shares(fishing)
    misfit = -observed @ np.log((expected + _ADDED_SHARE) / (observed + _ADDED_SHARE))
    penalty = ratio = fishing.sl50_cm / model.life.linf_cm
    if ratio < 1:
        a, b = _PENALTY_SHAPES
        penalty = ratio ** (a - 1) * (1 - ratio) ** (b - 1) / special.beta(a, b)
    return float(misfit * (1 + penalty)) if math.isfinite(misfit) else math.inf


def _search(
    objective: Callable[[Floats], float], modal_ratio: float
) -> tuple[Floats, Floats | None]:
    """The optimum, and its covariance for one fish if the Hessian gives one."""
    best_value, best_point = math.inf, np.full(3, np.nan)
    for ratio in (max(modal_ratio, 0.01), *_OTHER_SL50_LINF_RATIOS):
        start = np.log([ratio, 0.2 * ratio, 0.5])
        simplex = start + np.vstack([np.zeros(3), 0.1 * np.abs(start).max() * np.eye(3)])
        result = optimize.minimize(
            objective,
            start,
            method="Nelder-Mead",
            options={"initial_simplex": simplex, "xatol": 1e-4, "fatol": 1e-9},
        )
        hessian = _slopes(lambda point: _slopes(objective, point), result.x)
        is_curved = np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > _MIN_CURVATURE
        if result.success and is_curved:
            return result.x, np.linalg.inv(hessian).astype(float)
        if result.fun < best_value:
            best_value, best_point = result.fun, result.x
    return best_point, None


def _slopes(function: Callable[[Floats], Floats | float], point: Floats) -> Floats:
    """Central differences. Importing those of statsmodels takes as long as thirty fits."""
    steps = _DIFFERENCE_STEP * np.eye(point.size)
    rises = [function(point + step) - function(point - step) for step in steps]
    slopes: Floats = np.stack(rises, axis=-1) / (2 * _DIFFERENCE_STEP)
    return slopes


def _indicators(values: Floats, margins: Floats | None) -> dict[str, Estimate]:
    columns = [np.minimum(values, _CEILINGS)]
    if margins is not None:
        columns += [
            np.maximum(columns[0] - margins, 0),
            np.minimum(columns[0] + margins, _CEILINGS),
        ]
    rows = np.transpose(columns).tolist()
    return {name: Estimate(*row) for name, row in zip(_INDICATORS, rows, strict=True)}


def _package_classes(
    sample: LengthSample, linf_cm: float, largest_linf_cm: float, width_cm: float | None
) -> tuple[Floats, Floats]:
    """The package's edges from zero, and counts. It bins single fish, and keeps classes."""
    lengths_cm, counts = tally(sample)
    finest_cm = linf_cm / _MAX_CLASSES_TO_LINF
    if width_cm is not None:
        if width_cm < finest_cm:
            raise NotAssessedError(Reason("classes_too_narrow", width_cm=width_cm))
        first_edge_cm, top_cm = 0.0, largest_linf_cm
    elif np.all(sample.counts == 1) or sample.class_width_cm < finest_cm:
        span_cm = 1.1 * max(linf_cm, lengths_cm[-1])
        width_cm, first_edge_cm = span_cm / 20, 0.9 * lengths_cm[0]
        top_cm = span_cm - width_cm
    else:
        width_cm = sample.class_width_cm
        first_edge_cm = lengths_cm[0] - width_cm / 2
        # The package spreads the catch over the listed classes alone. A table that leaves its
        # empty classes out does not say where they end.
        reaches_linf = lengths_cm[-1] + width_cm / 2 >= linf_cm * (1 - _ROUNDING)
        top_cm = lengths_cm[-1] if reaches_linf and not counts.all() else largest_linf_cm

    first_edge_cm -= width_cm * math.floor(first_edge_cm / width_cm + 0.5 + _ROUNDING)
    marks_cm = np.minimum(np.append(lengths_cm, top_cm), _STRAY_LINF_RATIO * linf_cm + width_cm)
    # A fish on an edge belongs to the class below.
    reached = np.ceil((marks_cm - first_edge_cm) / width_cm - _ROUNDING)
    class_of_length = np.maximum(reached.astype(np.int64) - 1, 0)
    counts = sum_by(class_of_length[:-1], counts, class_of_length[-1] + 1)
    edges_cm = first_edge_cm + width_cm * np.arange(counts.size + 1.0)
    if np.count_nonzero(counts[edges_cm[:-1] < largest_linf_cm]) < _MIN_CLASSES_WITH_FISH:
        raise NotAssessedError(Reason("few_length_classes", least=_MIN_CLASSES_WITH_FISH))
    return edges_cm, counts
