"""The management area of a position, and the areas' outlines for maps."""

import json
import warnings
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
import shapely
from numpy.typing import NDArray
from shapely.errors import GEOSException
from shapely.geometry.base import BaseGeometry

from ..data_contracts import KakapError
from ..data_contracts.builtin import AREAS_FILE
from ..data_contracts.settings.project import AreaSettings
from ..models.shapes import polygons_of

_USUAL_NAME_COLUMNS = ("area", "fma", "wpp", "name")
WGS84 = 4326

_STEPS_ACROSS_ALL = 500


@dataclass(frozen=True)
class Areas:
    """Named polygons, in the coordinate system that their file uses."""

    names: list[str]
    polygons: list[shapely.Geometry]
    crs: Any = None
    """None for WGS 84."""

    def at(self, longitude: NDArray[np.float64], latitude: NDArray[np.float64]) -> pl.Series:
        """The area of each position, or null. Where polygons overlap, the smallest wins."""
        x, y = self._project(longitude, latitude)
        names = pl.Series("area", [None] * len(x), dtype=pl.String)
        for i in np.argsort(shapely.area(self.polygons), kind="stable")[::-1]:
            polygon = self.polygons[i]
            shapely.prepare(polygon)
            inside = shapely.intersects_xy(polygon, x, y)
            if self.crs is None and shapely.bounds(polygon)[2] > 180:
                inside |= shapely.intersects_xy(polygon, x + 360, y)
            names = names.scatter(np.flatnonzero(inside), self.names[i])
        return names

    def _project(
        self, longitude: NDArray[np.float64], latitude: NDArray[np.float64]
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        # The points move, not the polygons, whose long straight edges would bend.
        if self.crs is None:
            return longitude, latitude
        import geopandas

        points = geopandas.points_from_xy(longitude, latitude, crs=WGS84).to_crs(self.crs)
        return points.x, points.y


def read_areas(settings: AreaSettings, project_dir: Path) -> Areas:
    """The project's polygons, or else Indonesia's 11 management areas."""
    if settings.file:
        return _read_own_areas(project_dir / settings.file, settings)
    features = json.loads(AREAS_FILE.read_text(encoding="utf-8"))["features"]
    return Areas(
        [feature["properties"]["area"] for feature in features],
        [shapely.geometry.shape(feature["geometry"]) for feature in features],
    )


def _read_own_areas(path: Path, settings: AreaSettings) -> Areas:
    shapes = _read_shapes(path, settings.layer)
    shapes = shapes[shapes.geom_type.isin(["Polygon", "MultiPolygon"])]
    if shapes.empty:
        raise KakapError(f"{path} holds no polygons.")
    is_degrees = np.all(np.abs(shapes.total_bounds) <= (360, 90, 360, 90))
    is_wgs84 = shapes.crs is not None and shapes.crs.equals(WGS84, ignore_axis_order=True)
    if shapes.crs is None or (is_wgs84 and not is_degrees):
        raise KakapError(
            f"{path} does not say which coordinate system it uses. "
            "Save it with one; a shapefile keeps it in its .prj file."
        )
    attributes = [str(name) for name in shapes.columns if name != shapes.geometry.name]
    names = shapes[_name_column(attributes, settings.name_column, path)]
    if names.isna().any():
        raise KakapError(f"{path}: polygon {names.isna().idxmax() + 1} has no {names.name}.")
    return Areas(
        [_area_name(name) for name in names],
        list(shapes.geometry.make_valid()),
        None if is_wgs84 else shapes.crs,
    )


def _read_shapes(path: Path, layer: str) -> Any:
    # Imported late: it takes a second, and most projects use the built-in areas.
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    if not path.exists():
        raise KakapError(f"The areas file {path} does not exist; see [areas] in kakap.toml.")
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = geopandas.list_layers(path).dropna()["name"].tolist()
            if (layer and layer not in layers) or (not layer and len(layers) != 1):
                raise KakapError(
                    f"{path} has the layers [{', '.join(layers)}]; "
                    "name one as layer under [areas] in kakap.toml."
                )
            return geopandas.read_file(path, layer=layer or layers[0])
    except (DataSourceError, DataLayerError) as error:
        raise KakapError(f"Cannot read the areas in {path}: {error}") from error


def _name_column(attributes: list[str], wanted: str, path: Path) -> str:
    by_lower_name = {name.lower(): name for name in attributes}
    found = [
        by_lower_name[name]
        for name in ([wanted.lower()] if wanted else _USUAL_NAME_COLUMNS)
        if name in by_lower_name
    ]
    # With two of them, "area" may well be the surface in square kilometres.
    if len(found) == 1:
        return found[0]
    if not wanted and len(attributes) == 1:
        return attributes[0]
    raise KakapError(
        f"{path} has the attributes [{', '.join(attributes)}]; "
        "name the one that holds the area's name as name_column under [areas] in kakap.toml."
    )


def _area_name(value: object) -> str:
    """Shapefiles tend to store 712 as 712.0."""
    is_whole = isinstance(value, float) and value.is_integer()
    return f"{value:.0f}" if is_whole else str(value).strip()


# The areas' outlines in degrees, for maps. Positions are placed without them.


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
