"""The vessels of a fleet in the CPUE study, and which of them fish in each year."""

from dataclasses import dataclass

import numpy as np

from ._arrays import Floats, Ints
from ._trip_sea import AREA_EFFORT_SHARES, AREAS

ACTIVE_VESSELS = 30
_REPLACED_PER_YEAR = 3
_MEDIAN_GROSS_TONNAGE = 15.0
_TONNAGE_LOG_SD = 0.7
_TONNAGE_EXPONENT = 0.3
_SKILL_LOG_SD = 0.3
_NEWCOMER_LOG_SKILL = 0.2
_NEWCOMER_TONNAGE_RATIO = 1.3
_ACTIVITY_GAMMA_SHAPE = 4.0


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
    count = ACTIVE_VESSELS + replaced * (years - 1)
    newcomer = np.arange(count) >= ACTIVE_VESSELS
    log_skill = rng.normal(_NEWCOMER_LOG_SKILL * newcomer, _SKILL_LOG_SD)
    active = [np.arange(ACTIVE_VESSELS)]
    for arrivals in np.flatnonzero(newcomer).reshape(years - 1, replaced):
        least_skilled_first = active[-1][np.argsort(log_skill[active[-1]])]
        active.append(np.concatenate([least_skilled_first[replaced:], arrivals]))
    median_tonnage = _MEDIAN_GROSS_TONNAGE * _NEWCOMER_TONNAGE_RATIO**newcomer
    return Vessels(
        gross_tonnage=rng.lognormal(np.log(median_tonnage), _TONNAGE_LOG_SD),
        log_skill=log_skill,
        home_area=rng.choice(len(AREAS), count, p=AREA_EFFORT_SHARES),
        activity=rng.gamma(_ACTIVITY_GAMMA_SHAPE, size=count),
        active=np.array(active),
    )
