"""The part of the world that a map shows, and the shapes within it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from matplotlib.path import Path
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ...ingest._coast import land_and_lakes
from ...models._shapes import polygons_of
from ...models.cpue._density import unwrap

_LEAST_SPAN_DEGREES = 2.0
_MARGIN_SHARE = 0.04
_FINEST_MM = 0.2
_HIGHEST_LATITUDE = 80


@dataclass(frozen=True)
class Extent:
    """In degrees. Longitudes run on past 180 where the map crosses that meridian."""

    west: float
    south: float
    east: float
    north: float
    width_mm: float
    height_mm: float

    @property
    def box(self) -> shapely.Polygon:
        return shapely.box(self.west, self.south, self.east, self.north)

    @property
    def degrees_per_mm(self) -> float:
        """Of latitude."""
        return (self.north - self.south) / self.height_mm

    def longitudes(self, longitude: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.west + (longitude - self.west) % 360

    def clipped(self, shape: BaseGeometry) -> BaseGeometry:
        """The part on the map, wherever round the globe its longitudes start."""
        turns = [shapely.transform(shape, _shift(degrees)) for degrees in (-360, 0, 360)]
        return shapely.union_all(shapely.intersection(turns, self.box))


def extent_of(points: NDArray[np.float64], width_mm: float, most_height_mm: float) -> Extent:
    """Around these longitudes and latitudes, with a kilometre the same length both ways."""
    longitude, latitude = unwrap((points[:, 0] + 180) % 360 - 180), points[:, 1]
    middle_x, middle_y = ((one.min() + one.max()) / 2 for one in (longitude, latitude))
    squeeze = math.cos(math.radians(min(abs(middle_y), _HIGHEST_LATITUDE)))
    span_x, span_y = (
        (1 + 2 * _MARGIN_SHARE) * max(float(span), _LEAST_SPAN_DEGREES)
        for span in (np.ptp(longitude) * squeeze, np.ptp(latitude))
    )
    mm_per_degree = min(width_mm / span_x, most_height_mm / span_y)
    height_mm = max(span_y * mm_per_degree, most_height_mm / 2)
    half_x, half_y = width_mm / mm_per_degree / squeeze / 2, height_mm / mm_per_degree / 2
    corners = middle_x - half_x, middle_y - half_y, middle_x + half_x, middle_y + half_y
    return Extent(*corners, width_mm, height_mm)


@lru_cache(maxsize=32)
def land_within(extent: Extent) -> BaseGeometry:
    """No finer than print can show, which keeps the files small."""
    finest_degrees = _FINEST_MM * extent.degrees_per_mm
    land, _ = land_and_lakes()
    pieces = []
    for degrees in (-360, 0, 360):
        box = shapely.transform(extent.box, _shift(-degrees))
        for polygon in land.geometries[land.query(box)]:
            inside = shapely.clip_by_rect(polygon, *box.bounds)
            if inside.area > (3 * finest_degrees) ** 2:
                coarse = shapely.simplify(inside, finest_degrees, preserve_topology=False)
                pieces.append(shapely.transform(coarse, _shift(degrees)))
    return shapely.union_all(shapely.make_valid(pieces))


@lru_cache(maxsize=256)
def sea_of(wkt: str, extent: Extent) -> tuple[BaseGeometry, BaseGeometry]:
    """An area's part of the map, and the water in it: outlines are often drawn across land."""
    finest_degrees = _FINEST_MM * extent.degrees_per_mm
    shape = extent.clipped(shapely.simplify(shapely.from_wkt(wkt), finest_degrees))
    water = shapely.difference(shape, land_within(extent))
    return shape, water if water.area else shape


def path_of(shape: BaseGeometry) -> Path:
    """Its polygons, with their holes."""
    parts = shapely.get_parts(polygons_of(shapely.orient_polygons(shape)))
    rings = shapely.get_rings(parts)
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )


def _shift(degrees: float) -> Callable[[NDArray[np.float64]], NDArray[np.float64]]:
    return lambda points: points + np.array([degrees, 0])
