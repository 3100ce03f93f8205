"""Looks up each position, and where it would be had a slip been made in writing it."""

from pathlib import Path

import numpy as np
import polars as pl

from ..data_contracts import Settings
from ._areas import Areas, read_areas
from ._coast import is_inland
from ._outlines import outline_rows

_LATITUDE, _LONGITUDE = pl.col("latitude"), pl.col("longitude")
# Each slip, the positions that it could have made, and the latitude and longitude then meant.
_SLIPS = (
    ("lost_minus_sign", _LATITUDE > 0, -_LATITUDE, _LONGITUDE),
    ("lost_minus_sign", _LONGITUDE > 0, _LATITUDE, -_LONGITUDE),
    ("swapped_position", _LONGITUDE.abs() <= 90, _LONGITUDE, _LATITUDE),
)


def place(
    positions: pl.DataFrame, settings: Settings, project_dir: Path
) -> dict[str, pl.DataFrame]:
    """`placed` adds area, depth_m and is_inland; `slips` has the meant positions in an area.

    `area_rows` are the rows of `areas`.
    """
    longitude, latitude = positions["longitude"].to_numpy(), positions["latitude"].to_numpy()
    depth_m = np.full(len(positions), np.nan)
    if settings.depth.file:
        # Imported late: GDAL is slow to load.
        from ._depth import depths_m

        depth_m = depths_m(project_dir / settings.depth.file, longitude, latitude)
    inland = np.zeros(len(positions), dtype=bool)
    if settings.depth.inland_km and (off_grid := np.isnan(depth_m)).any():
        inland[off_grid] = is_inland(
            longitude[off_grid], latitude[off_grid], settings.depth.inland_km
        )
    areas = read_areas(settings.areas, project_dir)
    placed = positions.with_columns(
        area=areas.at(longitude, latitude),
        depth_m=pl.Series(depth_m).fill_nan(None),
        is_inland=inland,
    )
    area_rows = outline_rows(areas).with_columns(
        source=pl.lit("project" if settings.areas.file else "builtin")
    )
    return {"placed": placed, "slips": _slips(positions, areas), "area_rows": area_rows}


def _slips(positions: pl.DataFrame, areas: Areas) -> pl.DataFrame:
    meant = pl.concat(
        positions.filter(is_possible).with_columns(
            slip=pl.lit(slip), meant_latitude=latitude, meant_longitude=longitude
        )
        for slip, is_possible, latitude, longitude in _SLIPS
    )
    meant_area = areas.at(meant["meant_longitude"].to_numpy(), meant["meant_latitude"].to_numpy())
    return meant.with_columns(meant_area=meant_area).drop_nulls("meant_area")
