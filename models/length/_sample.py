"""The lengths of one stock in one period."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._arrays import Floats, Integers, sum_by
from .._results import NotAssessedError

_FINEST_STEPS_PER_CM = 1000
_IMPOSSIBLE_LENGTH_CM = 1e6
_IMPOSSIBLE_COUNT = 1e100
_LENGTHS_TO_SHOW_A_SPACING = 8


@dataclass(frozen=True, eq=False)
class LengthSample:
    """Parallel arrays with a row per fish or per class, in any order.

    A length is a measurement or a class midpoint, and may repeat. Counts may be fractional or
    zero. `trips` holds an integer code per row, or is None when the trips are unknown.
    """

    lengths_cm: Floats
    counts: Floats
    trips: Integers | None = None

    def __post_init__(self) -> None:
        for name, dtype in (("lengths_cm", float), ("counts", float), ("trips", np.int64)):
            if getattr(self, name) is None:
                continue
            column = np.array(getattr(self, name), dtype=dtype)
            if column.shape != (len(self.lengths_cm),):
                raise ValueError("lengths_cm, counts and trips must be flat and equally long")
            column.flags.writeable = False
            object.__setattr__(self, name, column)
        if not np.all((self.lengths_cm >= 0) & (self.lengths_cm < _IMPOSSIBLE_LENGTH_CM)):
            raise NotAssessedError("a length is missing, negative or impossibly large")
        if not np.all((self.counts >= 0) & (self.counts < _IMPOSSIBLE_COUNT)):
            raise NotAssessedError("a count is missing, negative or impossibly large")

    @cached_property
    def fish(self) -> float:
        """The total count."""
        return float(np.sort(self.counts).sum())

    @cached_property
    def class_width_cm(self) -> float:
        """The spacing that the lengths are recorded on; 1 when there is only one length."""
        ticks = np.unique(np.rint(self.lengths_cm * _FINEST_STEPS_PER_CM).astype(np.int64))
        if ticks.size < 2:
            return 1.0
        gaps = np.diff(ticks)
        divisor = int(np.gcd.reduce(gaps))
        if divisor < gaps.min() and ticks.size >= _LENGTHS_TO_SHOW_A_SPACING:
            # Classes converted from inches or fork length are even only to within rounding.
            steps = np.cumsum(np.rint(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])))
            spacing = (ticks[-1] - ticks[0]) / steps[-1]
            if np.abs(ticks[1:] - ticks[0] - steps * spacing).max() < spacing / 8:
                return float(spacing / _FINEST_STEPS_PER_CM)
        return divisor / _FINEST_STEPS_PER_CM


def tally(sample: LengthSample) -> tuple[Floats, Floats]:
    """The distinct lengths in rising order, with the count of each. Listed zeros stay."""
    lengths_cm, position = np.unique(sample.lengths_cm, return_inverse=True)
    return lengths_cm, sum_by(position, sample.counts)


def require_fish(sample: LengthSample) -> None:
    if sample.fish == 0:
        raise NotAssessedError("no fish were measured")
