"""A normal kernel density of positions, in plain degrees (Venables and Ripley 2002)."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.optimize import minimize

from ...data_contracts import GroundSettings
from ..numerics import Floats

# About 100 m, within which a trip has no meaningful position.
LEAST_BANDWIDTH_DEGREES = 0.001
# Quartiles within about a kilometre are one anchorage, and say nothing of the other trips.
LEAST_IQR_DEGREES = 0.01
NODES_PER_BANDWIDTH = 4
MOST_NODES = 1500
# Beyond one bandwidth from every trip the density curves upwards, so it has no peak there.
_NODES_AROUND_TRIP = np.arange(-NODES_PER_BANDWIDTH - 2, NODES_PER_BANDWIDTH + 3)
# Further out, products of kernels become subnormal numbers, which are slow.
_KERNEL_REACH = 25.0
_TRIPS_AT_ONCE = 2000

# Sums of the same kernels in another order differ in their last digits.
_TIED_NODES = 1e-12
_LEVEL_GROUND = 1e-6
# Uneven, so that trips on a lattice cannot put a peak under each.
_SHARES_OF_THE_WAY = np.array([0.5, 0.382, 0.707, 0.141, 0.905])


@dataclass(frozen=True)
class Density:
    """Share of the trips per square degree, with a row per latitude and a column per longitude."""

    latitudes: Floats
    """Ascending. Unless the grid is fixed, stretches far from every trip are left out."""
    longitudes: Floats
    """Likewise. They run on past 180 for a fishery that crosses that meridian."""
    values: Floats
    bandwidth_degrees: tuple[float, float]
    """The kernel's standard deviation in latitude and longitude: a quarter of MASS's `h`."""


def unwrap(longitude: Floats) -> Floats:
    """Cuts the globe at the widest stretch without a trip, wherever that is."""
    ordered = np.sort(longitude)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    return np.where(longitude < ordered[gaps.argmax()], longitude + 360, longitude)


def kernel_density(points: Floats, settings: GroundSettings) -> Density:
    """`points` has a row of latitude and unwrapped longitude per trip."""
    (rows, north), (columns, east) = (_axis(values, settings) for values in points.T)
    total = np.zeros((len(rows), len(columns)))
    for start in range(0, len(points), _TRIPS_AT_ONCE):
        latitude, longitude = points[start : start + _TRIPS_AT_ONCE].T
        total += _kernels(rows, latitude, north) @ _kernels(columns, longitude, east).T
    return Density(rows, columns, total / (2 * np.pi * north * east * len(points)), (north, east))


def wanted_bandwidth(values: Floats, settings: GroundSettings) -> float:
    """The setting, or else the normal reference rule."""
    if settings.bandwidth_degrees or len(values) < 2:
        return max(settings.bandwidth_degrees, LEAST_BANDWIDTH_DEGREES)
    spread, iqr = values.std(ddof=1), np.ptp(np.quantile(values, [0.25, 0.75]))
    if iqr >= LEAST_IQR_DEGREES:
        spread = min(spread, iqr / 1.34)
    return max(float(1.06 * spread * len(values) ** -0.2), LEAST_BANDWIDTH_DEGREES)


def _axis(values: Floats, settings: GroundSettings) -> tuple[Floats, float]:
    """The nodes and the bandwidth, which is widened if the grid could not follow it."""
    bandwidth, low, high = wanted_bandwidth(values, settings), values.min(), values.max()
    if settings.grid:
        return np.unique(np.linspace(low, high, settings.grid)), bandwidth
    while True:
        step = bandwidth / NODES_PER_BANDWIDTH
        occupied = np.unique(np.rint((values - low) / step))
        places = np.unique(np.clip(occupied[:, None] + _NODES_AROUND_TRIP, 0, occupied[-1]))
        if len(places) <= MOST_NODES:
            return low + step * places, bandwidth
        bandwidth *= 1.25


def _kernels(nodes: Floats, values: Floats, bandwidth: float) -> Floats:
    squared = ((nodes[:, None] - values) / bandwidth) ** 2
    near = squared < _KERNEL_REACH**2
    return np.asarray(np.exp(-squared / 2, out=np.zeros_like(squared), where=near))


# The local maxima of a density: on its grid, and then exactly.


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
    heights = np.array([_kernels_at(top, trips).sum() for top in tops])
    kept: list[int] = []
    for one in np.flatnonzero(heights >= least_share * heights.max()):
        as_high = np.abs(heights[kept] / heights[one] - 1) < _LEVEL_GROUND
        if not any(_level(tops[one], other, heights[one], trips) for other in tops[kept][as_high]):
            kept.append(int(one))
    # Rounding must not move a ground off trips that all lie in one place.
    positions = np.clip(origin + tops[kept] * bandwidth, origin, points.max(axis=0))
    return positions, heights[kept] / (2 * np.pi * bandwidth.prod() * len(points))


def _kernels_at(place: Floats, trips: Floats) -> Floats:
    """Both in bandwidths."""
    return np.asarray(np.exp(-((trips[:, 0] - place[0]) ** 2 + (trips[:, 1] - place[1]) ** 2) / 2))


def _climb(start: Floats, trips: Floats) -> Floats:
    """Newton's method on minus the log density, in steps too short to cross a valley."""

    def depth_and_slope(place: Floats) -> tuple[float, Floats]:
        weights = _kernels_at(place, trips)
        return -np.log(weights.sum()), weights @ (place - trips) / weights.sum()

    def curvature(place: Floats) -> Floats:
        return np.eye(2) - np.cov(trips.T, aweights=_kernels_at(place, trips), ddof=0)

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
        _kernels_at(one + share * (other - one), trips).sum() > height * (1 - 2 * _LEVEL_GROUND)
        for share in _SHARES_OF_THE_WAY
    )
