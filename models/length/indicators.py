"""What needs no fit: indicators read from the catch, and the status from three methods.

The indicators follow Froese (2004) and Dimarchopoulou et al. (2021), and the status Kembaren and
Suman (2023).
"""

import math
from dataclasses import dataclass

import numpy as np

from ...data_contracts import SprSettings
from ...data_contracts.vocabulary import Exploitation
from ..life_history import LifeHistory
from ..results import LIMIT_Z_SCORE, Estimate
from .sample import LengthSample, require_fish, sampling_design, share_with_limits, tally

_DEFAULTS = SprSettings()
_MEGA_SPAWNER_LOPT_RATIO = 1.1
_DESIGN_CLASSES = 100
# Kembaren and Suman give only the optimum of 0.5, and call 0.54 full. This is their B/Bmsy band.
_FULL_E = (0.4, 0.6)
_FULL_SPR = (0.2, 0.4)
_FULL_B_BMSY = (0.8, 1.2)


def catch_indicators(
    sample: LengthSample, life: LifeHistory, settings: SprSettings = _DEFAULTS
) -> dict[str, Estimate]:
    """The shares of immature fish and mega-spawners, the mean length, and the trade limit / Lmat.

    The limits reflect sampling alone, and take the life history as known.
    """
    require_fish(sample)
    lengths_cm, counts = tally(sample)
    mean_cm = float(np.average(lengths_cm, weights=counts))
    sd_cm = math.sqrt(np.average((lengths_cm - mean_cm) ** 2, weights=counts))
    # Measurements to many decimals would make the table of trips by lengths needlessly large.
    marks_cm = lengths_cm[:: math.ceil(lengths_cm.size / _DESIGN_CLASSES)]
    mark_of_row = np.searchsorted(marks_cm, sample.lengths_cm, side="right") - 1
    fish = sampling_design(sample, mark_of_row, marks_cm, settings).effective_fish
    margin_cm = LIMIT_Z_SCORE * sd_cm / math.sqrt(fish)

    mega_cm = _MEGA_SPAWNER_LOPT_RATIO * life.lopt_cm
    indicators = {
        "immature": share_with_limits(sample.share_below(life.lmat_cm), fish),
        "mega_spawners": share_with_limits(sample.share_above(mega_cm), fish),
        "mean_length": Estimate(mean_cm, max(mean_cm - margin_cm, 0.0), mean_cm + margin_cm),
    }
    if life.trade_limit_cm is not None:
        indicators["trade_limit_ratio"] = Estimate(life.trade_limit_cm / life.lmat_cm)
    return indicators


@dataclass(frozen=True)
class ExploitationStatus:
    """Each method's class, or None without its figure."""

    by_e: Exploitation | None
    by_spr: Exploitation | None
    by_b_bmsy: Exploitation | None

    @property
    def classes(self) -> list[Exploitation]:
        """Of the methods that have one."""
        return [found for found in (self.by_e, self.by_spr, self.by_b_bmsy) if found]

    @property
    def overall(self) -> Exploitation | None:
        """The class that at least two methods give."""
        return next((found for found in self.classes if self.classes.count(found) >= 2), None)


def exploitation_status(
    *, e: float | None = None, spr: float | None = None, b_bmsy: float | None = None
) -> ExploitationStatus:
    """From the catch curve's exploitation rate, LB-SPR's SPR and LBB's B/Bmsy. Edges are full."""
    return ExploitationStatus(
        _classify(e, _FULL_E, below="not_fully_exploited", above="over_exploited"),
        _classify(spr, _FULL_SPR, below="over_exploited", above="not_fully_exploited"),
        _classify(b_bmsy, _FULL_B_BMSY, below="over_exploited", above="not_fully_exploited"),
    )


def _classify(
    value: float | None, full: tuple[float, float], *, below: Exploitation, above: Exploitation
) -> Exploitation | None:
    if value is None:
        return None
    if value < full[0]:
        return below
    return above if value > full[1] else "fully_exploited"
