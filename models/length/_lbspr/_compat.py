"""What the LBSPR package 0.1.9 computes with growth-type groups, faults included."""

import math
from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from ....data_contracts import LbsprSettings
from ..._arrays import Floats
from ..._limits import LIMIT_Z_SCORE
from ..._results import Check, Estimate, NotAssessedError, check
from .._checks import check_fish_above_linf, check_fit
from .._classes import midpoints
from .._fit import LengthFit
from .._life_history import LifeHistory, require_maturity_below_linf, require_positive
from .._sample import LengthSample, require_fish
from ._compat_classes import package_classes
from ._compat_model import GROUP_REACH_SDS, Fishing, PackageModel

_DEFAULTS = LbsprSettings()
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
        raise NotAssessedError("the counts add up to less than one fish")
    above_linf = check_fish_above_linf(sample, life.linf_cm)
    largest_linf_cm = life.linf_cm * (1 + GROUP_REACH_SDS * settings.growth_cv)
    edges_cm, counts = package_classes(sample, life.linf_cm, largest_linf_cm, class_width_cm)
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
        raise NotAssessedError("no selection and fishing mortality fit these lengths")

    checks = (
        *_package_flags(fishing, life.linf_cm, has_limits=margins is not None),
        above_linf,
        check_fit(observed, expected + _ADDED_SHARE, sample.fish, int(np.sum(counts > 0)) - 3),
    )
    return LengthFit(
        _indicators(values, margins), checks, midpoints(edges_cm), counts, sample.fish * expected
    )


def _fishing(point: Floats, linf_cm: float) -> Fishing:
    sl50, width, f_m = np.exp(np.clip(point, -_LOG_BOUND, _LOG_BOUND)).tolist()
    return Fishing(sl50 * linf_cm, (sl50 + width) * linf_cm, f_m)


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
    ceilings = {"spr": 1.0, "f_m": math.inf, "sl50": math.inf, "sl95": math.inf}
    indicators = {}
    for index, (name, ceiling) in enumerate(ceilings.items()):
        value = min(float(values[index]), ceiling)
        if margins is None:
            indicators[name] = Estimate(value)
        else:
            margin = float(margins[index])
            indicators[name] = Estimate(
                value, max(value - margin, 0.0), min(value + margin, ceiling)
            )
    return indicators


def _package_flags(fishing: Fishing, linf_cm: float, *, has_limits: bool) -> tuple[Check, ...]:
    return (
        check(
            "converged",
            has_limits,
            None,
            "The lengths do not pin down selection and fishing together, so there are no limits. "
            "This happens when selection is knife-edged or F is near zero. Use the default method.",
        ),
        check(
            "selection_below_linf",
            fishing.sl50_cm <= _MAX_SL50_LINF_RATIO * linf_cm,
            fishing.sl50_cm / linf_cm,
            f"SL50 is {fishing.sl50_cm / linf_cm:.0%} of Linf, where late selection and very heavy "
            "fishing look alike. Check Linf, or sample a gear that takes smaller fish.",
        ),
        check(
            "plausible_mortality",
            fishing.f_m <= _MAX_F_M,
            fishing.f_m,
            f"F is {fishing.f_m:.3g} times M, which few stocks could sustain. Check that Linf is "
            "not too high nor M/K too low, and that the gear retains large fish.",
        ),
    )
