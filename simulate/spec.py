"""What fleet to make, and the array types and indexing that all its tables share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

_LIMITS = {
    "seed": (0, 2**64),
    "trips": (1, 1_000_000),
    "species": (1, 100),
    "areas": (1, 11),
    "first_year": (1971, 2100),
    "years": (1, 50),
    "fish_per_trip": (1, 100_000),
    "fishing_days_per_trip": (1, 30),
    "pings_per_day": (1, 288),
    "effort_drift": (0, 3),
}

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True, kw_only=True)
class FleetSpec:
    """The size and habits of a fleet. The defaults are the demo."""

    seed: int = 1
    trips: int = 2400
    """Landings over all years, counting the few that dirt turns into drafts and the like."""
    species: int = 12
    areas: int = 5
    first_year: int = 2016
    years: int = 8
    fish_per_trip: int = 140
    """The mean over all trips."""
    fishing_days_per_trip: int = 5
    """The mean over all trips. Each also steams for a day out and a day back."""
    pings_per_day: int = 24
    effort_drift: float = 1.0
    """How far effort moves to richer areas, bigger vessels and deeper water; 0 for not at all."""
    dirt: bool = True
    """Whether to plant the faults of real exports."""

    def __post_init__(self) -> None:
        for name, (lowest, highest) in _LIMITS.items():
            value = getattr(self, name)
            if not lowest <= value <= highest:
                raise ValueError(f"{name} must be from {lowest} to {highest}, not {value}")

    @property
    def progress(self) -> Floats:
        """Each year's place in the series, from -0.5 to 0.5, so trends suit any length."""
        return (np.arange(self.years, dtype=float) - (self.years - 1) / 2) / max(self.years - 1, 1)


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For `counts[i]` children of each parent i: each child's parent and its rank there."""
    parent = np.repeat(np.arange(len(counts)), counts)
    first_child = np.cumsum(counts) - counts
    return parent, np.arange(len(parent)) - first_child[parent]
