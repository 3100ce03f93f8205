"""Fishing mortality from the ages caught, with logistic selection (Thorson and Prager 2011)."""

from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from ...data_contracts import AgeSettings
from .._arrays import Floats
from .._results import Estimate, NotAssessedError
from ._catch_checks import check_oldest, check_strays, misfit, parameter_checks, search_checks
from ._catch_likelihood import climb, is_unbounded, log_shares
from ._checks import check_enough_fish
from ._fit import AgeFit, with_limits
from ._tally import MIN_FISH, bootstrap, tally

M_RANGE_PER_YEAR = (0.001, 10.0)
_OLDEST_ANIMAL_YEARS = 550
_CLASSES_PAST_OLDEST = 15
_ENOUGH_FISH = 200
_STEEPEST_START = 3.0


def fit_age_catch_curve(
    ages_years: ArrayLike,
    counts: ArrayLike | None = None,
    *,
    m_per_year: float,
    settings: AgeSettings | None = None,
    seed: int = 0,
) -> AgeFit:
    """`m`, `f`, `z`, `f_m`, and the selection's `a50` and `slope`, from whole years completed.

    The limits come from resampling the fish, and take M as known.
    """
    settings = settings or AgeSettings()
    if not M_RANGE_PER_YEAR[0] <= m_per_year <= M_RANGE_PER_YEAR[1]:
        raise NotAssessedError(f"an M of {m_per_year:.3g} a year is beyond an annual model")
    at_age = _counts_at_age(ages_years, counts, settings.min_fish)
    fish, oldest = float(at_age.sum()), at_age.size - 1
    observed = np.pad(at_age, (0, _CLASSES_PAST_OLDEST))
    best = _best_fit(observed, m_per_year, oldest, settings.stray_share)
    expected = fish * np.exp(log_shares(best[None], m_per_year, observed.size)[0])
    dispersion, fit_check = misfit(observed, expected)

    # On a knife edge the likelihood is flat, and another fit would never leave it.
    start = np.minimum(best, [np.inf, np.inf, np.log(_STEEPEST_START)])
    plain, _, _ = climb(observed[None], start, m_per_year, oldest, stray_share=0)

    def refit(resampled: Floats) -> Floats:
        parameters, _, is_settled = climb(
            resampled, start, m_per_year, oldest, settings.stray_share
        )
        return np.column_stack([parameters, is_settled])

    # Uneven year classes, or counts raised to the whole catch, make a sample worth fewer fish.
    worth = max(fish / dispersion, MIN_FISH)
    refits = bootstrap(refit, observed, worth, settings.resamples, seed)
    draws = _indicators(refits[:, :3], m_per_year)
    indicators = with_limits(_indicators(best[None], m_per_year), draws)
    if not indicators["f"].upper:
        raise NotAssessedError(
            f"more fish reach old age than an M of {m_per_year:.3g} allows even without fishing, "
            "so M is too high or the sample favours old fish"
        )
    checks = (
        check_enough_fish(fish, _ENOUGH_FISH),
        fit_check,
        *parameter_checks(at_age, best, m_per_year),
        *search_checks(refits, oldest),
        check_oldest(expected, oldest),
        check_strays(best[0] + m_per_year, plain[0, 0] + m_per_year),
    )
    ages = np.arange(at_age.size, dtype=float)
    indicators["m"] = Estimate(float(m_per_year))
    return AgeFit(indicators, checks, fish, (ages, at_age), (ages, expected[: ages.size]), draws)


def _counts_at_age(ages_years: ArrayLike, counts: ArrayLike | None, min_fish: int) -> Floats:
    sample = tally("an age", ages_years, counts=counts, min_fish=min_fish)
    ages = sample.columns[0]
    if ages[-1] > _OLDEST_ANIMAL_YEARS:
        raise NotAssessedError(f"a fish is said to be {ages[-1]:g} years old")
    at_age = np.bincount(ages.astype(int), sample.counts).astype(float)
    past_mode = at_age[at_age.argmax() + 1 :]
    if np.count_nonzero(past_mode) < 2 or past_mode.sum() < MIN_FISH:
        raise NotAssessedError(
            f"fewer than {MIN_FISH} fish, or fewer than 2 ages, lie beyond the commonest age"
        )
    return at_age


def _best_fit(observed: Floats, m_per_year: float, oldest: int, stray_share: float) -> Floats:
    """Early selection with light fishing can rival late with heavy, so both are tried."""
    quantile_ages = np.searchsorted(observed.cumsum() / observed.sum(), [0.02, 0.25, 0.6])
    starts = np.array(
        list(product(m_per_year * np.array([0.3, 3]), quantile_ages - 0.5, np.log([0.5, 3])))
    )
    fits, likelihoods, is_settled = climb(
        np.tile(observed, (len(starts), 1)), starts, m_per_year, oldest, stray_share
    )
    is_best = is_settled & (likelihoods >= likelihoods.max() - 1e-6)
    if not is_best.any():
        raise NotAssessedError("the catch curve did not converge")
    best: Floats = fits[np.where(is_best, likelihoods, -np.inf).argmax()]
    if is_unbounded(best[None], oldest).item():
        raise NotAssessedError(
            "the ages never decline steadily, so fishing cannot be told from the gear's selection"
        )
    return best


def _indicators(parameters: Floats, m_per_year: float) -> dict[str, Floats]:
    f, a50, log_slope = parameters.T
    return {
        "m": np.full_like(f, m_per_year),
        "f": f,
        "z": f + m_per_year,
        "f_m": f / m_per_year,
        "a50": a50,
        "slope": np.exp(log_slope),
    }
