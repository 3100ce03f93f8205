"""Positions in another coordinate system to degrees of WGS 84."""

from dataclasses import replace

import polars as pl

from ..data_contracts._columns import NO_FIX_DEGREES
from ..data_contracts._schema import Column
from ._errors import UnreadableFileError


class Projection:
    """Reads longitude as x and latitude as y."""

    def __init__(self, crs_name: str) -> None:
        # Imported late: few files need it.
        import pyproj

        try:
            crs = pyproj.CRS.from_user_input(crs_name)
            self._transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise UnreadableFileError(
                f"the crs '{crs_name}' of its layout is unknown; give a code such as EPSG:32750"
            ) from error
        self._is_projected = not crs.is_geographic

    def as_written(self, column: Column) -> Column:
        """A projected coordinate is a plain number."""
        is_coordinate = column.name in ("latitude", "longitude")
        return replace(column, unit=None) if is_coordinate and self._is_projected else column

    def in_degrees(self, rows: pl.DataFrame) -> pl.DataFrame:
        """A position that cannot be converted becomes empty."""
        if "longitude" not in rows.columns:
            return rows
        x, y = rows["longitude"], rows["latitude"]
        longitude, latitude = map(
            pl.Series, self._transformer.transform(x.to_numpy(), y.to_numpy())
        )
        # Codes for no position, and degrees among metres, would become a place on the equator.
        is_degrees = (x.abs() <= 180) & (y.abs() <= 90) & (self._is_projected | (x == 0))
        stays = (
            is_degrees | (x == NO_FIX_DEGREES) | (y == NO_FIX_DEGREES) | x.is_null() | y.is_null()
        )
        return rows.with_columns(
            pl.when(stays).then(written).when(degrees.is_finite()).then(degrees).alias(written.name)
            for written, degrees in ((x, longitude), (y, latitude))
        )
