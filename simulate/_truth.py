"""What is true of a written fleet."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ._arrays import Floats
from ._grounds import AREAS
from ._spec import FleetSpec
from ._stocks import Stocks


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


def species_table(species: pl.DataFrame) -> pl.DataFrame:
    return species.select(
        "species", "habitat", "trend", "linf_cm", "k_per_year", "lmat_cm", "sl50_cm", "sl95_cm"
    )


def abundance_table(spec: FleetSpec, species: pl.DataFrame, abundance: Floats) -> pl.DataFrame:
    species_index, year_index = np.indices(abundance.shape).reshape(2, -1)
    return pl.DataFrame(
        {
            "species": species["species"].gather(species_index),
            "year": spec.first_year + year_index,
            "abundance": abundance.ravel(),
        }
    )


def stock_table(spec: FleetSpec, species: pl.DataFrame, stocks: Stocks) -> pl.DataFrame:
    species_index, area_index, year_index = np.indices(stocks.spr.shape).reshape(3, -1)
    return pl.DataFrame(
        {
            "species": species["species"].gather(species_index),
            "area": AREAS[area_index],
            "year": spec.first_year + year_index,
            "f_per_year": stocks.f_per_year.ravel(),
            "spr": stocks.spr.ravel(),
            "b_b0": stocks.b_b0.ravel(),
        }
    )


def trip_table(trips: pl.DataFrame) -> pl.DataFrame:
    return trips.select(
        pl.col("trip_id", "vessel_id").cast(pl.String),
        pl.col("landing_date", "year", "gear", "gross_tonnage", "area", "habitat"),
        pl.col("latitude", "longitude", "depth_m", "effort", "accepted", "complete", "tracked"),
        usable=pl.col("accepted") & pl.col("complete"),
    )
