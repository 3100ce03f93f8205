"""Rebuilds the clean layer from the raw one. The rules themselves are in sql/clean."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings, _builtin
from ..data_contracts._progress import Progress, no_progress
from ..data_contracts._published_audit import ROW_ACCOUNT_TABLES
from ..data_contracts._published_data import DATA_TABLES
from ..data_contracts._tidy import SPECIES_FIGURES
from ..sql._scripts import run_query, run_script
from ..sql._tables import create_published_table, frame_of
from ._areas import read_areas

_BEFORE_PLACES = (
    "macros",
    "deliveries",
    "sources",
    "species",
    "vessels",
    "trip_rows",
    "length_rows",
    "catch_rows",
    "length_frequencies",
    "pings",
    "day_positions",
)
_AFTER_PLACES = ("fishing_days", "catches", "trips", "fish", "row_accounts")


def build_clean_layer(
    connection: DuckDBPyConnection,
    settings: Settings,
    project_dir: Path,
    progress: Progress = no_progress,
    figures: Mapping[str, object] | None = None,
) -> None:
    """Fills trips, fish, catches and their like, and accounts for every raw row.

    `figures` are columns of the species table that override it for every species.
    """
    for table in (*DATA_TABLES, *ROW_ACCOUNT_TABLES):
        create_published_table(connection, table)
    flag_rows = frame_of(SPECIES_FIGURES, [figures] if figures else []).drop("species")
    run_script(connection, "clean/inputs", flag_rows=flag_rows, **_script_inputs(settings))
    scripts = (*_BEFORE_PLACES, *_AFTER_PLACES)
    for done, script in enumerate(scripts):
        progress("Checking and matching", done, len(scripts))
        if script == _AFTER_PLACES[0]:
            positions = run_query(connection, "clean/positions_to_place")
            run_script(connection, "clean/places", placed=_place(positions, settings, project_dir))
        run_script(connection, f"clean/{script}")
    progress("Checking and matching", len(scripts), len(scripts))


def _script_inputs(settings: Settings) -> dict[str, pl.DataFrame]:
    one_row = pl.DataFrame(
        [
            {
                "today": date.today(),
                "time_zone": settings.project.time_zone,
                "max_depth_m": settings.depth.max_depth_m,
                "linf_per_lmax": _builtin.LINF_PER_LMAX,
                **settings.lengths.model_dump(),
                **settings.effort.model_dump(),
            }
        ]
    )
    zones = [(name, zone) for name, (zone, _) in _builtin.INDONESIAN_ZONES.items()]
    return {
        "settings_row": one_row,
        "fishery_rows": pl.Series("fishery", settings.input.fishery_types, pl.String).to_frame(),
        "zone_rows": pl.DataFrame(zones, schema=["name", "time_zone"], orient="row"),
        "species_rows": pl.read_csv(_builtin.SPECIES_FILE.read_bytes(), infer_schema_length=None),
        "synonym_rows": pl.read_csv(_builtin.SYNONYMS_FILE.read_bytes()),
        "family_rows": pl.read_csv(_builtin.FAMILIES_FILE.read_bytes()),
        "gear_rows": pl.read_csv(_builtin.IFISH_GEARS_FILE.read_bytes()),
    }


def _place(positions: pl.DataFrame, settings: Settings, project_dir: Path) -> pl.DataFrame:
    """Adds the area and depth of each position."""
    longitude, latitude = positions["longitude"].to_numpy(), positions["latitude"].to_numpy()
    depth_m = np.full(len(positions), np.nan)
    if settings.depth.file:
        # Imported late: GDAL is slow to load.
        from ._depth import depths_m

        depth_m = depths_m(project_dir / settings.depth.file, longitude, latitude)
    return positions.with_columns(
        area=read_areas(settings.areas, project_dir).at(longitude, latitude),
        depth_m=pl.Series(depth_m).fill_nan(None),
    )
