"""How many fish of each species each trip photographs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from ._arrays import Floats, Ints
from ._grounds import HABITAT_EDGES_M, HABITATS, LOG_RICHNESS
from ._spec import FleetSpec
from ._stocks import Stocks
from ._trips import GEARS

_DENSITY_BY_HABITATS_FROM_HOME = np.array([1.0, 0.005, 0.001])
_TONNAGE_EXPONENT = 0.35
_SEASON_LOG_AMPLITUDE = 0.2
_AREA_LOG_SD = 0.15
_GEAR_LOG_SD = 0.15
_DEPTH_LOG_SD_PER_M = 0.002
_SCHOOLS_PER_ROOT_FISH = 0.45
_LUCK_LOG_SD = 0.4
_PHOTOGRAPHED_SHARE_IF_INCOMPLETE = 0.4


def draw_fish_counts(
    spec: FleetSpec,
    trips: pl.DataFrame,
    species: pl.DataFrame,
    abundance: Floats,
    stocks: Stocks,
    rng: np.random.Generator,
) -> Ints:
    """Fish by trip and species, such that the expected weight is proportional to abundance."""
    area_index, year_index = trips["area_index"].to_numpy(), trips["year_index"].to_numpy()
    expected = np.empty((spec.trips, spec.species))
    for index, row in enumerate(species.iter_rows(named=True)):
        biomass = abundance[index, year_index] * _catchability(spec, trips, row, rng)
        expected[:, index] = biomass / stocks.relative_weight[index, area_index, year_index]
    expected *= spec.fish_per_trip * spec.trips / expected.sum()

    counts = np.column_stack([_draw_schooling_fish(of_species, rng) for of_species in expected.T])
    incomplete = ~trips["complete"].to_numpy()
    counts[incomplete] = rng.binomial(counts[incomplete], _PHOTOGRAPHED_SHARE_IF_INCOMPLETE)
    # A trip without a photo would have no effort, and is not one that a programme records.
    empty = np.flatnonzero(counts.sum(axis=1) == 0)
    counts[empty, expected[empty].argmax(axis=1)] = 1
    return counts


def _catchability(
    spec: FleetSpec, trips: pl.DataFrame, species: Mapping[str, Any], rng: np.random.Generator
) -> Floats:
    """Each trip's expected catch per unit of abundance, up to a constant."""
    by_area = rng.normal(LOG_RICHNESS[: spec.areas], _AREA_LOG_SD)
    by_gear = rng.normal(0, _GEAR_LOG_SD, len(GEARS))
    months_from_peak = trips["landing_date"].dt.month().to_numpy() - rng.uniform(0, 12)
    home = HABITATS.index(species["habitat"])
    log_rate = (
        by_area[trips["area_index"].to_numpy()]
        + by_gear[trips["gear_index"].to_numpy()]
        + _TONNAGE_EXPONENT * np.log(trips["gross_tonnage"].to_numpy())
        + _SEASON_LOG_AMPLITUDE * np.cos(2 * np.pi * months_from_peak / 12)
        + rng.normal(0, _DEPTH_LOG_SD_PER_M) * _metres_below_middle(trips, home)
    )
    density = _DENSITY_BY_HABITATS_FROM_HOME[np.abs(trips["habitat_index"].to_numpy() - home)]
    catch: Floats = (
        species["commonness"] * density * np.exp(log_rate) * trips["days_on_ground"].to_numpy()
    )
    return catch


def _metres_below_middle(trips: pl.DataFrame, habitat_index: int) -> Floats:
    depth_m: Floats = trips["depth_m"].to_numpy()
    return depth_m - float(HABITAT_EDGES_M[habitat_index : habitat_index + 2].mean())


def _draw_schooling_fish(expected: Floats, rng: np.random.Generator) -> Ints:
    """Counts with that mean. More fish make both more schools to meet and larger ones."""
    # A school has at least one fish, so meeting one cannot be likelier than the mean count.
    chance = np.minimum(-np.expm1(-_SCHOOLS_PER_ROOT_FISH * np.sqrt(expected)), expected)
    luck = rng.lognormal(-(_LUCK_LOG_SD**2) / 2, _LUCK_LOG_SD, len(expected))
    count_if_met = 1 + rng.poisson((expected / chance - 1) * luck)
    return np.where(rng.random(len(expected)) < chance, count_if_met, 0)
