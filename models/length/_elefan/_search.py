"""A global search of a rough surface: an even scatter of curves, then climbs from the best."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.stats import qmc

from ..._arrays import Floats
from ..._results import NotAssessedError
from .._growth_rules import LARGEST_FIGURE
from ._growth import Growth, growing_time
from ._score import Peaks

_ROUNDS = 6
_FIRST_CLIMBERS_SHARE = 1 / 32
_TRIALS_PER_ROUND_SHARE = 1 / 4
_REACH_KEPT_PER_ROUND = 0.6
_YEAR = np.linspace(-1, 2, 30_001)


@dataclass(frozen=True)
class Ranges:
    """Maps the unit cube to curves: Linf and K on logarithmic scales, then c and ts."""

    linf_cm: tuple[float, float]
    k_per_year: tuple[float, float]

    def __post_init__(self) -> None:
        for name, (lowest, highest) in (("Linf", self.linf_cm), ("K", self.k_per_year)):
            if not 1 / LARGEST_FIGURE <= lowest <= highest <= LARGEST_FIGURE:
                raise NotAssessedError(
                    f"the range of {name} is {lowest:g} to {highest:g}, and must run upwards "
                    "between plausible numbers above zero"
                )

    def curves(self, points: Floats) -> Floats:
        lowest, highest = np.transpose([self.linf_cm, self.k_per_year])
        curves = np.zeros((len(points), 4))
        curves[:, : points.shape[1]] = points
        curves[:, :2] = lowest * (highest / lowest) ** points[:, :2]
        return curves


@dataclass(frozen=True, eq=False)
class Trials:
    """Points of the unit cube with their ESP and anchor in growing time, best first."""

    points: Floats
    esp: Floats
    anchors: Floats

    def growth(self, rank: int, ranges: Ranges) -> Growth:
        linf_cm, k_per_year, c, ts = ranges.curves(self.points[rank : rank + 1])[0].tolist()
        anchor = float(self.anchors[rank])
        if c > 0:
            anchor = float(np.interp(anchor, growing_time(_YEAR, c, ts), _YEAR)) % 1
        return Growth(linf_cm, k_per_year, anchor, c, ts)


def search(peaks: Peaks, ranges: Ranges, scatter: Floats, hints: Floats | None = None) -> Trials:
    """Tries about 2.5 times as many curves as `scatter` has points. Nothing here is random."""
    size, dimensions = scatter.shape
    points = scatter if hints is None else np.vstack([scatter, hints])
    tried = [(points, *peaks.best_anchors(ranges.curves(points)))]
    esp = tried[0][1]
    reach = 1.5 * size ** (-1 / dimensions)
    moves = 2 * even_scatter(size * 2, dimensions) - 1
    per_round = round(size * _TRIALS_PER_ROUND_SHARE)
    for turn in range(_ROUNDS):
        climbers = max(round(size * _FIRST_CLIMBERS_SHARE) >> turn, 2)
        best = np.argsort(-esp, kind="stable")[:climbers]
        steps = moves[(turn + 1) * per_round :][:per_round].reshape(climbers, -1, dimensions)
        # Staying put is the first move, so that no climber loses height.
        nearby = np.clip(points[best, None] + reach * np.pad(steps, ((0, 0), (1, 0), (0, 0))), 0, 1)
        flat = nearby.reshape(-1, dimensions)
        tried.append((flat, *peaks.best_anchors(ranges.curves(flat))))
        heights = tried[-1][1].reshape(climbers, -1)
        points, esp = nearby[np.arange(climbers), heights.argmax(axis=1)], heights.max(axis=1)
        reach *= _REACH_KEPT_PER_ROUND
    points, esp, anchors = (np.concatenate(part) for part in zip(*tried, strict=True))
    order = np.argsort(-esp, kind="stable")
    return Trials(points[order], esp[order], anchors[order])


@cache
def even_scatter(size: int, dimensions: int) -> Floats:
    """Points that fill the unit cube evenly. `size` is a power of 2."""
    points: Floats = qmc.Sobol(dimensions, scramble=False).random(size)
    points.flags.writeable = False
    return points
