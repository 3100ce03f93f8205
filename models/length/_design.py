"""How much a sample is worth, given that the fish of one trip are alike."""

from dataclasses import dataclass

import numpy as np

from ...data_contracts._length_settings import SampleSettings
from .._arrays import Floats, Integers, sum_by
from .._phrases import counted
from .._results import Check
from ._sample import LengthSample

# What a trip is worth when a tenth of the variance in length lies between trips.
_ASSUMED_FISH_PER_TRIP = 10
# Raised counts can make trips look more alike than any fish that were really measured.
_MAX_FISH_PER_TRIP = 100
_MAX_RESAMPLED_UNITS = 200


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
    sample: LengthSample,
    class_of_row: Integers,
    midpoints_cm: Floats,
    settings: SampleSettings,
) -> SamplingDesign:
    shares = sum_by(class_of_row, sample.counts, midpoints_cm.size) / sample.fish
    assumed_fish = min(sample.fish, settings.max_effective_fish)
    if sample.trips is None:
        return _without_trips(shares, assumed_fish, None, "The trips are unknown", "Give trip ids")

    by_trip = _shares_by_trip(sample, sample.trips, class_of_row, midpoints_cm.size)
    trips = len(by_trip)
    if trips < settings.min_trips or by_trip.sum(axis=1).max() > 0.5:
        finding = (
            f"The fish come from only {counted(trips, 'trip')}"
            if trips < settings.min_trips
            else "Most of the fish come from one trip"
        )
        assumed_fish = min(assumed_fish, _ASSUMED_FISH_PER_TRIP * min(trips, settings.min_trips))
        return _without_trips(shares, assumed_fish, trips, finding, "Sample more trips")

    # The number of independent fish that would give as precise a mean.
    deviations_cm = midpoints_cm - shares @ midpoints_cm
    variance = float(shares @ deviations_cm**2)
    variance_of_mean = float(np.sum((by_trip @ deviations_cm) ** 2)) * trips / (trips - 1)
    effective_fish = min(sample.fish, _MAX_FISH_PER_TRIP * trips)
    if variance_of_mean > 0 and variance > 0:
        effective_fish = min(effective_fish, variance / variance_of_mean)
    return SamplingDesign(shares, by_trip, effective_fish, Check("enough_trips", True, trips))


def _without_trips(
    shares: Floats, effective_fish: float, trips: int | None, finding: str, remedy: str
) -> SamplingDesign:
    message = (
        f"{finding}, so the limits treat the sample as {effective_fish:.0f} independent fish and "
        f"may be too narrow. {remedy}."
    )
    return SamplingDesign(
        shares, None, effective_fish, Check("enough_trips", False, trips, message)
    )


def _shares_by_trip(
    sample: LengthSample, trips: Integers, class_of_row: Integers, classes: int
) -> Floats:
    codes, trip_of_row = np.unique(trips, return_inverse=True)
    cells = sum_by(trip_of_row * classes + class_of_row, sample.counts, codes.size * classes)
    by_trip = cells.reshape(codes.size, classes) / sample.fish
    by_trip = by_trip[by_trip.any(axis=1)]
    # Ordered by content, so that results do not depend on how the trips were numbered.
    return by_trip[np.lexsort(by_trip.T)]
