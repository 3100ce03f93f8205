"""Growth curves, their score on the restructured counts, and the search for the best.

Growth is von Bertalanffy's, of one cohort a year, with Somers' seasonal term. The score is the
explained sum of peaks (ESP). Its surface is rough, so the search tries an even scatter of curves
and then climbs from the best.
"""

import math
import sys
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import scipy
from numpy.typing import NDArray
from scipy import ndimage

from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...life_history import LARGEST_FIGURE, require_plausible
from ...numerics import Floats, Integers, accumulate

_ROUNDING = 1e-12

_ANCHOR_BITS = 7
_ANCHORS = 2**_ANCHOR_BITS
# Few enough for the working arrays to stay in the processor's cache.
_STEPS_AT_ONCE = 70_000
_FEWEST_CURVES_AT_ONCE = 64
# Sums of multiples of this are exact, so equal scores tie whatever the order of their terms.
_GRAIN = 2.0**-40

_ROUNDS = 6
_FIRST_CLIMBERS_SHARE = 1 / 32
_TRIALS_PER_ROUND_SHARE = 1 / 4
_REACH_KEPT_PER_ROUND = 0.6
_YEAR = np.linspace(-1, 2, 30_001)


@dataclass(frozen=True)
class Growth:
    """Cohorts have length 0 at `t_anchor`, a fraction of the year.

    Growth is fastest at `ts`, also a fraction of the year, by a share `c` of its mean speed.
    """

    linf_cm: float
    k_per_year: float
    t_anchor: float
    c: float = 0.0
    ts: float = 0.0

    def __post_init__(self) -> None:
        require_plausible(linf_cm=self.linf_cm, k_per_year=self.k_per_year)
        if not (0 <= self.c <= 1 and math.isfinite(self.t_anchor + self.ts)):
            raise NotAssessedError(Reason("impossible_season"))

    def cohort_lengths_cm(self, years: Floats) -> Floats:
        """Cohorts by times, with NaN where a cohort is unborn or no longer followed."""
        lifespan = _years_followed(np.array(self.k_per_year))
        born = np.arange(np.floor(years.min()) - lifespan, years.max())[:, None] + self.t_anchor % 1
        ages = _growing_time(years, self.c, self.ts) - _growing_time(born, self.c, self.ts)
        alive = (ages >= 0) & (ages < lifespan)
        lengths_cm = -self.linf_cm * np.expm1(-self.k_per_year * np.where(alive, ages, np.nan))
        followed: Floats = lengths_cm[alive.any(axis=1)]
        return followed


def _growing_time(years: Floats | float, c: Floats | float, ts: Floats | float) -> Floats:
    """A clock that runs fast in the growing season. By it, seasonal growth is plain growth."""
    return np.asarray(years + c / math.tau * np.sin(math.tau * (years - ts)))


def _years_followed(k_per_year: Floats) -> Floats:
    """The age at 95% of Linf, rounded up."""
    years: Floats = np.ceil(math.log(20) / k_per_year)
    return years


def _ages_at(lengths_cm: Floats, linf_cm: Floats, k_per_year: Floats) -> Floats:
    """Lengths that a cohort does not reach are given the age at which it is last followed."""
    gap = np.maximum(1 - np.maximum(lengths_cm, 0) / linf_cm, sys.float_info.min)
    ages: Floats = np.minimum(np.log(gap) / -k_per_year, _years_followed(k_per_year))
    return ages


def restructure(counts: Floats, window: int) -> Floats:
    """Counts as peaks (positive) and troughs (negative), after Pauly and David (1981).

    Takes and gives dates by classes. A date is 0 beyond its first and last fish.
    """

    def window_sum(values: Floats) -> Floats:
        total: Floats = ndimage.convolve1d(values, np.ones(window), axis=1, mode="constant")
        return total

    occupied = counts > 0
    occupied_onwards = np.cumsum(occupied[:, ::-1], axis=1)[:, ::-1]
    inside = (np.cumsum(occupied, axis=1) > 0) & (occupied_onwards > 0)
    ratios = _ratio(counts, window_sum(counts))
    mean_ratios = _ratio(_row_sum(ratios), _row_sum(inside.astype(float)))
    values: Floats = _ratio(ratios, mean_ratios) - inside
    # Rounding must not make a peak of a flat stretch.
    values[np.abs(values) < _ROUNDING] = 0

    empty_neighbours = window - window_sum(occupied.astype(float))
    values = np.where(values > 0, values * 0.5**empty_neighbours, values)
    classes_to_end = np.cumsum(inside[:, ::-1], axis=1)[:, ::-1]
    values = np.where(values < 0, values * np.clip((classes_to_end - 1) / 2, 0, 1), values)

    balance = _ratio(_row_sum(np.maximum(values, 0)), _row_sum(np.maximum(-values, 0)))
    return np.where(values < 0, np.where(values == -1, 0, values * balance), values)


def _row_sum(values: Floats) -> Floats:
    total: Floats = values.sum(axis=1, keepdims=True)
    return total


def _ratio(above: Floats, below: Floats) -> Floats:
    ratio: Floats = np.divide(above, below, out=np.zeros_like(above), where=below > 0)
    return ratio


@dataclass(frozen=True)
class ElefanScore:
    """The available and explained sums of peaks."""

    asp: float
    esp: float

    @property
    def rn(self) -> float:
        return float(10 ** (self.esp / self.asp) / 10)


def tables_at_once(steps: int) -> int:
    """How many tables of this many steps are best searched together."""
    return max(_STEPS_AT_ONCE // (_FEWEST_CURVES_AT_ONCE * max(steps, _ANCHORS)), 1)


class Peaks:
    """Restructured frequencies, as the steps that they take from class to class.

    They are tables by dates by classes: a sample, or resamples that each try curves of their own.
    What a cohort scores on a date is a step function of its age. Counting the cohorts that have
    passed each step gives ESP for all anchors in one cumulative sum, for any number of cohorts.
    """

    def __init__(self, years: Floats, edges_cm: Floats, restructured: Floats) -> None:
        self._years, self._edges_cm = years - np.floor(years[0]), edges_cm
        tables, dates, classes = restructured.shape
        padded = np.zeros((tables * dates, classes + 2))
        padded[:, 1:-1] = np.rint(restructured.reshape(-1, classes) / _GRAIN) * _GRAIN

        def places(found: NDArray[np.bool]) -> tuple[Integers, Integers]:
            """Dates and edges, each numbered on through the tables."""
            date, edge = np.nonzero(found)
            return date, edge + date // dates * len(edges_cm)

        in_peak = padded > 0
        starts, ends = in_peak[:, 1:] & ~in_peak[:, :-1], in_peak[:, :-1] & ~in_peak[:, 1:]
        peak_dates, self._peak_starts = places(starts)
        self._peak_ends = places(ends)[1]
        heights = np.maximum.reduceat(padded[:, 1:].ravel(), np.flatnonzero(starts))
        self._asp = float(heights.sum())

        trough_steps, peak_steps = np.diff(np.minimum(padded, 0)), np.diff(np.maximum(padded, 0))
        trough_dates, self._trough_edges = places(trough_steps != 0)
        step_dates, self._peak_edges = places(peak_steps != 0)
        self._peak_of_edge = np.cumsum(starts).reshape(starts.shape)[peak_steps != 0] - 1
        self._dates = np.concatenate([trough_dates, step_dates, peak_dates, peak_dates])
        self._sizes = np.concatenate(
            [trough_steps[trough_steps != 0], peak_steps[peak_steps != 0], heights, -heights]
        )
        self._tables = self._dates // dates
        self.steps = np.bincount(self._tables, minlength=tables)
        """For each table, the work of scoring one curve."""

    def score(self, growth: Growth) -> ElefanScore:
        """Of the only table."""
        if self._asp == 0:
            raise NotAssessedError(Reason("no_peaks"))
        curve = np.array([[[growth.linf_cm, growth.k_per_year, growth.c, growth.ts]]])
        anchor = float(_growing_time(growth.t_anchor % 1, growth.c, growth.ts))
        start, lost = self._esp(curve, anchor)
        return ElefanScore(self._asp, start.item() - lost.item(0))

    def best_anchors(self, curves: Floats) -> tuple[Floats, Floats]:
        """For tables by curves by Linf, K, c and ts: the highest ESP, and its anchor."""
        tables, count, _ = curves.shape
        at_once = _STEPS_AT_ONCE // max(self._sizes.size, tables * _ANCHORS)
        highest, anchors = [], []
        for part in np.array_split(curves, count // max(at_once, _FEWEST_CURVES_AT_ONCE) or 1, 1):
            start, lost = self._esp(part)
            least = lost.min(axis=0)
            highest.append(start - least.reshape(tables, -1))
            anchors.append((lost == least).argmax(axis=0).reshape(tables, -1))
        return np.hstack(highest).round(9), np.hstack(anchors) / _ANCHORS

    @cached_property
    def _sizes_by_table(self) -> Floats:
        return np.where(self._tables == np.arange(len(self.steps))[:, None], self._sizes, 0)

    def _esp(self, curves: Floats, first_anchor: float = 0.0) -> tuple[Floats, Floats]:
        """Each curve's ESP a tick before the first anchor, and what it has lost by each anchor."""
        tables, count, _ = curves.shape
        linf_cm, k_per_year, c, ts = np.ascontiguousarray(curves.transpose(2, 0, 1))[:, :, None]
        years = self._years[:, None]
        now = (_growing_time(years, c, ts) if c.any() else years) - first_anchor
        ages = _ages_at(self._edges_cm[:, None], linf_cm, k_per_year)
        # Whole years cancel. They keep the times positive, so that the cast rounds down.
        now = now + np.ceil(ages[:, -1:]) + 2
        born = (now * _ANCHORS + 1).reshape(-1, count).take(self._dates, axis=0)
        born -= self._ages_of_steps(ages.reshape(-1, count) * _ANCHORS)
        ticks = born.astype(np.int64)

        whole_years = np.right_shift(ticks, _ANCHOR_BITS, out=born, casting="unsafe")
        start = self._sizes_by_table @ whole_years
        ticks &= _ANCHORS - 1
        ticks *= tables * count
        ticks += np.arange(tables * count).reshape(tables, count).take(self._tables, axis=0)
        lost = np.bincount(ticks.ravel(), self._sizes.repeat(count), _ANCHORS * tables * count)
        return start, accumulate(lost.astype(float, copy=False).reshape(_ANCHORS, -1))

    def _ages_of_steps(self, ages: Floats) -> Floats:
        """Steps by curves, from the ages at the class edges. Both are in ticks.

        Only the youngest cohort in a peak scores: the peak's height while the cohort ahead is
        still inside, and after that the value of its own class.
        """
        enters, leaves = ages.take(self._peak_starts, 0), ages.take(self._peak_ends, 0)
        alone_until = np.minimum(enters + _ANCHORS, leaves)
        alone_from = np.minimum(np.maximum(leaves - _ANCHORS, enters), alone_until)
        in_peaks = ages.take(self._peak_edges, 0)
        np.maximum(in_peaks, alone_from.take(self._peak_of_edge, 0), out=in_peaks)
        np.minimum(in_peaks, alone_until.take(self._peak_of_edge, 0), out=in_peaks)
        return np.concatenate([ages.take(self._trough_edges, 0), in_peaks, enters, alone_from])


@dataclass(frozen=True)
class Ranges:
    """Maps the unit cube to curves: Linf and K on logarithmic scales, then c and ts."""

    linf_cm: tuple[float, float]
    k_per_year: tuple[float, float]

    def __post_init__(self) -> None:
        for name, (lowest, highest) in (("Linf", self.linf_cm), ("K", self.k_per_year)):
            if not 1 / LARGEST_FIGURE <= lowest <= highest <= LARGEST_FIGURE:
                raise NotAssessedError(
                    Reason("impossible_range", name=name, lowest=lowest, highest=highest)
                )

    def curves(self, points: Floats) -> Floats:
        """Both have their figures along the last axis."""
        curves = np.zeros((*points.shape[:-1], 4))
        curves[..., 2 : points.shape[-1]] = points[..., 2:]
        for axis, (lowest, highest) in enumerate((self.linf_cm, self.k_per_year)):
            curves[..., axis] = lowest * (highest / lowest) ** points[..., axis]
        return curves


@dataclass(frozen=True, eq=False)
class Trials:
    """Points of the unit cube with their ESP and anchor in growing time, best first."""

    points: Floats
    esp: Floats
    anchors: Floats

    def growth(self, rank: int, ranges: Ranges) -> Growth:
        linf_cm, k_per_year, c, ts = ranges.curves(self.points[rank]).tolist()
        anchor = float(self.anchors[rank])
        if c > 0:
            anchor = float(np.interp(anchor, _growing_time(_YEAR, c, ts), _YEAR)) % 1
        return Growth(linf_cm, k_per_year, anchor, c, ts)


def affordable_size(steps: int, work: float, sizes: tuple[int, int]) -> int:
    """The power of 2 within `sizes` for a scatter on a table of so many steps."""
    return min(max(int(2 ** math.floor(math.log2(work / max(steps, 1)))), sizes[0]), sizes[1])


def search(
    peaks: Peaks, ranges: Ranges, scatters: Floats, hints: Floats | None = None
) -> list[Trials]:
    """Tries about 2.5 times as many curves as each table's scatter has points, none at random."""
    tables, size, dimensions = scatters.shape
    points = scatters if hints is None else np.hstack([scatters, np.tile(hints, (tables, 1, 1))])
    tried = [(points, *peaks.best_anchors(ranges.curves(points)))]
    esp, table = tried[0][1], np.arange(tables)[:, None]
    reach = 1.5 * size ** (-1 / dimensions)
    for moves in _moves(size, dimensions):
        climbers = len(moves)
        best = np.argsort(-esp, kind="stable")[:, :climbers]
        nearby = np.clip(points[table, best, None] + reach * moves, 0, 1)
        flat = nearby.reshape(tables, -1, dimensions)
        tried.append((flat, *peaks.best_anchors(ranges.curves(flat))))
        heights = tried[-1][1].reshape(tables, climbers, -1)
        points, esp = nearby[table, np.arange(climbers), heights.argmax(2)], heights.max(2)
        reach *= _REACH_KEPT_PER_ROUND
    points, esp, anchors = (np.hstack(part) for part in zip(*tried, strict=True))
    order = table, np.argsort(-esp, kind="stable")
    return list(map(Trials, points[order], esp[order], anchors[order]))


@cache
def _moves(size: int, dimensions: int) -> tuple[Floats, ...]:
    """For each round, climbers by moves. The first is to stay put, so that none loses height."""
    moves = 2 * even_scatter(size * 2, dimensions) - 1
    per_round = round(size * _TRIALS_PER_ROUND_SHARE)
    rounds = []
    for turn in range(_ROUNDS):
        climbers = max(round(size * _FIRST_CLIMBERS_SHARE) >> turn, 2)
        steps = moves[(turn + 1) * per_round :][:per_round].reshape(climbers, -1, dimensions)
        rounds.append(np.pad(steps, ((0, 0), (1, 0), (0, 0))))
    return tuple(rounds)


@cache
def even_scatter(size: int, dimensions: int) -> Floats:
    """Points that fill the unit cube evenly. `size` is a power of 2."""
    points: Floats = scipy.stats.qmc.Sobol(dimensions, scramble=False).random(size)
    points.flags.writeable = False
    return points
