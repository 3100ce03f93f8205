"""The depth at a position, from a grid that may be far larger than memory."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.warp
from numpy.typing import NDArray
from rasterio.errors import RasterioError
from rasterio.windows import Window
from scipy.ndimage import map_coordinates

from ..data_contracts import KakapError

_TILE_CELLS = 1024
_ELEVATION_VARIABLES = ("elevation", "z", "Band1")


def depths_m(
    path: Path, longitude: NDArray[np.float64], latitude: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Bilinear depth, negative on land and NaN off the grid. Reads only the tiles it needs."""
    with _open_grid(path) as grid:
        column, row = _cell_coordinates(grid, longitude, latitude)
        on_grid = (column >= 0) & (column <= grid.width) & (row >= 0) & (row <= grid.height)
        # A cell's value stands at its centre; in the outer half-cell the edge value holds.
        column = np.clip(column[on_grid] - 0.5, 0, grid.width - 1)
        row = np.clip(row[on_grid] - 0.5, 0, grid.height - 1)
        corners = np.column_stack([row, column]).astype(int) // _TILE_CELLS * _TILE_CELLS
        elevation_m = np.empty(len(row))
        for top, left in np.unique(corners, axis=0):
            here = (corners == (top, left)).all(axis=1)
            window = Window(left, top, _TILE_CELLS + 1, _TILE_CELLS + 1)
            tile = grid.read(1, window=window, masked=True).astype(float).filled(np.nan)
            cells = [row[here] - top, column[here] - left]
            elevation_m[here] = map_coordinates(tile, cells, order=1, mode="nearest")
        depth_m = np.full(len(longitude), np.nan)
        depth_m[on_grid] = -(elevation_m * grid.scales[0] + grid.offsets[0])
        return depth_m


@contextmanager
def _open_grid(path: Path) -> Iterator[Any]:
    if not path.is_file():
        raise KakapError(f"The bathymetry file {path} does not exist; see [depth] in kakap.toml.")
    try:
        with warnings.catch_warnings(action="ignore"):
            with rasterio.open(path) as file:
                variables = {name.rsplit(":", 1)[-1]: name for name in file.subdatasets}
            source = next((variables[v] for v in _ELEVATION_VARIABLES if v in variables), path)
            with rasterio.open(source) as grid:
                if grid.count == 0 or grid.transform.is_identity:
                    raise KakapError(f"{path} holds no elevation grid with coordinates.")
                yield grid
    except RasterioError as error:
        raise KakapError(f"Cannot read the bathymetry in {path}: {error}") from error


def _cell_coordinates(
    grid: Any, longitude: NDArray[np.float64], latitude: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    # GEBCO's NetCDF states no coordinate system; it is in degrees.
    if grid.crs is None or grid.crs.is_geographic:
        west = min(grid.bounds.left, grid.bounds.right)
        x, y = (longitude - west) % 360 + west, latitude
    else:
        x, y = map(np.array, rasterio.warp.transform("EPSG:4326", grid.crs, longitude, latitude))
    to_cells = ~grid.transform
    return (
        to_cells.a * x + to_cells.b * y + to_cells.c,
        to_cells.d * x + to_cells.e * y + to_cells.f,
    )
