"""Indicators read straight from the catch (Froese 2004; Dimarchopoulou et al. 2021)."""

import math

import numpy as np
from scipy import special

from ...data_contracts import SprSettings
from ..results import LIMIT_Z_SCORE, LIMITS, Estimate
from .life_history import LifeHistory
from .sample import LengthSample, require_fish, sampling_design, tally

_DEFAULTS = SprSettings()
_MEGA_SPAWNER_LOPT_RATIO = 1.1
_WIDEST_MEASUREMENT_CM = 1.35
_DESIGN_CLASSES = 100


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
        "immature": share_with_limits(share_below(sample, life.lmat_cm), fish),
        "mega_spawners": share_with_limits(share_above(sample, mega_cm), fish),
        "mean_length": Estimate(mean_cm, max(mean_cm - margin_cm, 0.0), mean_cm + margin_cm),
    }
    if life.trade_limit_cm is not None:
        indicators["trade_limit_ratio"] = Estimate(life.trade_limit_cm / life.lmat_cm)
    return indicators


def share_below(sample: LengthSample, length_cm: float) -> float:
    return _share_beyond(sample, length_cm, side=-1)


def share_above(sample: LengthSample, length_cm: float) -> float:
    return _share_beyond(sample, length_cm, side=1)


def _share_beyond(sample: LengthSample, length_cm: float, side: int) -> float:
    """Measurements count as recorded; a wider class is split where the length cuts it."""
    lengths_cm, counts = tally(sample)
    beyond_cm = side * (lengths_cm - length_cm)
    if sample.class_width_cm <= _WIDEST_MEASUREMENT_CM:
        return float(np.average(beyond_cm > 0, weights=counts))
    return float(np.average(np.clip(beyond_cm / sample.class_width_cm + 0.5, 0, 1), weights=counts))


def share_with_limits(share: float, fish: float) -> Estimate:
    """Jeffreys limits, which stay sensible for shares at or near 0 and 1."""
    lower, upper = special.betaincinv(share * fish + 0.5, (1 - share) * fish + 0.5, LIMITS)
    return Estimate(share, min(float(lower), share), max(float(upper), share))
