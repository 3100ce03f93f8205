"""The photographed fish: their lengths and photo times, and the catch that they add up to."""

import numpy as np
import polars as pl
from scipy.special import ndtr

from ._arrays import Ints, expand
from ._stocks import Stocks

_WITHIN_TRIP_CORRELATION = 0.15
_HEAPED_SHARE = 0.15
_HEAP_CM = 5
_FIRST_PHOTO_MINUTE, _LAST_PHOTO_MINUTE = 8 * 60, 16 * 60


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
