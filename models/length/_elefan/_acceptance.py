"""When an ELEFAN fit is refused, and when it comes with a warning."""

import math

import numpy as np

from ....data_contracts import ElefanSettings
from ..._phrases import counted
from ..._results import Check, Estimate, NotAssessedError, check
from .._checks import check_fish_above_linf
from .._indicators import share_above
from ._search import Ranges
from ._series import MIN_TRIPS, Frequencies, LengthSeries
from ._wave import check_dates

_FEWEST_DATES = 3
_FEWEST_CLASSES = 6
_FEWEST_FISH = 30
_MIN_FISH_PER_DATE = 50
_MIN_FISH_PER_CLASS = 2
_MIN_SHARE_OF_RANGE_FROM_BOUND = 0.02
_MAX_K_LIMITS_RATIO = 3.0
_MAX_LINF_LIMITS_RATIO = 1.6
_MAX_SPEED_RATIO = 1.25


def require_usable(table: Frequencies) -> None:
    if table.years.size < _FEWEST_DATES:
        raise NotAssessedError(
            f"the fish come from only {counted(table.years.size, 'month')} or sampling date, and "
            f"following their growth takes at least {_FEWEST_DATES}"
        )
    if np.count_nonzero(table.counts.sum(axis=0)) < _FEWEST_CLASSES:
        raise NotAssessedError(f"the fish fall in fewer than {_FEWEST_CLASSES} length classes")
    if table.counts.sum() < _FEWEST_FISH:
        raise NotAssessedError(f"fewer than {_FEWEST_FISH} fish were measured")


def acceptance_checks(
    series: LengthSeries,
    table: Frequencies,
    ranges: Ranges,
    indicators: dict[str, Estimate],
    wave_k_per_year: float,
    settings: ElefanSettings,
) -> tuple[Check, ...]:
    linf, k = indicators["linf"], indicators["k"]
    return (
        check_dates(table, settings),
        *_check_sample(table),
        _check_speed(k.estimate, wave_k_per_year),
        _check_bounds(linf.estimate, k.estimate, ranges),
        _check_above_linf(series, linf.estimate),
        _check_limits(linf, k),
    )


def _check_sample(table: Frequencies) -> tuple[Check, Check]:
    fish, trips = float(np.median(table.counts.sum(axis=1))), table.trips
    needed = max(_MIN_FISH_PER_DATE, _MIN_FISH_PER_CLASS * table.counts.shape[1])
    finding = (
        "The trips are unknown"
        if trips is None
        else f"The fish are of only {counted(trips, 'trip')}"
    )
    return (
        check(
            "enough_fish",
            fish >= needed,
            fish,
            f"A typical date has only {fish:.0f} fish, so many of its peaks are chance. Measure at "
            f"least {needed} a month, or use wider classes.",
        ),
        check(
            "enough_trips",
            (trips or 0) >= MIN_TRIPS,
            trips,
            f"{finding}, so the limits treat the fish of a date as independent and may be too "
            f"narrow. Give the trip ids of {MIN_TRIPS} trips or more.",
        ),
    )


def _check_speed(k_per_year: float, wave_k_per_year: float) -> Check:
    ratio = k_per_year / wave_k_per_year
    return check(
        "speed_matches_modes",
        1 / _MAX_SPEED_RATIO <= ratio <= _MAX_SPEED_RATIO,
        ratio,
        f"The best score has K = {k_per_year:.2g}, but at the same Linf the modes move as if K "
        f"were {wave_k_per_year:.2g}. The curve may be collecting chance peaks. Look at the plot, "
        "and try a wider moving average, wider classes, seasonal growth or a narrower range of K.",
    )


def _check_bounds(linf_cm: float, k_per_year: float, ranges: Ranges) -> Check:
    """The value is the distance to the nearest bound, as a share of the range."""
    distances = {
        name: min(math.log(value / low), math.log(high / value)) / math.log(high / low)
        for name, value, (low, high) in (
            ("Linf", linf_cm, ranges.linf_cm),
            ("K", k_per_year, ranges.k_per_year),
        )
        if low < high
    }
    reached = [name for name, share in distances.items() if share < _MIN_SHARE_OF_RANGE_FROM_BOUND]
    return check(
        "clear_of_bounds",
        not reached,
        min(distances.values(), default=None),
        f"The search for {' and '.join(reached)} ended at the edge of its range, so the range and "
        "not the data set the estimate. Widen it if the species could lie beyond.",
    )


def _check_above_linf(series: LengthSeries, linf_cm: float) -> Check:
    try:
        return check_fish_above_linf(series.pooled, linf_cm)
    except NotAssessedError as refusal:
        # Here Linf is a finding, and the figure is the best way to see what is wrong with it.
        message = f"{refusal}. Search for Linf in a higher range."
        return Check("few_above_linf", False, share_above(series.pooled, linf_cm), message)


def _check_limits(linf: Estimate, k: Estimate) -> Check:
    """The value is the upper limit of K over the lower."""
    linf_ratio, k_ratio = ((value.upper or 1) / (value.lower or 1) for value in (linf, k))
    return check(
        "informative_limits",
        k_ratio <= _MAX_K_LIMITS_RATIO and linf_ratio <= _MAX_LINF_LIMITS_RATIO,
        k_ratio,
        f"K could be anywhere from {k.lower:.2g} to {k.upper:.2g}, and Linf from {linf.lower:.3g} "
        f"to {linf.upper:.3g} cm, so the best curve alone says little. Narrow the range of Linf "
        "from other studies, or sample more months and smaller fish.",
    )
