"""The fish that each trip photographs, and the catch that they add up to."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from scipy.special import ndtr

from .grounds import HABITAT_EDGES_M, HABITATS, LOG_RICHNESS
from .spec import FleetSpec, Floats, Ints, expand
from .stocks import Stocks
from .trips import GEARS

_DENSITY_BY_HABITATS_FROM_HOME = np.array([1.0, 0.005, 0.001])
_TONNAGE_EXPONENT = 0.35
_SEASON_LOG_AMPLITUDE = 0.2
_AREA_LOG_SD = 0.15
_GEAR_LOG_SD = 0.15
_DEPTH_LOG_SD_PER_M = 0.002
_SCHOOLS_PER_ROOT_FISH = 0.45
_LUCK_LOG_SD = 0.4
_PHOTOGRAPHED_SHARE_IF_INCOMPLETE = 0.4

_WITHIN_TRIP_CORRELATION = 0.15
_HEAPED_SHARE = 0.15
_HEAP_CM = 5
_FIRST_PHOTO_MINUTE, _LAST_PHOTO_MINUTE = 8 * 60, 16 * 60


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


def draw_fish(
    trips: pl.DataFrame, counts: Ints, stocks: Stocks, rng: np.random.Generator
) -> pl.DataFrame:
    """A row per fish, given the counts by trip and species for just these trips.

    `opens_day` marks one fish on each fishing day. Dirt spares its date, so effort is unchanged.
    """
    trip, rank = expand(counts.sum(axis=1))
    # A catch is the fish of one species on one trip.
    catch = np.repeat(np.arange(counts.size), counts.ravel())
    species_index = catch % counts.shape[1]
    stock = np.ravel_multi_index(
        (species_index, trips["area_index"].to_numpy()[trip], trips["year_index"].to_numpy()[trip]),
        stocks.spr.shape,
    )

    effort = trips["effort"].to_numpy()[trip]
    opens_day = rank < effort
    day = 1 + np.where(opens_day, rank, rng.integers(effort))
    minute = rng.integers(_FIRST_PHOTO_MINUTE, _LAST_PHOTO_MINUTE, len(trip))
    departure_ms = trips["departure_date"].dt.epoch("ms").to_numpy()[trip]
    return pl.DataFrame(
        {
            "trip_id": trips["trip_id"].gather(trip),
            "accepted": trips["accepted"].gather(trip),
            "species_index": species_index,
            "length_cm": _draw_lengths_cm(stocks, stock, catch, rng),
            "photo_time": pl.Series(departure_ms + (day * 24 * 60 + minute) * 60_000).cast(
                pl.Datetime("ms")
            ),
            "opens_day": opens_day,
        }
    )


def weigh_catches(fish: pl.DataFrame, species: pl.DataFrame) -> pl.DataFrame:
    """trip_id, species, catch in kg, from fish in the order that `draw_fish` gives them."""
    fish = fish.filter("accepted")
    a, b, basis_factor = (
        species[name].to_numpy()[fish["species_index"].to_numpy()]
        for name in ("a", "b", "basis_factor")
    )
    weight_kg = a * (fish["length_cm"].to_numpy() * basis_factor) ** b / 1000
    catch = fish.select(pl.struct("trip_id", "species_index").rle_id()).to_series()
    first_fish = fish.filter(catch.is_first_distinct())
    return pl.DataFrame(
        {
            "trip_id": first_fish["trip_id"].cast(pl.String),
            "species": species["species"].gather(first_fish["species_index"]),
            "catch": pl.Series(np.bincount(catch, weight_kg), dtype=pl.Float64).fill_nan(None),
        }
    )


def _draw_lengths_cm(stocks: Stocks, stock: Ints, catch: Ints, rng: np.random.Generator) -> Ints:
    # A Gaussian copula makes the fish of a catch alike yet keeps the stock's length distribution.
    shared = rng.normal(0, np.sqrt(_WITHIN_TRIP_CORRELATION), catch[-1] + 1)[catch]
    quantile = ndtr(rng.normal(shared, np.sqrt(1 - _WITHIN_TRIP_CORRELATION)))

    # Raising each stock's distribution by its number lets one search serve them all.
    cdf = stocks.length_cdf.reshape(stocks.spr.size, -1)
    stacked_cdf = (cdf + np.arange(len(cdf))[:, None]).ravel()
    length_cm = np.searchsorted(stacked_cdf, stock + quantile.clip(1e-9)) % cdf.shape[1]

    nearest_heap_cm = (length_cm + _HEAP_CM // 2) // _HEAP_CM * _HEAP_CM
    heaped = rng.random(len(stock)) < _HEAPED_SHARE
    recorded_cm: Ints = np.where(heaped, nearest_heap_cm, length_cm)
    return recorded_cm
