"""The areas' outlines in degrees, for maps. Positions are placed without them."""

from collections import defaultdict

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray
from shapely.errors import GEOSException
from shapely.geometry.base import BaseGeometry

from ..models._shapes import polygons_of
from ._areas import WGS84, Areas

_STEPS_ACROSS_ALL = 500


def outline_rows(areas: Areas) -> pl.DataFrame:
    """Area and wkt. Where polygons overlap the smallest wins, as it does for a position."""
    polygons = shapely.force_2d(shapely.make_valid(areas.polygons))
    tree, sizes = shapely.STRtree(polygons), shapely.area(polygons)
    own_parts = defaultdict(list)
    for name, polygon, size in zip(areas.names, polygons, sizes, strict=True):
        rivals = [i for i in tree.query(polygon) if sizes[i] < size and areas.names[i] != name]
        own_parts[name].append(shapely.difference(polygon, shapely.union_all(polygons[rivals])))
    outlines = [shapely.union_all(parts) for parts in own_parts.values()]
    if areas.crs is not None:
        outlines = _in_degrees(outlines, areas)
    return pl.DataFrame({"area": list(own_parts), "wkt": shapely.to_wkt(outlines).tolist()})


def _in_degrees(outlines: list[BaseGeometry], areas: Areas) -> list[BaseGeometry]:
    # Imported late: most projects use the built-in areas.
    from pyproj import Transformer

    def moved(points: NDArray[np.float64]) -> NDArray[np.float64]:
        longitude, latitude = to_wgs84.transform(points[:, 0], points[:, 1])
        if not np.isfinite([longitude, latitude]).all():
            raise ValueError("beyond the projection")
        # Else an outline that crosses the date line would run round the world.
        longitude = np.unwrap(longitude, period=360).round(9)
        return np.column_stack([longitude + 360 * (longitude.min() < -180), latitude])

    def converted(outline: BaseGeometry) -> BaseGeometry:
        parts = list(polygons_of(outline).geoms)
        try:
            # Long straight edges bend.
            parts = [shapely.transform(shapely.segmentize(one, step), moved) for one in parts]
            return shapely.union_all(shapely.make_valid(parts))
        except (ValueError, GEOSException):
            # It reaches beyond its projection, or round a pole.
            return shapely.Polygon()

    to_wgs84 = Transformer.from_crs(areas.crs, WGS84, always_xy=True)
    west, south, east, north = shapely.total_bounds(outlines)
    step = max(east - west, north - south) / _STEPS_ACROSS_ALL
    return list(map(converted, outlines))
