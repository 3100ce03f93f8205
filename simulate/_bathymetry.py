"""The seabed of the grounds as a GeoTIFF."""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.transform import Affine

from ._grounds import CENTRES, GROUND_RADIUS_DEG, depth_m_at

_WEST, _EAST, _SOUTH, _NORTH = 92, 142, -18, 12
_CELLS_PER_DEG = 20
_OPEN_SEA_DEPTH_M = 2000
_SHALLOWEST_M = 1


def write_bathymetry(path: Path) -> None:
    """Elevation in whole metres: each ground's slope, set in a sea too deep to fish."""
    cell_deg = 1 / _CELLS_PER_DEG
    latitudes = _NORTH - (np.arange((_NORTH - _SOUTH) * _CELLS_PER_DEG) + 0.5) * cell_deg
    longitudes = _WEST + (np.arange((_EAST - _WEST) * _CELLS_PER_DEG) + 0.5) * cell_deg
    cell_centres = np.stack(np.meshgrid(latitudes, longitudes, indexing="ij"), axis=-1)

    depth_m = np.full(cell_centres.shape[:2], _OPEN_SEA_DEPTH_M, dtype=np.int16)
    for area_index, (latitude, longitude) in enumerate(CENTRES):
        window = np.ix_(
            np.abs(latitudes - latitude) < GROUND_RADIUS_DEG,
            np.abs(longitudes - longitude) < GROUND_RADIUS_DEG,
        )
        depth_m[window] = depth_m_at(area_index, cell_centres[window]).round().clip(_SHALLOWEST_M)

    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        height=len(latitudes),
        width=len(longitudes),
        count=1,
        dtype="int16",
        crs="EPSG:4326",
        transform=Affine(cell_deg, 0, _WEST, 0, -cell_deg, _NORTH),
        compress="deflate",
        tiled=True,
    ) as grid:
        grid.write(-depth_m, 1)
        grid.update_tags(TIFFTAG_IMAGEDESCRIPTION="Synthetic bathymetry of a simulated fleet")
