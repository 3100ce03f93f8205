"""Prominent fishing grounds: the peaks of the density of trips (Dimarchopoulou et al. 2023)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from pyproj import Geod
from scipy import ndimage
from scipy.optimize import minimize
from scipy.spatial import KDTree

from ...data_contracts import GroundSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason, sentences
from ..numerics import Floats, Integers, Mask
from ..results import Check, finding
from .delta_model import IndexModel
from .index import IndexFit
from .marginal_means import yearly_index

_DEFAULT_SETTINGS = GroundSettings()
# At a peak, the trips this near give at least half of the density, and usually over 85%.
_REACH_BANDWIDTHS = 2.0
_LEAST_LOCATED_SHARE = 0.5
_NO_GROUND = -1
_EARTH = Geod(ellps="WGS84")
_OPTIONAL_COLUMNS = {"area": pl.String, "depth_m": pl.Float64, "vessel_id": pl.String}
_SCHEMA = {
    "area": pl.String,
    "depth_m": pl.Float64,
    "nearest_trip_km": pl.Float64,
    "trips": pl.Int64,
    "vessels": pl.Int64,
    "top_vessel_share": pl.Float64,
}

_PLACE_TERMS = ("area", "depth_m", "latitude", "longitude")
_UNLIKELY_CHANCE = 0.001
_CPUE_SCHEMA = {
    **dict.fromkeys(("standardized", "lower", "upper", "normalized"), pl.Float64),
    **dict.fromkeys(("reason", "reason_code", "reason_values"), pl.String),
    **dict.fromkeys(("positive_trips", "trips_in_year"), pl.Int64),
}

# About 100 m, within which a trip has no meaningful position.
_LEAST_BANDWIDTH_DEGREES = 0.001
# Quartiles within about a kilometre are one anchorage, and say nothing of the other trips.
_LEAST_IQR_DEGREES = 0.01
_NODES_PER_BANDWIDTH = 4
_MOST_NODES = 1500
# Beyond one bandwidth from every trip the density curves upwards, so it has no peak there.
_NODES_AROUND_TRIP = np.arange(-_NODES_PER_BANDWIDTH - 2, _NODES_PER_BANDWIDTH + 3)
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


@dataclass(frozen=True)
class FishingGrounds:
    """Where some trips cluster."""

    grounds: pl.DataFrame
    """A row per ground, densest first: rank, latitude, longitude, density, relative_density, area,
    depth_m, nearest_trip_km, trips, vessels, top_vessel_share."""
    trip_ranks: pl.Series
    """For each trip as given, the rank of the ground that rests on it, or null."""
    density: Density
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class IndexedGrounds:
    """Small enough to keep for every series: it holds neither the models nor the density."""

    year: int
    held_terms: tuple[str, ...]
    grounds: pl.DataFrame
    """The columns of `FishingGrounds.grounds`, then standardized, lower, upper, normalized, reason
    with its code and values, positive_trips and trips_in_year."""
    checks: tuple[Check, ...]


def index_grounds(fitted: IndexFit, settings: GroundSettings) -> IndexedGrounds:
    """The grounds of an index's selected trips, and the index at each, or why it has none.

    Raises NotAssessedError if there is no ground.
    """
    selected, model = fitted.selection.selected, fitted.model
    trips = fitted.sample.trips.filter(selected)
    found = find_grounds(trips, settings)
    year = settings.year or fitted.index.years.drop_nulls("standardized")["year"][-1]
    # A term can leave the models once its level without catches is dropped, and still matter there.
    relied_on = model.term_names | {term.name for term in model.scope.acted_on}
    held = tuple(name for name in _PLACE_TERMS if name in relied_on)

    ranks = found.trip_ranks.fill_null(0).to_numpy()
    positive, in_year = fitted.sample.present[selected], trips["year"].to_numpy() == year
    rows = []
    for ground in found.grounds.to_dicts():
        own = ranks == ground["rank"]
        figures = _index_at(model, {name: ground[name] for name in held}, year)
        if not figures["reason"] and _is_fished_out(positive[own], in_year[own]):
            figures = Reason("ground_fished_out", trips=in_year[own].sum()).cells()
        rows.append(
            {**figures, "positive_trips": positive[own].sum(), "trips_in_year": in_year[own].sum()}
        )
    grounds = found.grounds.hstack(pl.DataFrame(rows, schema=_CPUE_SCHEMA))
    return IndexedGrounds(year, held, grounds, found.checks)


def _is_fished_out(positive: Mask, in_year: Mask) -> bool:
    """The models give all grounds one trend, and so would not show a ground that has failed."""
    if in_year.all() or positive[in_year].any():
        return False
    return bool((1 - positive[~in_year].mean()) ** in_year.sum() < _UNLIKELY_CHANCE)


def _index_at(model: IndexModel, place: Mapping[str, Any], year: int) -> Mapping[str, object]:
    if blank := [name for name, value in place.items() if value is None]:
        return Reason("ground_lacks_terms", terms=blank).cells()
    try:
        years = yearly_index(model, place).years
    except NotAssessedError as error:
        return error.reason.cells()
    if year not in years["year"]:
        return Reason("ground_year_unfished").cells()
    return years.filter(year=year).row(0, named=True)


def find_grounds(
    trips: pl.DataFrame, settings: GroundSettings = _DEFAULT_SETTINGS
) -> FishingGrounds:
    """The peaks of a kernel density of the trips' positions.

    `trips` has latitude and longitude, and may have area, depth_m and vessel_id; any may be blank.
    Of trips equally near a ground, the first gives it its area and depth.

    Raises NotAssessedError if no trip has a position, and ValueError if one is off the globe.
    """
    located = _located(trips)
    given = located.select("latitude", "longitude").to_numpy()
    points = np.column_stack([given[:, 0], unwrap(given[:, 1])])
    density = _kernel_density(points, settings)
    bandwidth = np.array(density.bandwidth_degrees)
    peaks, heights = _ranked_peaks(density, points, settings)
    owners = _owners(points, peaks, bandwidth)
    surroundings = [
        _surroundings(located, points, peak, bandwidth) | _support(located.filter(owners == place))
        for place, peak in enumerate(peaks)
    ]
    grounds = pl.DataFrame(
        {
            "rank": np.arange(1, len(peaks) + 1),
            "latitude": peaks[:, 0],
            "longitude": peaks[:, 1] - 360 * (peaks[:, 1] > max(180, given[:, 1].max())),
            "density": heights,
            "relative_density": heights / heights[0],
        }
    ).hstack(pl.DataFrame(surroundings, schema=_SCHEMA))
    ranks = np.zeros(trips.height, dtype=np.int64)
    ranks[located["row"].to_numpy()] = owners + 1
    share = located.height / trips.height
    reason = Reason("ground_positions", located=located.height, trips=trips.height)
    positions = finding("ground_positions", share >= _LEAST_LOCATED_SHARE, share, reason)
    checks = positions, _check_grid(density, points, settings)
    return FishingGrounds(grounds, pl.Series("rank", ranks).replace(0, None), density, checks)


def _located(trips: pl.DataFrame) -> pl.DataFrame:
    columns = {"latitude": pl.Float64, "longitude": pl.Float64} | _OPTIONAL_COLUMNS
    absent = {name: pl.lit(None) for name in columns if name not in trips.columns}
    located = (
        trips.with_columns(**absent)
        .select(pl.col(name).cast(kind) for name, kind in columns.items())
        .with_columns(pl.col(pl.Float64).fill_nan(None), pl.col(pl.String).replace("", None))
        .with_row_index("row")
        .drop_nulls(["latitude", "longitude"])
    )
    if located.is_empty():
        raise NotAssessedError(Reason("no_trip_positions"))
    if not (
        located["latitude"].is_between(-90, 90) & located["longitude"].is_between(-180, 360)
    ).all():
        raise ValueError("a latitude must be from -90 to 90, and a longitude from -180 to 360")
    return located


def _ranked_peaks(
    density: Density, points: Floats, settings: GroundSettings
) -> tuple[Floats, Floats]:
    if settings.grid:
        peaks, heights = _grid_peaks(density, settings.min_relative_density)
        if not len(peaks):
            raise NotAssessedError(Reason("grid_misses_trips"))
    else:
        peaks, heights = _exact_peaks(density, points, settings.min_relative_density)
        owners = _owners(points, peaks, np.array(density.bandwidth_degrees))
        trips = np.bincount(owners[owners != _NO_GROUND], minlength=len(peaks))
        if (enough := trips >= settings.min_trips).any():
            peaks, heights = peaks[enough], heights[enough]
    order = np.argsort(-heights, kind="stable")
    return peaks[order], heights[order]


def _owners(points: Floats, peaks: Floats, bandwidth: Floats) -> Integers:
    """For each trip, the nearest peak within reach."""
    distance, nearest = KDTree(peaks / bandwidth).query(points / bandwidth)
    return np.where(distance <= _REACH_BANDWIDTHS, nearest, _NO_GROUND)


def _surroundings(
    trips: pl.DataFrame, points: Floats, peak: Floats, bandwidth: Floats
) -> dict[str, object]:
    degrees = np.hypot(*(points - peak).T)
    # A trip from further off would lend the ground the area, and so the SPR, of another place.
    in_reach = np.hypot(*((points - peak) / bandwidth).T) <= _REACH_BANDWIDTHS
    near = np.flatnonzero(in_reach | (degrees == degrees.min()))
    near = near[np.argsort(degrees[near], kind="stable")]
    latitude, longitude = points[near[0]]
    return {
        "area": trips["area"].gather(near).drop_nulls().first(),
        "depth_m": trips["depth_m"].gather(near).drop_nulls().first(),
        "nearest_trip_km": _EARTH.inv(peak[1], peak[0], longitude, latitude)[2] / 1000,
    }


def _support(trips: pl.DataFrame) -> dict[str, object]:
    """Errs towards too few vessels, since the count decides whether a ground may be shown."""
    by_vessel = trips["vessel_id"].drop_nulls().unique_counts().to_numpy()
    others = by_vessel.sum() - by_vessel.max(initial=0)
    share = 1 - others / trips.height if trips.height else None
    return {"trips": trips.height, "vessels": len(by_vessel), "top_vessel_share": share}


def _check_grid(density: Density, points: Floats, settings: GroundSettings) -> Check:
    north, east = density.bandwidth_degrees
    parts = [Reason("ground_bandwidth", north=north, east=east)]
    if settings.grid and (np.ptp(points, axis=0) / (settings.grid - 1) > (north, east)).any():
        parts.append(Reason("grid_too_coarse"))
    elif [north, east] != [_wanted_bandwidth(values, settings) for values in points.T]:
        parts.append(Reason("bandwidth_widened"))
    return finding("ground_resolution", len(parts) == 1, max(north, east), sentences(*parts))


def unwrap(longitude: Floats) -> Floats:
    """Cuts the globe at the widest stretch without a trip, wherever that is."""
    ordered = np.sort(longitude)
    gaps = np.diff(ordered, prepend=ordered[-1] - 360)
    return np.where(longitude < ordered[gaps.argmax()], longitude + 360, longitude)


def _kernel_density(points: Floats, settings: GroundSettings) -> Density:
    """Normal kernels in plain degrees (Venables and Ripley 2002).

    `points` has a row of latitude and unwrapped longitude per trip.
    """
    (rows, north), (columns, east) = (_axis(values, settings) for values in points.T)
    total = np.zeros((len(rows), len(columns)))
    for start in range(0, len(points), _TRIPS_AT_ONCE):
        latitude, longitude = points[start : start + _TRIPS_AT_ONCE].T
        total += _kernels(rows, latitude, north) @ _kernels(columns, longitude, east).T
    return Density(rows, columns, total / (2 * np.pi * north * east * len(points)), (north, east))


def _wanted_bandwidth(values: Floats, settings: GroundSettings) -> float:
    """The setting, or else the normal reference rule."""
    if settings.bandwidth_degrees or len(values) < 2:
        return max(settings.bandwidth_degrees, _LEAST_BANDWIDTH_DEGREES)
    spread, iqr = values.std(ddof=1), np.ptp(np.quantile(values, [0.25, 0.75]))
    if iqr >= _LEAST_IQR_DEGREES:
        spread = min(spread, iqr / 1.34)
    return max(float(1.06 * spread * len(values) ** -0.2), _LEAST_BANDWIDTH_DEGREES)


def _axis(values: Floats, settings: GroundSettings) -> tuple[Floats, float]:
    """The nodes and the bandwidth, which is widened if the grid could not follow it."""
    bandwidth, low, high = _wanted_bandwidth(values, settings), values.min(), values.max()
    if settings.grid:
        return np.unique(np.linspace(low, high, settings.grid)), bandwidth
    while True:
        step = bandwidth / _NODES_PER_BANDWIDTH
        occupied = np.unique(np.rint((values - low) / step))
        places = np.unique(np.clip(occupied[:, None] + _NODES_AROUND_TRIP, 0, occupied[-1]))
        if len(places) <= _MOST_NODES:
            return low + step * places, bandwidth
        bandwidth *= 1.25


def _kernels(nodes: Floats, values: Floats, bandwidth: float) -> Floats:
    squared = ((nodes[:, None] - values) / bandwidth) ** 2
    near = squared < _KERNEL_REACH**2
    return np.asarray(np.exp(-squared / 2, out=np.zeros_like(squared), where=near))


def _grid_peaks(density: Density, least_share: float) -> tuple[Floats, Floats]:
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


def _exact_peaks(density: Density, points: Floats, least_share: float) -> tuple[Floats, Floats]:
    """Climbs from each of the grid's peaks. Those along a slanting ridge meet at its top."""
    bandwidth, origin = np.array(density.bandwidth_degrees), points.min(axis=0)
    trips = (points - origin) / bandwidth
    # A node lies a little below its peak, which may yet reach the share.
    starts, _ = _grid_peaks(density, 0.9 * least_share)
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
