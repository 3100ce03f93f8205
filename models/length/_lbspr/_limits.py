"""The default LB-SPR's indicators, with limits that carry the error of the life history."""

import numpy as np

from ..._arrays import Floats
from ..._limits import LIMIT_Z_SCORE
from ..._results import Estimate
from .._reach_target import reach_target, without_needless_min_size
from ._model import GrowthGroups, Stocks
from ._search import M_K, Z_K, Optimum

# Looking this close to the best direction finds 99% of the margin.
_SAME_DIRECTION_COSINE = 0.99
_NUDGE_SDS = 0.1
# These fall and then rise with F, so a slope does not lead to their extremes.
_NO_LIMITS = ("yield_change_with_cut", "yield_change_with_min_size")


def indicators_with_limits(
    model: GrowthGroups, estimate: Floats, joint: Optimum, target_spr: float
) -> dict[str, Estimate]:
    """Limits are the extremes of each indicator over the joint fit's ellipsoid of 1.96 sd.

    The delta method says only where on it to look. Unlike a margin around the estimate, the
    model's own value at that point is skewed as it should be and cannot be impossible.
    """
    nearby = _nudged(joint)
    # Where F is cut off at zero, only Z/M still shows which way the fishing lies.
    values = [nearby[:, Z_K] - nearby[:, M_K]]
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


def sampling_errors(model: GrowthGroups, given: Optimum) -> dict[str, float]:
    """Standard errors if the life history were known, by the delta method."""
    nearby = _nudged(given)
    # At F = 0 a nudge towards less fishing would change nothing.
    nearby[1:] = given.point + (nearby[1:] - given.point) * np.where(
        nearby[1:, [Z_K]] < given.point[Z_K], -1, 1
    )
    values = {"spr": model.cohorts(nearby).spr, **_fishing(nearby)}
    return {
        name: float(np.linalg.norm(row[1:] - row[0]) / _NUDGE_SDS) for name, row in values.items()
    }


def _nudged(optimum: Optimum) -> Floats:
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
    stocks = Stocks.at(points)
    return {
        "f_m": np.maximum(stocks.f_k / stocks.m_k, 0)[:, 0],
        "sl50": stocks.sl50_cm[:, 0],
        "sl95": (stocks.sl50_cm + stocks.selection_width_cm)[:, 0],
    }


def _figures(model: GrowthGroups, points: Floats, target_spr: float) -> dict[str, Floats]:
    cohorts = model.cohorts(points)
    return {"spr": cohorts.spr, **_fishing(points), **reach_target(cohorts, target_spr)}
