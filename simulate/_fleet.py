"""Draws a fleet and writes it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from ._bathymetry import write_bathymetry
from ._catches import draw_fish_counts
from ._dirt import count_faults, has_fault, soil_fish, soil_pings, soil_trips
from ._fish import draw_fish, weigh_catches
from ._ifish import IfishLayout
from ._layout import Layout
from ._spec import FleetSpec
from ._species import choose_species, draw_abundance
from ._stocks import draw_stocks
from ._tidy import TidyLayout
from ._tracks import draw_days, mean_positions, pings_along
from ._trips import draw_trips, draw_vessels
from ._truth import FleetTruth, abundance_table, species_table, stock_table, trip_table

_LAYOUTS: dict[str, type[Layout]] = {"ifish": IfishLayout, "tidy": TidyLayout}
_ROWS_PER_CHUNK = 500_000


def write_fleet(
    spec: FleetSpec, project_dir: Path, layout: Literal["ifish", "tidy"] = "ifish"
) -> FleetTruth:
    """Writes input files into `project_dir/inbox`, and `project_dir/bathymetry.tif`.

    The same spec gives the same bytes, and the same fleet in either layout.
    """
    if layout not in _LAYOUTS:
        raise ValueError(f"layout must be {' or '.join(_LAYOUTS)}, not {layout!r}")
    # Separate streams keep the stocks the same at any fleet size, and the trips with any dirt.
    nature_rng, fleet_rng, catch_rng, dirt_rng = np.random.default_rng(spec.seed).spawn(4)

    species = choose_species(spec, nature_rng)
    abundance = draw_abundance(spec, species, nature_rng)
    stocks = draw_stocks(spec, species, nature_rng)

    vessels = draw_vessels(spec, fleet_rng)
    trips = soil_trips(draw_trips(spec, vessels, fleet_rng), spec.dirt, dirt_rng)
    days = draw_days(trips, fleet_rng)
    trips = trips.with_columns(mean_positions(days, trips["days_on_ground"]))
    counts = draw_fish_counts(spec, trips, species, abundance, stocks, catch_rng)
    # With fewer fish than days, the last days have no photo and are not fishing days.
    effort = np.minimum(trips["days_on_ground"].to_numpy(), counts.sum(axis=1))
    trips = trips.with_columns(mean_positions(days, pl.Series(effort))).with_columns(effort=effort)

    inbox = project_dir / "inbox"
    inbox.mkdir(parents=True, exist_ok=True)
    write_bathymetry(project_dir / "bathymetry.tif")
    files = _LAYOUTS[layout](inbox, spec, species, vessels)
    writable = ~has_fault(*files.unwritable_faults)
    written_trips = trips.filter(writable)
    files.write_trips(written_trips)
    faults, catches = [written_trips["fault"]], []

    for chunk in _chunks(len(trips), rows_each=spec.fish_per_trip):
        fish = draw_fish(trips[chunk], counts[chunk], stocks, catch_rng)
        catches.append(weigh_catches(fish, species))
        fish = soil_fish(fish, species, spec.dirt, dirt_rng).filter(writable)
        files.write_fish(fish)
        faults.append(fish["fault"].drop_nulls())

    tracked_days = days.filter(trips["tracked"].gather(days["trip"]))
    for chunk in _chunks(len(tracked_days), rows_each=spec.pings_per_day):
        pings = pings_along(tracked_days[chunk], spec.pings_per_day)
        pings = soil_pings(pings, spec.dirt, dirt_rng)
        files.write_pings(pings)
        faults.append(pings["fault"].drop_nulls())

    return FleetTruth(
        species=species_table(species),
        abundance=abundance_table(spec, species, abundance),
        stocks=stock_table(spec, species, stocks),
        trips=trip_table(written_trips),
        catches=pl.concat(catches),
        dirt=count_faults(faults),
    )


def _chunks(items: int, rows_each: int) -> Iterator[slice]:
    step = _ROWS_PER_CHUNK // rows_each
    return (slice(start, start + step) for start in range(0, items, step))
