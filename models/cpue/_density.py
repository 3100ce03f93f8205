"""A normal kernel density of positions, in plain degrees (Venables and Ripley 2002)."""

from dataclasses import dataclass

import numpy as np

from ...data_contracts import GroundSettings
from ._arrays import Floats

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
