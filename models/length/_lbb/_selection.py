"""The two shapes of selection. Each field holds a value for each draw."""

import math
from dataclasses import dataclass
from typing import Literal, Self

from ..._arrays import Floats
from ..._logistic import LOGIT_95, ogive
from .._cohort import gaussian_selection

SelectionName = Literal["ogive", "gaussian"]

_SDS_TO_HALF_HEIGHT = math.sqrt(2 * math.log(2))


@dataclass(frozen=True, eq=False)
class Ogive:
    """A gear that retains all large fish, such as a trawl."""

    lc_cm: Floats
    slope_per_cm: Floats

    @classmethod
    def rising(cls, lc_cm: Floats, rise_cm: Floats) -> Self:
        """Reaches 95% at `rise_cm` beyond Lc."""
        return cls(lc_cm, LOGIT_95 / rise_cm)

    def at(self, lengths_cm: Floats) -> Floats:
        return ogive(lengths_cm, self.lc_cm, self.slope_per_cm)

    @property
    def changing_cm(self) -> tuple[Floats, Floats]:
        """The lengths outside which selection is as good as constant."""
        reach_cm = 6 / self.slope_per_cm
        return self.lc_cm - reach_cm, self.lc_cm + reach_cm

    @property
    def figures(self) -> dict[str, Floats]:
        return {"lc": self.lc_cm, "selection_slope": self.slope_per_cm}


@dataclass(frozen=True, eq=False)
class Bell:
    """A gear that misses both small and large fish, such as a gillnet."""

    mean_cm: Floats
    sd_cm: Floats

    @classmethod
    def rising(cls, lc_cm: Floats, rise_cm: Floats) -> Self:
        """Peaks at `rise_cm` beyond Lc."""
        return cls(lc_cm + rise_cm, rise_cm / _SDS_TO_HALF_HEIGHT)

    def at(self, lengths_cm: Floats) -> Floats:
        return gaussian_selection(lengths_cm, self.mean_cm, self.sd_cm)

    @property
    def lc_cm(self) -> Floats:
        return self.mean_cm - _SDS_TO_HALF_HEIGHT * self.sd_cm

    @property
    def changing_cm(self) -> tuple[Floats, Floats]:
        return self.mean_cm - 4 * self.sd_cm, self.mean_cm + 4 * self.sd_cm

    @property
    def figures(self) -> dict[str, Floats]:
        return {"lc": self.lc_cm, "selection_mean": self.mean_cm, "selection_sd": self.sd_cm}


def selection_curve(name: SelectionName) -> type[Ogive | Bell]:
    if name not in ("ogive", "gaussian"):
        raise ValueError(f"selection must be 'ogive' or 'gaussian', not {name!r}")
    return Ogive if name == "ogive" else Bell
