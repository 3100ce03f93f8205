"""Even length classes in which rounding by the people who measure leaves no trace."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._arrays import Floats, Integers, sum_by
from .._results import NotAssessedError
from ._sample import LengthSample, require_fish, tally

_MIN_CLASSES = 4
_HEAP_PERIODS_CM = (1, 5)
_MIN_HEAP_RATIO = 1.2
_MIN_HEAP_Z_SCORE = 2.5
_STRAY_GAP_RATIO = 1.25


@dataclass(frozen=True, eq=False)
class LengthClasses:
    """A sample in even classes.

    `longest_cm` is the upper edge of the main body of lengths. Strays far beyond it, such as
    misidentified fish or millimetres, are gathered in one further class.
    """

    edges_cm: Floats
    counts: Floats
    class_of_row: Integers
    longest_cm: float

    @property
    def width_cm(self) -> float:
        return float(self.edges_cm[1] - self.edges_cm[0])

    @property
    def midpoints_cm(self) -> Floats:
        return midpoints(self.edges_cm)

    @property
    def shares(self) -> Floats:
        return self.counts / float(self.counts.sum())

    def quantile_cm(self, share: float) -> float:
        return float(np.interp(share, np.cumsum(np.append(0, self.shares)), self.edges_cm))

    def pooled(self, tail_share: float, allowed: NDArray[np.bool]) -> tuple[Floats, Floats]:
        """The allowed edges that just enclose the body, and the shares below, between and above.

        A fish in either tail counts, but how far out it lies does not, so it cannot drag a fit.
        """
        below = np.append(0, np.cumsum(self.shares))
        shares = np.pad(self.shares, 1)
        kept = allowed & (below + shares[1:] > tail_share) & (below - shares[:-1] < 1 - tail_share)
        return self.edges_cm[kept], np.maximum(np.diff(below[kept], prepend=0, append=1), 0)


def midpoints(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def group_lengths(sample: LengthSample, max_classes: int) -> LengthClasses:
    """Joins whole recorded classes. A class centred on each heap undoes the rounding."""
    require_fish(sample)
    lengths_cm, counts = tally(sample)
    lengths_cm, counts = lengths_cm[counts > 0], counts[counts > 0]
    recorded_cm = sample.class_width_cm
    in_body = lengths_cm <= _longest_in_body_cm(lengths_cm, counts, recorded_cm)
    lengths_cm, counts = lengths_cm[in_body], counts[in_body]

    # Step 0 holds length 0, whether lengths are whole multiples of the width or midway between.
    first_step = math.floor(lengths_cm[0] / recorded_cm + 0.25)
    origin_cm = lengths_cm[0] - first_step * recorded_cm
    steps = np.rint((lengths_cm - origin_cm) / recorded_cm).astype(np.int64)
    heap_steps = _steps_between_heaps(steps, counts, recorded_cm)
    class_steps = heap_steps * math.ceil((steps[-1] - steps[0] + 1) / (heap_steps * max_classes))

    def class_of(step: Integers) -> Integers:
        index: Integers = (step + heap_steps // 2) // class_steps
        return index

    occupied = np.unique(class_of(steps))
    if occupied.size < _MIN_CLASSES:
        raise NotAssessedError(f"the fish fall in fewer than {_MIN_CLASSES} length classes")
    row_steps = np.rint((sample.lengths_cm - origin_cm) / recorded_cm).astype(np.int64)
    last = occupied[-1] + (0 if in_body.all() else 1)
    class_of_row = np.clip(class_of(row_steps), occupied[0], last) - occupied[0]
    edge_steps = np.arange(occupied[0], last + 2) * class_steps - heap_steps // 2 - 0.5
    edges_cm = origin_cm + edge_steps * recorded_cm
    return LengthClasses(
        edges_cm=edges_cm,
        counts=sum_by(class_of_row, sample.counts),
        class_of_row=class_of_row,
        longest_cm=float(edges_cm[occupied[-1] - occupied[0] + 1]),
    )


def _longest_in_body_cm(lengths_cm: Floats, counts: Floats, recorded_cm: float) -> float:
    """The last length before a wide gap among the largest tenth of the fish."""
    among_largest = np.cumsum(counts)[:-1] >= 0.9 * counts.sum()
    before_gap = lengths_cm[1:] > _STRAY_GAP_RATIO * lengths_cm[:-1] + 2 * recorded_cm
    return float(lengths_cm[np.append(among_largest & before_gap, True).argmax()])


def _steps_between_heaps(steps: Integers, counts: Floats, recorded_cm: float) -> int:
    """1 when the lengths do not heap. Heaps on whole cm are undone before looking for fives."""
    # Whole centimetres of fork length still heap on every fifth once converted to total length.
    unit_cm = 1.0 if 0.75 < recorded_cm < 1.35 else recorded_cm
    found = 1
    for period_cm in _HEAP_PERIODS_CM:
        period = period_cm / (unit_cm * found)
        is_whole = period > 1 and math.isclose(period, round(period))
        if is_whole and _is_heaped((steps + found // 2) // found, counts, round(period)):
            found *= round(period)
    return found


def _is_heaped(steps: Integers, counts: Floats, period: int) -> bool:
    # Over a short range a heap cannot be told from the peak of the distribution.
    if steps[-1] - steps[0] < 3 * period:
        return False
    by_phase = sum_by(steps % period, counts, period)
    on_heaps, beside = by_phase[0], (by_phase[1] + by_phase[-1]) / 2
    noise = math.sqrt(on_heaps + beside / 2)
    return bool(
        on_heaps > _MIN_HEAP_RATIO * beside and on_heaps - beside > _MIN_HEAP_Z_SCORE * noise
    )
