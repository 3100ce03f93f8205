"""What outlines, maps and exports all need of a shape."""

import shapely
from shapely.geometry.base import BaseGeometry


def polygons_of(shape: BaseGeometry) -> shapely.MultiPolygon:
    """Without the stray lines and points that mending or cutting a shape can leave."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([part for part in parts if part.area])
