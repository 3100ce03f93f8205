"""The lengths of one stock in one period, what they are worth, and two years of them as one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ...data_contracts.settings.biology import SampleSettings
from ..numerics import Floats, Integers, sum_by
from ..results import LIMITS, Check, Estimate, check

_FINEST_STEPS_PER_CM = 1000
_IMPOSSIBLE_LENGTH_CM = 1e6
_IMPOSSIBLE_COUNT = 1e100
_WIDEST_MEASUREMENT_CM = 1.35

# What a trip is worth when a tenth of the variance in length lies between trips.
_ASSUMED_FISH_PER_TRIP = 10
# Raised counts can make trips look more alike than any fish that were really measured.
_MAX_FISH_PER_TRIP = 100
_MAX_RESAMPLED_UNITS = 200

# Fewer distinct lengths than this may be widely spaced by chance.
_LENGTHS_TO_SHOW_CLASSES = 8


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
            raise NotAssessedError(Reason("impossible_length"))
        if not np.all((self.counts >= 0) & (self.counts < _IMPOSSIBLE_COUNT)):
            raise NotAssessedError(Reason("impossible_count"))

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
        if divisor < gaps.min() and ticks.size >= _LENGTHS_TO_SHOW_CLASSES:
            # Classes converted from inches or fork length are even only to within rounding.
            steps = np.cumsum(np.rint(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])))
            spacing = (ticks[-1] - ticks[0]) / steps[-1]
            if np.abs(ticks[1:] - ticks[0] - steps * spacing).max() < spacing / 8:
                return float(spacing / _FINEST_STEPS_PER_CM)
        return divisor / _FINEST_STEPS_PER_CM

    def share_below(self, length_cm: float) -> float:
        return self._share_beyond(length_cm, side=-1)

    def share_above(self, length_cm: float) -> float:
        return self._share_beyond(length_cm, side=1)

    def _share_beyond(self, length_cm: float, side: int) -> float:
        """Measurements count as recorded; a wider class is split where the length cuts it."""
        lengths_cm, counts = tally(self)
        beyond_cm, width_cm = side * (lengths_cm - length_cm), self.class_width_cm
        if width_cm <= _WIDEST_MEASUREMENT_CM:
            return float(np.average(beyond_cm > 0, weights=counts))
        return float(np.average(np.clip(beyond_cm / width_cm + 0.5, 0, 1), weights=counts))


def tally(sample: LengthSample) -> tuple[Floats, Floats]:
    """The distinct lengths in rising order, with the count of each. Listed zeros stay."""
    lengths_cm, position = np.unique(sample.lengths_cm, return_inverse=True)
    return lengths_cm, sum_by(position, sample.counts)


def require_fish(sample: LengthSample) -> None:
    if sample.fish == 0:
        raise NotAssessedError(Reason("no_fish"))


def share_with_limits(share: float, fish: float) -> Estimate:
    """Jeffreys limits, which stay sensible for shares at or near 0 and 1."""
    lower, upper = special.betaincinv(share * fish + 0.5, (1 - share) * fish + 0.5, LIMITS)
    return Estimate(share, min(float(lower), share), max(float(upper), share))


@dataclass(frozen=True, eq=False)
class SamplingDesign:
    """`shares_by_trip` (trips by classes, summing to 1) is None unless trips can be resampled."""

    shares: Floats
    shares_by_trip: Floats | None
    effective_fish: float
    check: Check

    def resample(self, resamples: int, rng: np.random.Generator) -> Floats:
        """The shares of the classes in each resample, as resamples by classes."""
        if self.shares_by_trip is None:
            fish = max(round(self.effective_fish), 1)
            return rng.multinomial(fish, self.shares, size=resamples) / fish
        units = self.shares_by_trip
        if len(units) > _MAX_RESAMPLED_UNITS:
            # Random groups of trips carry the same variance, at a fraction of the cost.
            starts = np.arange(_MAX_RESAMPLED_UNITS) * len(units) // _MAX_RESAMPLED_UNITS
            units = np.add.reduceat(rng.permutation(units), starts)
        # Drawing one fewer than there are removes the bootstrap's understatement of variance.
        times_drawn = rng.multinomial(len(units) - 1, [1 / len(units)] * len(units), resamples)
        drawn: Floats = times_drawn @ units
        drawn /= drawn.sum(axis=1, keepdims=True)
        return drawn


def sampling_design(
    sample: LengthSample, class_of_row: Integers, midpoints_cm: Floats, settings: SampleSettings
) -> SamplingDesign:
    """How much a sample is worth, given that the fish of one trip are alike."""
    shares = sum_by(class_of_row, sample.counts, midpoints_cm.size) / sample.fish
    assumed_fish = min(sample.fish, settings.max_effective_fish)
    if sample.trips is None:
        return _without_trips(shares, assumed_fish, None, "trips_unknown")

    by_trip = _shares_by_trip(sample, sample.trips, class_of_row, midpoints_cm.size)
    trips = len(by_trip)
    if trips < settings.min_trips or by_trip.sum(axis=1).max() > 0.5:
        code = "few_trips_measured" if trips < settings.min_trips else "mostly_one_trip"
        assumed_fish = min(assumed_fish, _ASSUMED_FISH_PER_TRIP * min(trips, settings.min_trips))
        return _without_trips(shares, assumed_fish, trips, code)

    # The number of independent fish that would give as precise a mean.
    deviations_cm = midpoints_cm - shares @ midpoints_cm
    variance = float(shares @ deviations_cm**2)
    variance_of_mean = float(np.sum((by_trip @ deviations_cm) ** 2)) * trips / (trips - 1)
    effective_fish = min(sample.fish, _MAX_FISH_PER_TRIP * trips)
    if variance_of_mean > 0 and variance > 0:
        effective_fish = min(effective_fish, variance / variance_of_mean)
    return SamplingDesign(shares, by_trip, effective_fish, Check("enough_trips", True, trips))


def _without_trips(
    shares: Floats, effective_fish: float, trips: int | None, code: str
) -> SamplingDesign:
    doubt = check("enough_trips", False, trips, Reason(code, fish=effective_fish, trips=trips))
    return SamplingDesign(shares, None, effective_fish, doubt)


def _shares_by_trip(
    sample: LengthSample, trips: Integers, class_of_row: Integers, classes: int
) -> Floats:
    codes, trip_of_row = np.unique(trips, return_inverse=True)
    cells = sum_by(trip_of_row * classes + class_of_row, sample.counts, codes.size * classes)
    by_trip = cells.reshape(codes.size, classes) / sample.fish
    by_trip = by_trip[by_trip.any(axis=1)]
    # Ordered by content, so that results do not depend on how the trips were numbered.
    return by_trip[np.lexsort(by_trip.T)]


def merged_years(years: Sequence[int | None]) -> dict[int | None, int | None]:
    """The year that each is pooled with: the one before, or for the first the second."""
    return dict(zip(years, [*years[1:2], *years[:-1]], strict=False))


def merge_samples(first: LengthSample, second: LengthSample) -> LengthSample:
    """Every fish counts once, and no trip of one sample is taken for a trip of the other.

    Trips are unknown if either sample's are. Samples recorded in different classes are both put
    in the wider ones, since their plain sum would be a comb.
    """
    if not (first.fish and second.fish):
        return first if first.fish else second
    trips = None
    if first.trips is not None and second.trips is not None:
        codes = [np.unique(own, return_inverse=True)[1] for own in (first.trips, second.trips)]
        trips = np.append(2 * codes[0], 2 * codes[1] + 1)
    lengths_cm = np.append(first.lengths_cm, second.lengths_cm)
    merged = LengthSample(lengths_cm, np.append(first.counts, second.counts), trips)

    grids = [
        (sample.class_width_cm, float(sample.lengths_cm.min()))
        if np.unique(sample.lengths_cm).size >= _LENGTHS_TO_SHOW_CLASSES
        else (0.0, 0.0)
        for sample in (first, second)
    ]
    width_cm, origin_cm = max(grids)
    if merged.class_width_cm > 0.99 * width_cm:
        return merged
    own_cm = np.repeat([grids[0][0], grids[1][0]], [first.counts.size, second.counts.size])
    # Each row's class is shared between the two wider ones that it can overlap.
    position = np.round((lengths_cm - origin_cm) / width_cm, 6)
    below = np.floor(position)
    share_above = np.clip(
        (position - below - 0.5) * width_cm / np.maximum(own_cm, 1e-6) + 0.5, 0, 1
    )
    return LengthSample(
        np.maximum(origin_cm + width_cm * np.append(below, below + 1), origin_cm % width_cm),
        np.append(merged.counts * (1 - share_above), merged.counts * share_above),
        None if trips is None else np.tile(trips, 2),
    )
