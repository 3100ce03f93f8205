"""The checks on a catch curve."""

import numpy as np

from .._arrays import Floats
from .._fit_checks import check_misfit, dispersion
from .._logistic import ogive
from .._results import Check, check
from ._catch_likelihood import is_unbounded
from ._checks import BEYOND_ONE_LIMIT

_MIN_EXPECTED_PER_GROUP = 5
_MIN_SHARE_PER_GROUP = 0.005
_MIN_SELECTED_SHARE = 0.2
_MAX_CHANGE_BY_STRAYS = 0.05


def misfit(observed: Floats, expected: Floats) -> tuple[float, Check]:
    """How many times the scatter exceeds chance, among ages pooled until each expects some fish."""
    least = max(_MIN_EXPECTED_PER_GROUP, _MIN_SHARE_PER_GROUP * observed.sum())
    starts, held = [0], 0.0
    for age, (here, onward) in enumerate(zip(expected, expected[::-1].cumsum()[::-1], strict=True)):
        if min(held, onward) >= least:
            starts.append(age)
            held = 0.0
        held += here
    observed, expected = np.add.reduceat([observed, expected], starts, axis=1)
    freedom = max(len(starts) - 4, 1)
    shares = observed / observed.sum(), expected / expected.sum(), float(observed.sum()), freedom
    where = (
        "at the wrong age, so F may be biased. Look at the plot for strong year classes or mixed "
        "gears, and pool years to even them out."
    )
    return dispersion(*shares), check_misfit(*shares, where)


def parameter_checks(at_age: Floats, best: Floats, m_per_year: float) -> tuple[Check, ...]:
    f, a50, slope = best[0], best[1], np.exp(best[2])
    selection = ogive(np.arange(at_age.size, dtype=float), a50, slope)
    selected = at_age[selection >= 0.9].sum() / at_age.sum()
    return (
        check(
            "fishing_detected",
            f > 0,
            1 + f / m_per_year,
            f"An M of {m_per_year:.3g} alone explains the decline with age, so F is set to 0. "
            "Unless the stock is unfished, M is too high.",
        ),
        check(
            "fully_selected",
            selected >= _MIN_SELECTED_SHARE,
            selected,
            f"Only {selected:.0%} of the fish are of ages that the gear fully selects, so F is "
            "extrapolated. Sample a gear that takes younger fish.",
        ),
        check(
            "gradual_selection",
            ((selection > 0.01) & (selection < 0.99)).sum() >= 2,
            slope,
            "Selection rises within a year of age, so its slope and A50 are rough. If "
            "young fish were left out of the sample, put them back.",
        ),
    )


def search_checks(refits: Floats, oldest: int) -> tuple[Check, ...]:
    unbounded, unsettled = is_unbounded(refits[:, :3], oldest).mean(), 1 - refits[:, 3].mean()
    return (
        check(
            "clear_of_bounds",
            unbounded <= BEYOND_ONE_LIMIT,
            unbounded,
            f"{unbounded:.0%} of the resamples cannot tell fishing from selection, so the true "
            "limits are wider than shown. Age more fish.",
        ),
        check(
            "resamples_solved",
            unsettled <= BEYOND_ONE_LIMIT,
            1 - unsettled,
            f"{unsettled:.0%} of the resamples did not converge, so the limits are rough. Age more "
            "fish.",
        ),
    )


def check_strays(z_per_year: float, plain_z_per_year: float) -> Check:
    """`plain_z_per_year` is that of the likelihood without the stray share."""
    change = z_per_year / plain_z_per_year - 1
    return check(
        "strays_immaterial",
        abs(change) <= _MAX_CHANGE_BY_STRAYS,
        change,
        f"Z is {z_per_year:.3g}, but {plain_z_per_year:.3g} if fish of rare ages count in full. If "
        "those ages are sound, as in a very long-lived species, set stray_share = 0 under [ages].",
    )


def check_oldest(expected: Floats, oldest: int) -> Check:
    as_old = expected[oldest:].sum()
    return check(
        "no_outliers",
        as_old >= 0.001,
        as_old,
        f"A fish of {oldest} years is far older than the others lead one to expect. Check its age.",
    )
