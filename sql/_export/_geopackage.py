"""The grounds and the areas as layers of one GeoPackage."""

from pathlib import Path

import polars as pl
import pyogrio
import shapely

from ...data_contracts._published_data import AREAS
from ...data_contracts._published_grounds import FISHING_GROUNDS
from ...models._shapes import polygons_of
from ._contents import Contents, Exported

# Older QGIS and ArcGIS warn of anything later.
_VERSION = "1.2"


def write_geopackage(contents: Contents, path: Path) -> None:
    """Both layers are always there, even without features."""
    outlines = [polygons_of(shapely.from_wkt(wkt)) for wkt in contents.areas["wkt"]]
    areas = Exported(AREAS, contents.areas.drop("wkt"))
    _write_layer(path, areas, "MultiPolygon", outlines, contents.heading)
    grounds = contents.tables[FISHING_GROUNDS.name]
    points = [shapely.Point(place) for place in grounds.rows["longitude", "latitude"].rows()]
    _write_layer(path, grounds, "Point", points, contents.heading)


def _write_layer(
    path: Path,
    layer: Exported,
    geometry_type: str,
    shapes: list[shapely.Point] | list[shapely.MultiPolygon],
    heading: str,
) -> None:
    geometry = pl.Series("geom", [shape.wkb for shape in shapes], dtype=pl.Binary)
    pyogrio.write_arrow(
        layer.rows.with_columns(geometry).to_arrow(compat_level=pl.CompatLevel.oldest()),
        path,
        layer=layer.table.name,
        driver="GPKG",
        geometry_name=geometry.name,
        geometry_type=geometry_type,
        crs="EPSG:4326",
        dataset_options={"VERSION": _VERSION},
        layer_options={"DESCRIPTION": f"{layer.table.description} {heading}"},
    )
