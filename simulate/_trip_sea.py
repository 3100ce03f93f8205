"""The areas, habitats and species that every fleet of the CPUE study fishes."""

import numpy as np

from ._arrays import Floats, Ints

AREAS = ("A", "B", "C", "D", "E")
# From the small, poor and crowded area by the port to the large, rich and remote one.
AREA_SIZES = np.array([1.0, 1.5, 2.0, 2.5, 3.0])
AREA_LOG_DENSITY = np.array([-0.4, -0.2, 0.0, 0.2, 0.4])
AREA_EFFORT_SHARES = np.array([0.32, 0.26, 0.19, 0.14, 0.09])
_AREA_LOG_TRENDS_IF_DIVERGING = np.array([-0.16, -0.08, 0.0, 0.04, 0.08])

HABITATS = 3
_SPECIES_PER_HABITAT = 6
SPECIES = tuple(f"species {number}" for number in range(HABITATS * _SPECIES_PER_HABITAT))
TARGET = SPECIES[0]
"""It lives in the first habitat, and is the only species whose abundance changes."""

_HOME = np.repeat(np.arange(HABITATS), _SPECIES_PER_HABITAT)
_DENSITY_BY_HABITAT = np.where(np.arange(HABITATS)[:, None] == _HOME, 1.0, 0.03)
_SCHOOLS_PER_DAY = np.tile([0.8, 1.2, 0.6, 0.4, 0.2, 0.1], HABITATS)
_BEST_DEPTH_M = np.outer([1.0, 0.6, 1.4], [120, 100, 150, 80, 130, 170]).ravel()
_DEPTH_LOG_WIDTH = 0.7
_PEAK_MONTH = 5 * np.arange(len(SPECIES)) % 12
_SEASON_LOG_AMPLITUDE = 0.25
# Each species ranks the areas in its own order.
_LOG_DENSITY = np.column_stack([np.roll(AREA_LOG_DENSITY, shift) for shift in range(len(SPECIES))])


def target_density(abundance: Floats, *, diverging: bool) -> Floats:
    """By year and area, against each area's usual density. The whole stock follows `abundance`."""
    from_middle = np.arange(len(abundance)) - (len(abundance) - 1) / 2
    local = np.exp(np.outer(from_middle, _AREA_LOG_TRENDS_IF_DIVERGING * diverging))
    whole = np.average(local, axis=1, weights=AREA_SIZES * np.exp(AREA_LOG_DENSITY))
    density: Floats = local * (abundance / whole)[:, None]
    return density


def schools_per_day(area: Ints, month: Ints, depth_m: Floats, habitat_shares: Floats) -> Floats:
    """By trip and species, for a vessel of unit power and stocks at their usual density."""
    season = _SEASON_LOG_AMPLITUDE * np.cos(2 * np.pi * (month[:, None] - _PEAK_MONTH) / 12)
    depth = -0.5 * (np.log(depth_m[:, None] / _BEST_DEPTH_M) / _DEPTH_LOG_WIDTH) ** 2
    habitat = habitat_shares @ _DENSITY_BY_HABITAT
    rate: Floats = _SCHOOLS_PER_DAY * habitat * np.exp(_LOG_DENSITY[area] + season + depth)
    return rate
