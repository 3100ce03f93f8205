"""Lengths as even classes, as a table's own classes, or as a continuous curve.

In `group_lengths`, rounding by the people who measure leaves no trace. `classes_of` is for methods
that work class by class. On `length_curves`, no result hangs on a class boundary.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..life_history import require_positive
from ..numerics import Floats, Integers, sum_by
from .sample import LengthSample, require_fish, tally

_MIN_CLASSES = 4
_HEAP_PERIODS_CM = (1, 5)
_MIN_HEAP_RATIO = 1.2
_MIN_HEAP_Z_SCORE = 2.5
_STRAY_GAP_RATIO = 1.25

_MAX_TABLE_CLASSES = 200
_MAX_CHOSEN_CLASSES = 1000
_MIN_FILLED_SHARE = 0.5
_MEASURED_CLASSES = 25
_SMALLEST_SIZE_IN_WHOLE_UNITS = 15

_STEPS = 160
_BANDWIDTH_RISES = 0.75
_ORIGIN_RISES_BELOW_FOOT = 0.15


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
        raise NotAssessedError(Reason("few_length_classes", least=_MIN_CLASSES))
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


def is_class_table(sample: LengthSample) -> bool:
    """Counts without trips, in at most 200 even classes of which half or more hold fish."""
    occupied = sample.counts > 0
    if sample.trips is not None or np.all(sample.counts[occupied] == 1):
        return False
    lengths_cm = np.unique(sample.lengths_cm[occupied])
    classes = round(float(np.ptp(lengths_cm)) / sample.class_width_cm) + 1
    return classes <= _MAX_TABLE_CLASSES and lengths_cm.size >= _MIN_FILLED_SHARE * classes


def classes_of(sample: LengthSample, width_cm: float | None, *, keep: bool) -> LengthClasses:
    """Of the given width, else as recorded if `keep`, else at most 25 across the lengths."""
    require_fish(sample)
    require_positive(class_width_cm=width_cm)
    if width_cm is None and not keep:
        return _group_on_any_scale(sample)

    recorded_cm = sample.class_width_cm
    lengths_cm = sample.lengths_cm[sample.counts > 0]
    body_cm = lengths_cm
    if not keep:
        body_cm = lengths_cm[lengths_cm < _group_on_any_scale(sample).longest_cm]
    # A class that held now two and now three recorded lengths would make peaks of its own.
    class_steps = max(round(min(width_cm or 0, 2 * body_cm.max()) / recorded_cm), 1)
    origin_cm = body_cm.min() - math.floor(body_cm.min() / recorded_cm + 0.25) * recorded_cm
    index = np.rint((sample.lengths_cm - origin_cm) / recorded_cm).astype(np.int64) // class_steps
    in_body = index[(sample.counts > 0) & (sample.lengths_cm <= body_cm.max())]
    first, last = int(in_body.min()), int(in_body.max())
    if last - first >= _MAX_CHOSEN_CLASSES:
        raise NotAssessedError(Reason("too_many_classes", most=_MAX_CHOSEN_CLASSES))

    last_or_strays = last + (body_cm.size < lengths_cm.size)
    edge_steps = np.arange(first, last_or_strays + 2) * class_steps - 0.5
    edges_cm = origin_cm + edge_steps * recorded_cm
    class_of_row = np.clip(index, first, last_or_strays) - first
    counts = sum_by(class_of_row, sample.counts, edges_cm.size - 1)
    return LengthClasses(edges_cm, counts, class_of_row, float(edges_cm[last - first + 1]))


def _group_on_any_scale(sample: LengthSample) -> LengthClasses:
    """People round a small animal to 5 mm as they round a large one to 5 cm."""
    # The largest fish would make the unit hang on one stray.
    large_cm = np.quantile(sample.lengths_cm, 0.9, weights=sample.counts, method="inverted_cdf")
    decade = math.floor(math.log10(max(float(large_cm), 1e-3) / _SMALLEST_SIZE_IN_WHOLE_UNITS))
    unit_cm = 10.0**decade
    lengths = np.minimum(sample.lengths_cm / unit_cm, 1e5)
    classes = group_lengths(LengthSample(lengths, sample.counts), _MEASURED_CLASSES)
    return replace(
        classes, edges_cm=classes.edges_cm * unit_cm, longest_cm=classes.longest_cm * unit_cm
    )


@dataclass(frozen=True, eq=False)
class LengthCurves:
    """The share of fish below each length of an even grid, with a row per resample."""

    grid_cm: Floats
    below: Floats

    @property
    def step_cm(self) -> float:
        return float(self.grid_cm[1] - self.grid_cm[0])

    def quantile_cm(self, share: float) -> Floats:
        rows = np.arange(len(self.below))
        end = np.argmax(self.below >= share, axis=1)
        before, after = self.below[rows, end - 1], self.below[rows, end]
        lengths_cm: Floats = self.grid_cm[end] - self.step_cm * (after - share) / (after - before)
        return lengths_cm

    def between(self, lower_cm: Floats, upper_cm: Floats) -> tuple[Floats, Floats]:
        """The share of the fish in a range, and their mean length (0 if there are none)."""
        edges_cm = np.clip(self.grid_cm, lower_cm[:, None], upper_cm[:, None])
        inside = np.diff(self.below) * np.diff(edges_cm) / self.step_cm
        share = inside.sum(axis=1)
        total_cm = np.sum(inside * midpoints(edges_cm.T).T, axis=1)
        return share, total_cm / np.maximum(share, np.finfo(float).tiny)


def length_curves(classes: LengthClasses, shares: Floats) -> LengthCurves:
    """Interpolates cumulative shares smoothly, which keeps the slope within a wide class."""
    below = np.cumsum(np.pad(shares, ((0, 0), (1, 0))), axis=1)
    grid_cm = np.linspace(classes.edges_cm[0], classes.edges_cm[-1], _STEPS + 1)
    return LengthCurves(grid_cm, PchipInterpolator(classes.edges_cm, below, axis=1)(grid_cm))


def modal_length_cm(curves: LengthCurves, classes: LengthClasses, effective_fish: float) -> Floats:
    """The peak of each curve after smoothing.

    One bandwidth for all lengths would drag the peak of a skewed catch towards its long tail.
    Here it grows with distance from the foot of the rising limb, as on a logarithmic scale.
    """
    lengths_cm = midpoints(curves.grid_cm)
    foot_cm = classes.quantile_cm(0.02)
    rise_cm = classes.quantile_cm(0.4) - foot_cm
    # The seventh root is the rate at which a bandwidth for finding a mode should shrink.
    bandwidth_cm = _BANDWIDTH_RISES * rise_cm * max(effective_fish, 1) ** (-1 / 7)
    bandwidth_cm = max(bandwidth_cm, classes.width_cm / 3, curves.step_cm)
    # The floor keeps a few fish at the foot from passing for a peak.
    rises = np.maximum((lengths_cm - foot_cm) / rise_cm + _ORIGIN_RISES_BELOW_FOOT, 1 / 3)
    local_cm = bandwidth_cm * rises / (1 + _ORIGIN_RISES_BELOW_FOOT)
    position = np.cumsum(curves.step_cm / local_cm)
    kernel = np.exp(-np.minimum((position[:, None] - position) ** 2, 400) / 2) / local_cm
    modes_cm: Floats = lengths_cm[np.argmax(np.diff(curves.below) @ kernel, axis=1)]
    return modes_cm
