"""Draws a fleet, writes it, and says what is true of it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import polars as pl

from .catches import draw_fish, draw_fish_counts, weigh_catches
from .dirt import count_faults, has_fault, soil_fish, soil_pings, soil_trips
from .files import IfishLayout, Layout, TidyLayout
from .grounds import AREAS, write_bathymetry
from .spec import FleetSpec, Floats
from .stocks import choose_species, draw_abundance, draw_stocks
from .trips import draw_days, draw_trips, draw_vessels, mean_positions, pings_along

_LAYOUTS: dict[str, type[Layout]] = {"ifish": IfishLayout, "tidy": TidyLayout}
_ROWS_PER_CHUNK = 500_000


@dataclass(frozen=True, kw_only=True)
class FleetTruth:
    """The answers that a loader and an assessment should reach. Ids and areas are text."""

    species: pl.DataFrame
    """species, habitat, trend (rising, flat, falling), linf_cm, k_per_year, lmat_cm, sl50_cm,
    sl95_cm."""
    abundance: pl.DataFrame
    """species, year, abundance: exploitable biomass, with a mean of 1 over the years."""
    stocks: pl.DataFrame
    """species, area, year, f_per_year (of fully selected fish), spr, b_b0 (exploitable biomass
    per recruit over its unfished value)."""
    trips: pl.DataFrame
    """Every written trip: trip_id, vessel_id, landing_date, year, gear, gross_tonnage, area,
    habitat, latitude, longitude, depth_m, effort (days with a photo), and four flags.

    `accepted`: posted and of this fishery. `complete`: wholly photographed. `usable`: both, so
    fit for CPUE. `tracked`: has pings, without which a loader cannot know position or depth.
    """
    catches: pl.DataFrame
    """trip_id, species, catch: kg photographed on accepted trips, null without a and b."""
    dirt: pl.DataFrame
    """kind, rows: the faults planted in the written files. A kind with none is not listed."""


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

    names, areas = species["species"], pl.Series(AREAS[: spec.areas])
    years = pl.Series(spec.first_year + np.arange(spec.years))
    return FleetTruth(
        species=species.select(
            "species", "habitat", "trend", "linf_cm", "k_per_year", "lmat_cm", "sl50_cm", "sl95_cm"
        ),
        abundance=_long_table({"species": names, "year": years}, abundance=abundance),
        stocks=_long_table(
            {"species": names, "area": areas, "year": years},
            f_per_year=stocks.f_per_year,
            spr=stocks.spr,
            b_b0=stocks.b_b0,
        ),
        trips=_trip_table(written_trips),
        catches=pl.concat(catches),
        dirt=count_faults(faults),
    )


def _chunks(items: int, rows_each: int) -> Iterator[slice]:
    step = _ROWS_PER_CHUNK // rows_each
    return (slice(start, start + step) for start in range(0, items, step))


def _long_table(keys: dict[str, pl.Series], **arrays: Floats) -> pl.DataFrame:
    """A row for each cell of the arrays, which have an axis for each key."""
    cells = np.indices([len(key) for key in keys.values()]).reshape(len(keys), -1)
    columns = {name: key.gather(at) for (name, key), at in zip(keys.items(), cells, strict=True)}
    return pl.DataFrame({**columns, **{name: array.ravel() for name, array in arrays.items()}})


def _trip_table(trips: pl.DataFrame) -> pl.DataFrame:
    return trips.select(
        pl.col("trip_id", "vessel_id").cast(pl.String),
        pl.col("landing_date", "year", "gear", "gross_tonnage", "area", "habitat"),
        pl.col("latitude", "longitude", "depth_m", "effort", "accepted", "complete", "tracked"),
        usable=pl.col("accepted") & pl.col("complete"),
    )
