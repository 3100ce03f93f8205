"""Selection that falls again among the largest fish."""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._results import NotAssessedError
from .._life_history import require_positive

_MAX_HALVINGS = 100


@dataclass(frozen=True)
class Dome:
    """A descending limb shaped like half a normal curve, known from outside the catch.

    Lengths cannot tell fish that the gear misses from fish that have died, so it is not estimated.
    """

    falls_from_cm: float
    halved_at_cm: float

    def __post_init__(self) -> None:
        require_positive(falls_from_cm=self.falls_from_cm, halved_at_cm=self.halved_at_cm)
        if self.halved_at_cm <= self.falls_from_cm:
            raise NotAssessedError("selection must start to fall before it has halved")


def descending_limb(dome: Dome | None, lengths_cm: Floats) -> Floats:
    if dome is None:
        return np.ones_like(lengths_cm)
    beyond = np.maximum(lengths_cm - dome.falls_from_cm, 0) / (
        dome.halved_at_cm - dome.falls_from_cm
    )
    retained: Floats = 0.5 ** np.minimum(beyond**2, _MAX_HALVINGS)
    return retained
