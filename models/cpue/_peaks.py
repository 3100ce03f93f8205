"""The local maxima of a density: on its grid, and then exactly."""

import numpy as np
from scipy import ndimage
from scipy.optimize import minimize

from ._arrays import Floats
from ._density import Density

# Sums of the same kernels in another order differ in their last digits.
_TIED_NODES = 1e-12
_LEVEL_GROUND = 1e-6
# Uneven, so that trips on a lattice cannot put a peak under each.
_SHARES_OF_THE_WAY = np.array([0.5, 0.382, 0.707, 0.141, 0.905])


def grid_peaks(density: Density, least_share: float) -> tuple[Floats, Floats]:
    """Positions and heights of the nodes that no neighbour tops. A plateau gives its middle."""
    values = density.values
    around = ndimage.maximum_filter(values, size=3, mode="constant")
    is_top = (values >= around * (1 - _TIED_NODES)) & (values >= least_share * values.max())
    labels, _ = ndimage.label(is_top & (values > 0), structure=np.ones((3, 3)))
    middles = []
    for indices in ndimage.value_indices(labels, ignore_value=0).values():
        nodes = np.column_stack(indices)
        middles.append(nodes[((nodes - nodes.mean(axis=0)) ** 2).sum(axis=1).argmin()])
    rows, columns = np.array(middles, dtype=np.intp).reshape(-1, 2).T
    positions = np.column_stack([density.latitudes[rows], density.longitudes[columns]])
    return positions, values[rows, columns]


def exact_peaks(density: Density, points: Floats, least_share: float) -> tuple[Floats, Floats]:
    """Climbs from each of the grid's peaks. Those along a slanting ridge meet at its top."""
    bandwidth, origin = np.array(density.bandwidth_degrees), points.min(axis=0)
    trips = (points - origin) / bandwidth
    # A node lies a little below its peak, which may yet reach the share.
    starts, _ = grid_peaks(density, 0.9 * least_share)
    tops = np.array([_climb(start, trips) for start in (starts - origin) / bandwidth])
    heights = np.array([_kernels(top, trips).sum() for top in tops])
    kept: list[int] = []
    for one in np.flatnonzero(heights >= least_share * heights.max()):
        as_high = np.abs(heights[kept] / heights[one] - 1) < _LEVEL_GROUND
        if not any(_level(tops[one], other, heights[one], trips) for other in tops[kept][as_high]):
            kept.append(int(one))
    # Rounding must not move a ground off trips that all lie in one place.
    positions = np.clip(origin + tops[kept] * bandwidth, origin, points.max(axis=0))
    return positions, heights[kept] / (2 * np.pi * bandwidth.prod() * len(points))


def _kernels(place: Floats, trips: Floats) -> Floats:
    """Both in bandwidths."""
    return np.asarray(np.exp(-((trips[:, 0] - place[0]) ** 2 + (trips[:, 1] - place[1]) ** 2) / 2))


def _climb(start: Floats, trips: Floats) -> Floats:
    """Newton's method on minus the log density, in steps too short to cross a valley."""

    def depth_and_slope(place: Floats) -> tuple[float, Floats]:
        weights = _kernels(place, trips)
        return -np.log(weights.sum()), weights @ (place - trips) / weights.sum()

    def curvature(place: Floats) -> Floats:
        return np.eye(2) - np.cov(trips.T, aweights=_kernels(place, trips), ddof=0)

    found = minimize(
        depth_and_slope,
        start,
        jac=True,
        hess=curvature,
        method="trust-ncg",
        options={"gtol": 1e-8, "initial_trust_radius": 0.1, "max_trust_radius": 0.25},
    )
    return np.asarray(found.x)


def _level(one: Floats, other: Floats, height: float, trips: Floats) -> bool:
    """Whether no valley parts two peaks of this height."""
    return all(
        _kernels(one + share * (other - one), trips).sum() > height * (1 - 2 * _LEVEL_GROUND)
        for share in _SHARES_OF_THE_WAY
    )
