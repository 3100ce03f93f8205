"""What every length-based method returns, and the checks that several of them make."""

import math
from dataclasses import dataclass

import numpy as np

from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..numerics import Floats, Integers
from ..results import Check, Estimate, at_least, at_most, check, check_misfit, check_width
from .classes import LengthClasses
from .sample import LengthSample, SamplingDesign

_WARN_SHARE_ABOVE_LINF = 0.05
_REFUSE_SHARE_ABOVE_LINF = 0.3
_MIN_LONGEST_LINF_RATIO = 0.15
_WARN_LONGEST_LINF_RATIO = 0.6
_MAX_SELECTION_LINF_RATIO = 0.75
_MAX_LINF_Z_SCORE = 2.5
_MIN_EFFECTIVE_FISH = 5
# Below these, sampling causes more error than the usual doubt about life history.
_WARN_FISH = 100
_WARN_EFFECTIVE_FISH = 50
_MAX_SECOND_MODE = 0.2
_MIN_SECOND_MODE_Z_SCORE = 3.0


@dataclass(frozen=True, eq=False)
class LengthFit:
    """Estimates, the checks on them, and the counts behind a plot of the fit.

    `fitted_counts` is NaN in the classes for which the model predicts nothing.
    """

    indicators: dict[str, Estimate]
    checks: tuple[Check, ...]
    class_midpoints_cm: Floats
    observed_counts: Floats
    fitted_counts: Floats


def check_sample(
    sample: LengthSample,
    classes: LengthClasses,
    design: SamplingDesign,
    effective_fish: float,
    above_linf: Check,
    linf_cm: float,
) -> tuple[Check, ...]:
    """The checks on the lengths themselves, with which each default method's checks begin."""
    fish, longest = sample.fish, _longest_cm(sample) / linf_cm
    few_fish = Reason("small_length_sample", fish=fish, least=_WARN_FISH)
    worth_little = Reason("few_effective_fish", fish=effective_fish)
    none_large = Reason("no_large_fish", share=longest)
    return (
        design.check,
        at_least("enough_fish", fish, _WARN_FISH, few_fish),
        at_least("effective_fish", effective_fish, _WARN_EFFECTIVE_FISH, worth_little),
        above_linf,
        at_least("large_fish_present", longest, _WARN_LONGEST_LINF_RATIO, none_large),
        check_one_mode(classes),
    )


def require_same_unit(sample: LengthSample, linf_cm: float) -> None:
    """Lengths in cm against a Linf in mm would read as a collapsed stock."""
    longest_cm = _longest_cm(sample)
    if 0 < longest_cm < _MIN_LONGEST_LINF_RATIO * linf_cm:
        raise NotAssessedError(Reason("linf_in_other_unit", longest_cm=longest_cm, linf_cm=linf_cm))


def check_fish_above_linf(sample: LengthSample, linf_cm: float) -> Check:
    """Raises when there are more of them than even an unfished stock would hold."""
    require_same_unit(sample, linf_cm)
    share = sample.share_above(linf_cm)
    if share > _REFUSE_SHARE_ABOVE_LINF:
        raise NotAssessedError(Reason("too_many_above_linf", share=share, linf_cm=linf_cm))
    why = Reason("some_above_linf", share=share, linf_cm=linf_cm)
    return at_most("few_above_linf", share, _WARN_SHARE_ABOVE_LINF, why)


def _longest_cm(sample: LengthSample) -> float:
    return float(sample.lengths_cm[sample.counts > 0].max(initial=0))


def check_selection(l50_cm: float, linf_cm: float) -> Check:
    why = Reason("selection_near_linf", share=l50_cm / linf_cm)
    return check(
        "selection_below_linf", l50_cm <= _MAX_SELECTION_LINF_RATIO * linf_cm, l50_cm / linf_cm, why
    )


def check_limits(label: str | Reason, ratio: Estimate) -> Check:
    return check_width(label, ratio, Reason("sample_or_study_more"))


def check_linf_supported(fitted_cm: float, given_cm: float, log_sd: float) -> Check:
    why = Reason("linf_unsupported", fitted_cm=fitted_cm, given_cm=given_cm)
    return check(
        "linf_supported",
        abs(math.log(fitted_cm / given_cm)) <= _MAX_LINF_Z_SCORE * log_sd,
        fitted_cm / given_cm,
        why,
    )


def require_worth(effective_fish: float) -> None:
    if effective_fish < _MIN_EFFECTIVE_FISH:
        raise NotAssessedError(Reason("lengths_worth_too_little"))


def check_fit(observed: Floats, expected: Floats, fish: float, freedom: int) -> Check:
    return check_misfit(observed, expected, fish, freedom, "lengths_misfit")


def prominences(heights: Floats) -> tuple[Integers, Floats]:
    """Each peak, and how far it rises above the higher of the valleys that lead to a higher one.

    scipy.signal has this, but takes as long to import as dozens of fits take to run.
    """
    inner = heights[1:-1]
    peaks = 1 + np.flatnonzero((inner > heights[:-2]) & (inner > heights[2:]))

    def valley(side: Floats) -> float:
        return float(side[np.maximum.accumulate(side) == side[0]].min())

    floors = [max(valley(heights[peak:]), valley(heights[peak::-1])) for peak in peaks]
    return peaks, heights[peaks] - floors


def check_one_mode(classes: LengthClasses) -> Check:
    """The value is how far a second peak rises above its valley, relative to the highest peak."""
    spread_cm = classes.quantile_cm(0.95) - classes.quantile_cm(0.05)
    window = max(round(spread_cm / 6 / classes.width_cm), 1)
    heights = np.concatenate([[0], np.convolve(classes.counts, np.ones(window)), [0]])
    # Peaks of exactly equal height would each count as rising from zero.
    heights *= np.linspace(1, 1 + 1e-9, heights.size)
    peaks, rises = prominences(heights)
    noise = np.sqrt(2 * heights[peaks] - rises)
    real_rises = np.where(rises > _MIN_SECOND_MODE_Z_SCORE * noise, rises, 0)
    second = np.delete(real_rises, rises.argmax()).max(initial=0) / heights.max()
    return at_most("one_mode", second, _MAX_SECOND_MODE, Reason("second_peak"))
