"""Where the fleet fishes: one ground per area, on a seabed that slopes away from its port."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import rasterio
from rasterio.transform import Affine

from .spec import Floats, Ints

_GROUND_RADIUS_DEG = 0.4
HALF_WIDTH_DEG = 0.15

HABITATS = ("shelf", "slope", "deep")
HABITAT_EDGES_M = np.array([50.0, 130.0, 230.0, 370.0])

# A plane, because bilinear interpolation reproduces one exactly.
_CENTRE_DEPTH_M = 210.0
_SLOPE_M_PER_DEG = 640.0

_WEST, _EAST, _SOUTH, _NORTH = 92, 142, -18, 12
_CELLS_PER_DEG = 20
_OPEN_SEA_DEPTH_M = 2000
_SHALLOWEST_M = 1


class _Ground(NamedTuple):
    area: str
    centre: tuple[float, float]
    """Latitude and longitude."""
    port: tuple[float, float]
    log_richness: float
    """Shared by all species. Effort drifts towards the richer grounds."""


# Centres follow Table 3 of Dimarchopoulou et al. (2023), which has none for 571 and 717. Each was
# moved until GROUND_RADIUS_DEG around it lay inside its area and clear of the GSHHG coastline.
# A port is a point just off the nearest shore with open water all the way to the ground.
_GROUNDS = (
    _Ground("712", (-5.0, 114.1), (-4.19, 114.58), -0.4),
    _Ground("718", (-7.7, 132.2), (-7.52, 131.70), 0.4),
    _Ground("573", (-10.9, 125.5), (-9.91, 124.76), 0.2),
    _Ground("713", (-1.3, 117.8), (-0.92, 117.46), -0.25),
    _Ground("715", (-3.4, 131.9), (-3.00, 132.07), 0.05),
    _Ground("711", (3.3, 107.1), (3.69, 108.06), -0.3),
    _Ground("714", (-6.6, 125.2), (-7.64, 125.93), 0.1),
    _Ground("572", (-4.4, 101.8), (-3.98, 102.25), -0.1),
    _Ground("716", (4.2, 125.8), (4.33, 126.65), 0.0),
    _Ground("571", (4.7, 98.7), (4.45, 98.31), -0.35),
    _Ground("717", (0.1, 135.0), (-0.90, 134.89), 0.3),
)

AREAS = np.array([ground.area for ground in _GROUNDS])
_CENTRES = np.array([ground.centre for ground in _GROUNDS])
PORTS = np.array([ground.port for ground in _GROUNDS])
LOG_RICHNESS = np.array([ground.log_richness for ground in _GROUNDS])

_OFFSHORE = (_CENTRES - PORTS) / np.linalg.norm(_CENTRES - PORTS, axis=1, keepdims=True)
ALONGSHORE = _OFFSHORE[:, ::-1] * [1, -1]


def position_at(area_index: Ints, depth_m: Floats, alongshore_deg: Floats) -> Floats:
    """Rows of latitude and longitude on the given depth contours."""
    offshore_deg = (depth_m - _CENTRE_DEPTH_M) / _SLOPE_M_PER_DEG
    position: Floats = (
        _CENTRES[area_index]
        + _OFFSHORE[area_index] * offshore_deg[:, None]
        + ALONGSHORE[area_index] * alongshore_deg[:, None]
    )
    return position


def _depth_m_at(area_index: int, position: Floats) -> Floats:
    """The depth of one ground's seabed under rows of latitude and longitude."""
    offshore_deg: Floats = (position - _CENTRES[area_index]) @ _OFFSHORE[area_index]
    return _CENTRE_DEPTH_M + _SLOPE_M_PER_DEG * offshore_deg


def write_bathymetry(path: Path) -> None:
    """A GeoTIFF of elevation in metres: each ground's slope, set in a sea too deep to fish."""
    cell_deg = 1 / _CELLS_PER_DEG
    latitudes = _NORTH - (np.arange((_NORTH - _SOUTH) * _CELLS_PER_DEG) + 0.5) * cell_deg
    longitudes = _WEST + (np.arange((_EAST - _WEST) * _CELLS_PER_DEG) + 0.5) * cell_deg
    cell_centres = np.stack(np.meshgrid(latitudes, longitudes, indexing="ij"), axis=-1)

    depth_m = np.full(cell_centres.shape[:2], _OPEN_SEA_DEPTH_M, dtype=np.int16)
    for area_index, (latitude, longitude) in enumerate(_CENTRES):
        window = np.ix_(
            np.abs(latitudes - latitude) < _GROUND_RADIUS_DEG,
            np.abs(longitudes - longitude) < _GROUND_RADIUS_DEG,
        )
        depth_m[window] = _depth_m_at(area_index, cell_centres[window]).round().clip(_SHALLOWEST_M)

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
