"""Prominent fishing grounds: the peaks of the density of trips (Dimarchopoulou et al. 2023)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from pyproj import Geod
from scipy.spatial import KDTree

from ...data_contracts import GroundSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason, sentences
from ..numerics import Floats, Integers, Mask
from ..results import Check, finding
from .delta_model import IndexModel
from .density import Density, exact_peaks, grid_peaks, kernel_density, unwrap, wanted_bandwidth
from .index import IndexFit
from .marginal_means import yearly_index

DEFAULT_SETTINGS = GroundSettings()
# At a peak, the trips this near give at least half of the density, and usually over 85%.
REACH_BANDWIDTHS = 2.0
LEAST_LOCATED_SHARE = 0.5
NO_GROUND = -1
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
UNLIKELY_CHANCE = 0.001
_FIGURES = ("standardized", "lower", "upper", "normalized")
_CPUE_SCHEMA = dict.fromkeys(_FIGURES, pl.Float64) | {
    "reason": pl.String,
    "reason_code": pl.String,
    "reason_values": pl.String,
    "positive_trips": pl.Int64,
    "trips_in_year": pl.Int64,
}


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


def find_grounds(
    trips: pl.DataFrame, settings: GroundSettings = DEFAULT_SETTINGS
) -> FishingGrounds:
    """The peaks of a kernel density of the trips' positions.

    `trips` has latitude and longitude, and may have area, depth_m and vessel_id; any may be blank.
    Of trips equally near a ground, the first gives it its area and depth.

    Raises NotAssessedError if no trip has a position, and ValueError if one is off the globe.
    """
    located = _located(trips)
    given = located.select("latitude", "longitude").to_numpy()
    points = np.column_stack([given[:, 0], unwrap(given[:, 1])])
    density = kernel_density(points, settings)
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
    checks = (_check_positions(len(points), trips.height), _check_grid(density, points, settings))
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
        peaks, heights = grid_peaks(density, settings.min_relative_density)
        if not len(peaks):
            raise NotAssessedError(Reason("grid_misses_trips"))
    else:
        peaks, heights = exact_peaks(density, points, settings.min_relative_density)
        owners = _owners(points, peaks, np.array(density.bandwidth_degrees))
        trips = np.bincount(owners[owners != NO_GROUND], minlength=len(peaks))
        if (enough := trips >= settings.min_trips).any():
            peaks, heights = peaks[enough], heights[enough]
    order = np.argsort(-heights, kind="stable")
    return peaks[order], heights[order]


def _owners(points: Floats, peaks: Floats, bandwidth: Floats) -> Integers:
    """For each trip, the nearest peak within reach."""
    distance, nearest = KDTree(peaks / bandwidth).query(points / bandwidth)
    return np.where(distance <= REACH_BANDWIDTHS, nearest, NO_GROUND)


def _surroundings(
    trips: pl.DataFrame, points: Floats, peak: Floats, bandwidth: Floats
) -> dict[str, object]:
    degrees = np.hypot(*(points - peak).T)
    # A trip from further off would lend the ground the area, and so the SPR, of another place.
    in_reach = np.hypot(*((points - peak) / bandwidth).T) <= REACH_BANDWIDTHS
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


def _check_positions(located: int, trips: int) -> Check:
    share = located / trips
    reason = Reason("ground_positions", located=located, trips=trips)
    return finding("ground_positions", share >= LEAST_LOCATED_SHARE, share, reason)


def _check_grid(density: Density, points: Floats, settings: GroundSettings) -> Check:
    north, east = density.bandwidth_degrees
    parts = [Reason("ground_bandwidth", north=north, east=east)]
    if settings.grid and (np.ptp(points, axis=0) / (settings.grid - 1) > (north, east)).any():
        parts.append(Reason("grid_too_coarse"))
    elif [north, east] != [wanted_bandwidth(values, settings) for values in points.T]:
        parts.append(Reason("bandwidth_widened"))
    return finding("ground_resolution", len(parts) == 1, max(north, east), sentences(*parts))


@dataclass(frozen=True)
class IndexedGrounds:
    """Small enough to keep for every series: it holds neither the models nor the density."""

    year: int
    held_terms: tuple[str, ...]
    grounds: pl.DataFrame
    """The columns of `FishingGrounds.grounds`, then standardized, lower, upper, normalized, reason,
    positive_trips and trips_in_year."""
    checks: tuple[Check, ...]


# The grounds of an index's selected trips, and the index at each.


def index_grounds(fitted: IndexFit, settings: GroundSettings) -> IndexedGrounds:
    """Raises NotAssessedError if there is no ground. One without an index gets a reason."""
    selected, model = fitted.selection.selected, fitted.model
    trips = fitted.sample.trips.filter(selected)
    found = find_grounds(trips, settings)
    year = settings.year or fitted.index.years.drop_nulls("standardized")["year"][-1]
    in_models = {term.name for fit in model.fits for term in fit.design.terms}
    # A term can leave the models once its level without catches is dropped, and still matter there.
    relied_on = in_models | {term.name for term in model.scope.acted_on}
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
    return bool((1 - positive[~in_year].mean()) ** in_year.sum() < UNLIKELY_CHANCE)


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
