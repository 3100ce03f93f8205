"""The lengths of one stock through time, and their table of dates by classes."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..._arrays import Floats, Integers, sum_by
from ..._results import NotAssessedError
from .._own_classes import classes_in_body, classes_of, is_class_table
from .._sample import LengthSample

Dates = NDArray[np.datetime64]

MIN_TRIPS = 10
_MAX_TABLE_DATES_PER_MONTH = 5
# Larger counts have usually been raised to the catch.
_MAX_FISH_PER_DATE = 1000


@dataclass(frozen=True, eq=False)
class LengthSeries:
    """A `LengthSample` with a date on every row. `pooled` is the sample without its dates."""

    dates: Dates
    lengths_cm: Floats
    counts: Floats
    trips: Integers | None = None
    pooled: LengthSample = field(init=False, repr=False)

    def __post_init__(self) -> None:
        pooled = LengthSample(self.lengths_cm, self.counts, self.trips)
        dates = np.array(self.dates, dtype="datetime64[D]")
        if dates.shape != pooled.counts.shape:
            raise ValueError("dates, lengths_cm and counts must be flat and equally long")
        if np.isnat(dates).any():
            raise NotAssessedError("a date is missing")
        dates.flags.writeable = False
        object.__setattr__(self, "dates", dates)
        object.__setattr__(self, "pooled", pooled)
        for name in ("lengths_cm", "counts", "trips"):
            object.__setattr__(self, name, getattr(pooled, name))


@dataclass(frozen=True, eq=False)
class TripCatches:
    """A row for each trip and cell of the table in which it has fish. Trips count from 0."""

    trips: Integers
    cells: Integers
    counts: Floats


@dataclass(frozen=True, eq=False)
class Frequencies:
    """`counts` is dates by classes, and every date has fish. Dates are decimal years."""

    years: Floats
    edges_cm: Floats
    counts: Floats
    by_trip: TripCatches | None

    @property
    def trips(self) -> int | None:
        return None if self.by_trip is None else int(self.by_trip.trips[-1]) + 1

    def quantile_cm(self, share: float) -> float:
        below = np.cumsum(np.append(0, self.counts.sum(axis=0)))
        return float(np.interp(share * below[-1], below, self.edges_cm))

    def resample(self, rng: np.random.Generator) -> Floats:
        """Whole trips where there are enough, else the fish of each date."""
        trips, rows = self.trips or 0, self.by_trip
        if rows is not None and trips >= MIN_TRIPS:
            times_drawn = np.bincount(rng.integers(trips, size=trips), minlength=trips)
            drawn = np.bincount(rows.cells, rows.counts * times_drawn[rows.trips], self.counts.size)
            return drawn.reshape(self.counts.shape).astype(float)
        totals = self.counts.sum(axis=1)
        fish = np.clip(np.rint(totals), 1, _MAX_FISH_PER_DATE).astype(np.int64)
        return rng.multinomial(fish, self.counts / totals[:, None]).astype(float)


def tabulate(series: LengthSeries, class_width_cm: float | None = None) -> Frequencies:
    """A class table keeps its classes and dates. Measured fish are pooled by month."""
    dates = np.unique(series.dates[series.counts > 0])
    per_month = np.unique(dates.astype("datetime64[M]"), return_counts=True)[1]
    has_classes = is_class_table(series.pooled)
    has_samples = has_classes and per_month.max() <= _MAX_TABLE_DATES_PER_MONTH
    classes = classes_of(series.pooled, class_width_cm, keep=has_samples)
    columns = classes_in_body(classes)
    used = (series.counts > 0) & (classes.class_of_row < columns)
    dates, counts = series.dates[used], series.counts[used]

    days, day_of_row = np.unique(dates, return_inverse=True)
    periods = days if has_samples else days.astype("datetime64[M]")
    period_of_day = np.unique(periods, return_inverse=True)[1]
    fish_by_day = sum_by(day_of_row, counts)
    shares = fish_by_day / sum_by(period_of_day, fish_by_day)[period_of_day]
    years = sum_by(period_of_day, shares * _decimal_years(days))

    cells = period_of_day[day_of_row] * columns + classes.class_of_row[used]
    table = sum_by(cells, counts, years.size * columns).reshape(years.size, columns)
    by_trip = None
    if series.trips is not None:
        trip_of_row = np.unique(series.trips[used], return_inverse=True)[1]
        keys, key_of_row = np.unique(trip_of_row * table.size + cells, return_inverse=True)
        by_trip = TripCatches(keys // table.size, keys % table.size, sum_by(key_of_row, counts))
    return Frequencies(years, classes.edges_cm[: columns + 1], table, by_trip)


def _decimal_years(dates: Dates) -> Floats:
    years = dates.astype("datetime64[Y]")
    start, end = (years.astype("datetime64[D]"), (years + 1).astype("datetime64[D]"))
    decimal: Floats = 1970 + years.astype(np.int64) + (dates - start) / (end - start)
    return decimal
