"""Trips and catches with a known stock behind them, against which CPUE indices are measured.

Every fleet fishes the same areas, habitats and species, with vessels of its own.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .spec import Floats, Ints, expand

YEARS = np.arange(2016, 2022)
_MONTHS = pl.Series([f"{month:02}" for month in range(1, 13)])
_MONTH_WEIGHTS = 1 + 0.3 * np.cos(2 * np.pi * (np.arange(12) - 9) / 12)
_HOME_AREA_SHARE = 0.7
_DEPTH_LOG_SD = 0.45
_DAYS_LOG_SD = 0.5
_DAYS_TONNAGE_EXPONENT = 0.3
# At 1, many trips keep to one habitat and many mix them.
_HABITAT_CONCENTRATION = 1.0
_TRIP_LUCK_LOG_SD = 0.3
_PATCHINESS_GAMMA_SHAPE = 4.0
_SCHOOL_MEDIAN_KG = 20.0
_SCHOOL_LOG_SD = 0.7

# In the first and last years of a fleet that changes. Any other stays halfway between.
_MEDIAN_DEPTH_M = (75.0, 115.0)
_MEDIAN_DAYS = (4.0, 6.0)
_SHARE_MOVED_OUTWARD = (0.0, 0.6)
_TARGET_HABITAT_SHARE = (0.35, 0.55)

AREAS = ("A", "B", "C", "D", "E")
# From the small, poor and crowded area by the port to the large, rich and remote one.
AREA_SIZES = np.array([1.0, 1.5, 2.0, 2.5, 3.0])
_AREA_LOG_DENSITY = np.array([-0.4, -0.2, 0.0, 0.2, 0.4])
_AREA_EFFORT_SHARES = np.array([0.32, 0.26, 0.19, 0.14, 0.09])
_AREA_LOG_TRENDS_IF_DIVERGING = np.array([-0.16, -0.08, 0.0, 0.04, 0.08])

_HABITATS = 3
_SPECIES_PER_HABITAT = 6
SPECIES = tuple(f"species {number}" for number in range(_HABITATS * _SPECIES_PER_HABITAT))
TARGET = SPECIES[0]
"""It lives in the first habitat, and is the only species whose abundance changes."""

_HOME = np.repeat(np.arange(_HABITATS), _SPECIES_PER_HABITAT)
_DENSITY_BY_HABITAT = np.where(np.arange(_HABITATS)[:, None] == _HOME, 1.0, 0.03)
_SCHOOLS_PER_DAY = np.tile([0.8, 1.2, 0.6, 0.4, 0.2, 0.1], _HABITATS)
_BEST_DEPTH_M = np.outer([1.0, 0.6, 1.4], [120, 100, 150, 80, 130, 170]).ravel()
_DEPTH_LOG_WIDTH = 0.7
_PEAK_MONTH = 5 * np.arange(len(SPECIES)) % 12
_SEASON_LOG_AMPLITUDE = 0.25
# Each species ranks the areas in its own order.
_LOG_DENSITY = np.column_stack([np.roll(_AREA_LOG_DENSITY, shift) for shift in range(len(SPECIES))])

_ACTIVE_VESSELS = 30
_REPLACED_PER_YEAR = 3
_MEDIAN_GROSS_TONNAGE = 15.0
_TONNAGE_LOG_SD = 0.7
_TONNAGE_EXPONENT = 0.3
_SKILL_LOG_SD = 0.3
_NEWCOMER_LOG_SKILL = 0.2
_NEWCOMER_TONNAGE_RATIO = 1.3
_ACTIVITY_GAMMA_SHAPE = 4.0


@dataclass(frozen=True)
class TripFleet:
    """A row of `trips` per trip, and of `catches` per species that it caught, in kg."""

    trips: pl.DataFrame
    catches: pl.DataFrame
    abundance: Floats
    """Of the target in all areas together, by year."""
    fishing_power: float
    """The geometric mean over trips of their vessels' power, which sets the level of CPUE."""


@dataclass(frozen=True)
class TripFishery:
    """What changes over the years. Every change in the fleet raises its catch of the target."""

    yearly_change: float = 0.0
    year_log_sd: float = 0.0
    """Of good and bad years about the stock's trend, which are independent."""
    fleet_moves: bool = False
    trips_lengthen: bool = False
    vessels_turn_over: bool = False
    targeting_shifts: bool = False
    areas_diverge: bool = False
    trips_per_year: int = 250

    def draw(self, seed: int) -> TripFleet:
        """Vessels, trips and catches are new for each seed; the sea is the same."""
        rng = np.random.default_rng(seed)
        year = np.repeat(np.arange(len(YEARS)), self.trips_per_year)
        abundance = (1 + self.yearly_change) ** (YEARS - YEARS[0])
        abundance = abundance * rng.lognormal(0, self.year_log_sd, len(YEARS))
        vessels = draw_vessels(len(YEARS), rng, turnover=self.vessels_turn_over)
        vessel = vessels.draw_for_trips(self.trips_per_year, rng)

        moved_share = _by_year(_SHARE_MOVED_OUTWARD, changes=self.fleet_moves)[year]
        area = _draw_areas(vessels.home_area[vessel], moved_share, rng)
        month = rng.choice(12, len(year), p=_MONTH_WEIGHTS / _MONTH_WEIGHTS.sum())
        usual_depth_m = _by_year(_MEDIAN_DEPTH_M, changes=self.fleet_moves)[year]
        depth_m = rng.lognormal(np.log(usual_depth_m), _DEPTH_LOG_SD)
        usual_days = _by_year(_MEDIAN_DAYS, changes=self.trips_lengthen)[year]
        log_days = np.log(usual_days) + _DAYS_TONNAGE_EXPONENT * vessels.log_size[vessel]
        days = np.maximum(rng.lognormal(log_days, _DAYS_LOG_SD).round(), 1)
        aim = _by_year(_TARGET_HABITAT_SHARE, changes=self.targeting_shifts)[year]

        schools = _schools_per_day(area, month, depth_m, _draw_habitat_shares(aim, rng))
        schools[:, 0] *= _target_density(abundance, diverging=self.areas_diverge)[year, area]
        schools *= (days * np.exp(vessels.log_power[vessel]))[:, None]
        trips = pl.DataFrame(
            {
                "trip_id": pl.Series(np.arange(len(year))).cast(pl.String),
                "year": YEARS[year],
                "effort": days,
                "area": pl.Series(AREAS).gather(area),
                "month": _MONTHS.gather(month),
                "depth_m": depth_m,
                "gross_tonnage": vessels.gross_tonnage[vessel],
                "vessel_id": pl.Series(vessel).cast(pl.String),
            }
        )
        catches = _draw_catches(trips["trip_id"], schools, rng)
        return TripFleet(trips, catches, abundance, np.exp(vessels.log_power[vessel].mean()))


def _by_year(ends: tuple[float, float], *, changes: bool) -> Floats:
    return np.linspace(*ends, len(YEARS)) if changes else np.full(len(YEARS), np.mean(ends))


def _draw_areas(home: Ints, moved_share: Floats, rng: np.random.Generator) -> Ints:
    """A trip that has moved outward fishes its usual area or any beyond it."""
    at_home = rng.random(len(home)) < _HOME_AREA_SHARE
    usual = np.where(at_home, home, rng.permutation(home))
    return np.where(rng.random(len(home)) < moved_share, rng.integers(usual, len(AREAS)), usual)


def _draw_habitat_shares(aim: Floats, rng: np.random.Generator) -> Floats:
    """How each trip divides its time, with `aim` as the mean share in the target's habitat."""
    means = np.column_stack([aim, *[(1 - aim) / (_HABITATS - 1)] * (_HABITATS - 1)])
    time = rng.gamma(_HABITAT_CONCENTRATION * means)
    shares: Floats = time / time.sum(axis=1, keepdims=True)
    return shares


def _draw_catches(trip_ids: pl.Series, schools: Floats, rng: np.random.Generator) -> pl.DataFrame:
    """A sum of lognormal schools in overdispersed numbers: not lognormal, gamma or Tweedie."""
    luck = rng.lognormal(0, _TRIP_LUCK_LOG_SD, (len(schools), 1))
    patches = rng.gamma(_PATCHINESS_GAMMA_SHAPE, 1 / _PATCHINESS_GAMMA_SHAPE, schools.shape)
    met = rng.poisson(schools * luck * patches)
    trip, species = np.nonzero(met)
    row, _ = expand(met[trip, species])
    school_kg = rng.lognormal(np.log(_SCHOOL_MEDIAN_KG), _SCHOOL_LOG_SD, len(row))
    return pl.DataFrame(
        {
            "trip_id": trip_ids.gather(trip),
            "species": pl.Series(SPECIES).gather(species),
            "catch": np.bincount(row, school_kg),
        }
    )


def _target_density(abundance: Floats, *, diverging: bool) -> Floats:
    """By year and area, against each area's usual density. The whole stock follows `abundance`."""
    from_middle = np.arange(len(abundance)) - (len(abundance) - 1) / 2
    local = np.exp(np.outer(from_middle, _AREA_LOG_TRENDS_IF_DIVERGING * diverging))
    whole = np.average(local, axis=1, weights=AREA_SIZES * np.exp(_AREA_LOG_DENSITY))
    density: Floats = local * (abundance / whole)[:, None]
    return density


def _schools_per_day(area: Ints, month: Ints, depth_m: Floats, habitat_shares: Floats) -> Floats:
    """By trip and species, for a vessel of unit power and stocks at their usual density."""
    season = _SEASON_LOG_AMPLITUDE * np.cos(2 * np.pi * (month[:, None] - _PEAK_MONTH) / 12)
    depth = -0.5 * (np.log(depth_m[:, None] / _BEST_DEPTH_M) / _DEPTH_LOG_WIDTH) ** 2
    habitat = habitat_shares @ _DENSITY_BY_HABITAT
    rate: Floats = _SCHOOLS_PER_DAY * habitat * np.exp(_LOG_DENSITY[area] + season + depth)
    return rate


@dataclass(frozen=True)
class Vessels:
    """An entry per vessel that ever fishes."""

    gross_tonnage: Floats
    log_skill: Floats
    home_area: Ints
    activity: Floats
    active: Ints
    """By year, the vessels at sea."""

    @property
    def log_size(self) -> Floats:
        return np.log(self.gross_tonnage / _MEDIAN_GROSS_TONNAGE)

    @property
    def log_power(self) -> Floats:
        return _TONNAGE_EXPONENT * self.log_size + self.log_skill

    def draw_for_trips(self, trips_per_year: int, rng: np.random.Generator) -> Ints:
        """The vessel of each trip, year after year."""
        return np.concatenate(
            [
                rng.choice(
                    fleet, trips_per_year, p=self.activity[fleet] / self.activity[fleet].sum()
                )
                for fleet in self.active
            ]
        )


def draw_vessels(years: int, rng: np.random.Generator, *, turnover: bool) -> Vessels:
    """With turnover, each year's least skilled give way to larger and more skilled newcomers."""
    replaced = _REPLACED_PER_YEAR * turnover
    count = _ACTIVE_VESSELS + replaced * (years - 1)
    newcomer = np.arange(count) >= _ACTIVE_VESSELS
    log_skill = rng.normal(_NEWCOMER_LOG_SKILL * newcomer, _SKILL_LOG_SD)
    active = [np.arange(_ACTIVE_VESSELS)]
    for arrivals in np.flatnonzero(newcomer).reshape(years - 1, replaced):
        least_skilled_first = active[-1][np.argsort(log_skill[active[-1]])]
        active.append(np.concatenate([least_skilled_first[replaced:], arrivals]))
    median_tonnage = _MEDIAN_GROSS_TONNAGE * _NEWCOMER_TONNAGE_RATIO**newcomer
    return Vessels(
        gross_tonnage=rng.lognormal(np.log(median_tonnage), _TONNAGE_LOG_SD),
        log_skill=log_skill,
        home_area=rng.choice(len(AREAS), count, p=_AREA_EFFORT_SHARES),
        activity=rng.gamma(_ACTIVITY_GAMMA_SHAPE, size=count),
        active=np.array(active),
    )
