"""The lengths of one stock through time, and whether their modes move.

Movement is read without ELEFAN's score. With one cohort a year, each class swells once a year, and
the later the longer its fish are. That is a wave along the growth curve. Trips that differ make no
wave, and a fleet that seasonally takes larger fish makes one that runs backwards as much as
forwards.
"""

import itertools
import math
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ....data_contracts import ElefanSettings
from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...numerics import Floats, Integers, sum_by
from ...results import Check, check
from ..classes import classes_of, is_class_table, midpoints
from ..sample import LengthSample

Dates = NDArray[np.datetime64]

MIN_TRIPS = 10
_MAX_TABLE_DATES_PER_MONTH = 5
# Larger counts have usually been raised to the catch.
_MAX_FISH_PER_DATE = 1000

_Waves = NDArray[np.complex128]

_DEFAULTS = ElefanSettings()
_MIN_MONTHS_OF_YEAR = 4
_SHUFFLES = 999
_MOST_DATES_IN_EVERY_ORDER = 7
_MAX_CHANCE = 0.005
# So few dates have too few orders for any finding to be rarer.
_MAX_CHANCE_OF_FEW_DATES, _FEW_DATES = 0.02, 8
_MIN_POWER_OVER_SAMPLING_NOISE = 5.0
# Linf over the 99th percentile, and the most years that fish take to grow from the 1st to it.
_TRIAL_SHAPES = ((1.05, 15.0), (1.5, 10.0))
_FEWEST_YEARS_IN_CATCH = 0.7
_TRIAL_SPEEDS = 16
_FINE_SPEEDS = 200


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
            raise NotAssessedError(Reason("length_without_date"))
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
    # The class of the strays is left out.
    columns = int(np.sum(classes.midpoints_cm < classes.longest_cm))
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


def check_cohorts_progress(series: LengthSeries, settings: ElefanSettings = _DEFAULTS) -> Check:
    """Whether ELEFAN has anything to follow. Raises NotAssessedError for too few dates."""
    table = tabulate(series)
    if not check_dates(table, settings).passed:
        raise NotAssessedError(_dates_finding(table, settings))
    return check_progress(table)


def check_dates(table: Frequencies, settings: ElefanSettings) -> Check:
    why = Reason("many_curves_fit", reason=_dates_finding(table, settings))
    return check(
        "enough_dates",
        table.years.size >= settings.min_dates and _months_of_year(table) >= _MIN_MONTHS_OF_YEAR,
        table.years.size,
        why,
    )


def _dates_finding(table: Frequencies, settings: ElefanSettings) -> Reason:
    found = {"samples": table.years.size, "months": _months_of_year(table)}
    least = {"least_samples": settings.min_dates, "least_months": _MIN_MONTHS_OF_YEAR}
    return Reason("few_sampling_dates", **found, **least)


def _months_of_year(table: Frequencies) -> int:
    # Two days' grace keeps the first of a month out of the twelfth of the year before it.
    return np.unique(np.floor((table.years + 2.5 / 365) % 1 * 12)).size


def check_progress(table: Frequencies) -> Check:
    """The value is the share of orders of the dates that give as clear a wave.

    Shuffling whole dates keeps whatever makes their fish alike, so trips need not be known.
    """
    shortest_cm, longest_cm = max(table.quantile_cm(0.01), 0), table.quantile_cm(0.99)
    waves = []
    for linf_ratio, most_years in _TRIAL_SHAPES:
        linf_cm = linf_ratio * longest_cm
        k_times_years = math.log((linf_cm - shortest_cm) / (linf_cm - longest_cm))
        years_in_catch = np.geomspace(_FEWEST_YEARS_IN_CATCH, most_years, _TRIAL_SPEEDS)
        waves.append(_waves(table.edges_cm, linf_cm, k_times_years / years_in_catch))
    by_date: _Waves = _departures(table).astype(complex) @ np.hstack(waves)
    seasons = _seasons(table)[_orders(table.years.size)]
    forwards, backwards = _power(seasons @ by_date), _power(seasons.conj() @ by_date)
    clarity = (forwards - backwards) / (_power(by_date).sum(axis=0) + 1e-9)
    clearest = clarity.max(axis=1)
    chance = float(np.mean(clearest >= clearest[0] - 1e-9))
    strength = forwards[0, clarity[0].argmax()] / table.years.size
    limit = _MAX_CHANCE_OF_FEW_DATES if table.years.size <= _FEW_DATES else _MAX_CHANCE
    why = Reason("modes_do_not_move")
    return check(
        "cohorts_progress",
        chance <= limit and strength >= _MIN_POWER_OVER_SAMPLING_NOISE,
        chance,
        why,
    )


def wave_k_per_year(
    table: Frequencies, linf_cm: float, k_range_per_year: tuple[float, float]
) -> float:
    """The K whose wave is strongest, for a given Linf."""
    k_per_year = np.geomspace(*k_range_per_year, _FINE_SPEEDS)
    waves = _waves(table.edges_cm, linf_cm, k_per_year)
    return float(k_per_year[_power(_seasons(table) @ _departures(table) @ waves).argmax()])


def _departures(table: Frequencies) -> Floats:
    """Each date less the mean of all, scaled so that random sampling gives a variance near 1."""
    fish = table.counts.sum(axis=1)
    weights = np.minimum(fish, np.median(fish))
    roots = np.sqrt(table.counts / fish[:, None])
    departures: Floats = roots - np.average(roots, axis=0, weights=weights)
    departures *= 2 * np.sqrt(weights[:, None])
    return departures


def _waves(edges_cm: Floats, linf_cm: float, k_per_year: Floats) -> _Waves:
    """Classes by K, of length 1. A class that takes a year to grow through does not swell."""
    ages = -np.log(np.maximum(1 - edges_cm[:, None] / linf_cm, 1e-100)) / k_per_year
    reached = edges_cm[1:, None] < linf_cm
    swell = np.sinc(np.minimum(np.diff(ages, axis=0), 1)) * reached
    size = np.linalg.norm(swell, axis=0) + 1e-9
    waves: _Waves = swell / size * np.exp(1j * math.tau * midpoints(ages))
    return waves


def _seasons(table: Frequencies) -> _Waves:
    seasons: _Waves = np.exp(-1j * math.tau * (table.years % 1))
    seasons -= seasons.mean()
    return seasons


def _power(waves: _Waves) -> Floats:
    return waves.real**2 + waves.imag**2


@lru_cache(maxsize=32)
def _orders(dates: int) -> Integers:
    """The true order of the dates first, then others. They are the same on every run."""
    if dates <= _MOST_DATES_IN_EVERY_ORDER:
        return np.array(list(itertools.permutations(range(dates))))
    orders = np.tile(np.arange(dates), (_SHUFFLES + 1, 1))
    np.random.default_rng(0).permuted(orders[1:], axis=1, out=orders[1:])
    return orders
