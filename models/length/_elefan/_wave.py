"""Whether modes move, and how fast, read without ELEFAN's score.

With one cohort a year, each class swells once a year, and the later the longer its fish are.
That is a wave along the growth curve. Trips that differ make no wave, and a fleet that seasonally
takes larger fish makes one that runs backwards as much as forwards.
"""

import itertools
import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ....data_contracts import ElefanSettings
from ..._arrays import Floats, Integers
from ..._phrases import counted
from ..._results import Check, NotAssessedError, check
from .._classes import midpoints
from ._series import Frequencies, LengthSeries, tabulate

Waves = NDArray[np.complex128]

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


def check_cohorts_progress(series: LengthSeries, settings: ElefanSettings = _DEFAULTS) -> Check:
    """Whether ELEFAN has anything to follow. Raises NotAssessedError for too few dates."""
    table = tabulate(series)
    dates = check_dates(table, settings)
    if not dates.passed:
        raise NotAssessedError(_dates_finding(table, settings))
    return check_progress(table)


def check_dates(table: Frequencies, settings: ElefanSettings) -> Check:
    return check(
        "enough_dates",
        table.years.size >= settings.min_dates and _months_of_year(table) >= _MIN_MONTHS_OF_YEAR,
        table.years.size,
        f"Many growth curves fit, as {_dates_finding(table, settings)}. Sample monthly for a year.",
    )


def _dates_finding(table: Frequencies, settings: ElefanSettings) -> str:
    return (
        f"there are {counted(table.years.size, 'sample')} from "
        f"{counted(_months_of_year(table), 'month')} of the year, and following modes takes "
        f"{settings.min_dates} from {_MIN_MONTHS_OF_YEAR}"
    )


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
    by_date: Waves = _departures(table).astype(complex) @ np.hstack(waves)
    seasons = _seasons(table)[_orders(table.years.size)]
    forwards, backwards = _power(seasons @ by_date), _power(seasons.conj() @ by_date)
    clarity = (forwards - backwards) / (_power(by_date).sum(axis=0) + 1e-9)
    clearest = clarity.max(axis=1)
    chance = float(np.mean(clearest >= clearest[0] - 1e-9))
    strength = forwards[0, clarity[0].argmax()] / table.years.size
    limit = _MAX_CHANCE_OF_FEW_DATES if table.years.size <= _FEW_DATES else _MAX_CHANCE
    return check(
        "cohorts_progress",
        chance <= limit and strength >= _MIN_POWER_OVER_SAMPLING_NOISE,
        chance,
        "The modes do not move through the year more than chance would make them, so any growth "
        "curve is a guess. Recruitment may be year-round or growth slow. Take growth from ages, "
        "tags or published studies, or sample more of the smallest fish.",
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


def _waves(edges_cm: Floats, linf_cm: float, k_per_year: Floats) -> Waves:
    """Classes by K, of length 1. A class that takes a year to grow through does not swell."""
    ages = -np.log(np.maximum(1 - edges_cm[:, None] / linf_cm, 1e-100)) / k_per_year
    reached = edges_cm[1:, None] < linf_cm
    swell = np.sinc(np.minimum(np.diff(ages, axis=0), 1)) * reached
    size = np.linalg.norm(swell, axis=0) + 1e-9
    waves: Waves = swell / size * np.exp(1j * math.tau * midpoints(ages))
    return waves


def _seasons(table: Frequencies) -> Waves:
    seasons: Waves = np.exp(-1j * math.tau * (table.years % 1))
    seasons -= seasons.mean()
    return seasons


def _power(waves: Waves) -> Floats:
    return waves.real**2 + waves.imag**2


@lru_cache(maxsize=32)
def _orders(dates: int) -> Integers:
    """The true order of the dates first, then others. They are the same on every run."""
    if dates <= _MOST_DATES_IN_EVERY_ORDER:
        return np.array(list(itertools.permutations(range(dates))))
    orders = np.tile(np.arange(dates), (_SHUFFLES + 1, 1))
    np.random.default_rng(0).permuted(orders[1:], axis=1, out=orders[1:])
    return orders
