"""The explained sum of peaks (ESP) of many growth curves, each at every time of birth.

What a cohort scores on a date is a step function of its age. Counting the cohorts that have
passed each step gives ESP for all anchors in one cumulative sum, however many cohorts there are.
"""

from dataclasses import dataclass

import numpy as np

from ..._arrays import Floats
from ..._results import NotAssessedError
from ._growth import Growth, ages_at, growing_time

_ANCHOR_BITS = 7
ANCHORS = 2**_ANCHOR_BITS
_STEPS_AT_ONCE = 120_000


@dataclass(frozen=True)
class ElefanScore:
    """The available and explained sums of peaks."""

    asp: float
    esp: float

    @property
    def rn(self) -> float:
        return float(10 ** (self.esp / self.asp) / 10)


class Peaks:
    """Restructured frequencies, as the steps that they take from class to class."""

    def __init__(self, years: Floats, edges_cm: Floats, restructured: Floats) -> None:
        self._years, self._edges_cm = years - np.floor(years[0]), edges_cm
        padded = np.pad(restructured, ((0, 0), (1, 1)))
        in_peak = padded > 0
        starts, ends = in_peak[:, 1:] & ~in_peak[:, :-1], in_peak[:, :-1] & ~in_peak[:, 1:]
        peak_dates, self._peak_starts = np.nonzero(starts)
        self._peak_ends = np.nonzero(ends)[1]
        heights = np.maximum.reduceat(padded[:, 1:].ravel(), np.flatnonzero(starts))
        self.asp = float(heights.sum())

        trough_steps, peak_steps = np.diff(np.minimum(padded, 0)), np.diff(np.maximum(padded, 0))
        trough_dates, self._trough_edges = np.nonzero(trough_steps)
        step_dates, self._peak_edges = np.nonzero(peak_steps)
        self._peak_of_edge = np.cumsum(starts).reshape(starts.shape)[peak_steps != 0] - 1
        self._dates = np.concatenate([trough_dates, step_dates, peak_dates, peak_dates])
        self._steps = np.concatenate(
            [trough_steps[trough_steps != 0], peak_steps[peak_steps != 0], heights, -heights]
        )

    @property
    def steps(self) -> int:
        """The work of scoring one curve."""
        return self._steps.size

    def score(self, growth: Growth) -> ElefanScore:
        if self.asp == 0:
            raise NotAssessedError("the lengths have no peaks to follow")
        curve = np.array([[growth.linf_cm, growth.k_per_year, growth.c, growth.ts]])
        anchor = float(growing_time(growth.t_anchor % 1, growth.c, growth.ts))
        return ElefanScore(self.asp, float(self._esp(curve, anchor)[0, 0]))

    def best_anchors(self, curves: Floats) -> tuple[Floats, Floats]:
        """For rows of Linf, K, c and ts: the highest ESP, and its anchor in growing time."""
        at_once = max(_STEPS_AT_ONCE // max(self.steps, ANCHORS), 16)
        highest, anchors = np.empty((2, len(curves)))
        for start in range(0, len(curves), at_once):
            rows = slice(start, start + at_once)
            # Equal scores must tie, whatever the order in which their terms were added.
            esp = self._esp(curves[rows]).round(9)
            highest[rows], anchors[rows] = esp.max(axis=1), esp.argmax(axis=1) / ANCHORS
        return highest, anchors

    def _esp(self, curves: Floats, first_anchor: float = 0.0) -> Floats:
        """Curves by anchors."""
        linf_cm, k_per_year, c, ts = curves.T
        now = growing_time(self._years[:, None], c, ts) - first_anchor
        ages = ages_at(self._edges_cm[:, None], linf_cm, k_per_year)
        # Whole years cancel. They keep the times positive, so that the cast rounds down.
        now = now + np.ceil(ages[-1]) + 2
        born = (now * ANCHORS)[self._dates]
        born -= self._ages_of_steps(ages * ANCHORS)
        ticks = born.astype(np.int64)

        at_first_anchor = self._steps @ (ticks >> _ANCHOR_BITS).astype(float)
        ticks &= ANCHORS - 1
        ticks += np.arange(len(curves)) * ANCHORS
        lost = np.bincount(ticks.ravel(), self._steps.repeat(len(curves)), len(curves) * ANCHORS)
        lost = lost.reshape(len(curves), ANCHORS)
        esp: Floats = at_first_anchor[:, None] - np.cumsum(lost, axis=1) + lost
        return esp

    def _ages_of_steps(self, ages: Floats) -> Floats:
        """Steps by curves, from the ages at the class edges. Both are in ticks.

        Only the youngest cohort in a peak scores: the peak's height while the cohort ahead is
        still inside, and after that the value of its own class.
        """
        enters, leaves = ages[self._peak_starts], ages[self._peak_ends]
        alone_until = np.minimum(enters + ANCHORS, leaves)
        alone_from = np.minimum(np.maximum(leaves - ANCHORS, enters), alone_until)
        in_peaks = np.maximum(ages[self._peak_edges], alone_from[self._peak_of_edge])
        np.minimum(in_peaks, alone_until[self._peak_of_edge], out=in_peaks)
        return np.vstack([ages[self._trough_edges], in_peaks, enters, alone_from])
