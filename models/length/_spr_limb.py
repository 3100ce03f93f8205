"""The mortality that the SPR method measures on the descending limb of the catch.

Every array holds the sample itself first, then its resamples.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...data_contracts import SprSettings
from .._arrays import Floats
from .._results import Check, NotAssessedError, check
from ._checks import check_fit
from ._classes import LengthClasses, midpoints
from ._cohort import numbers_in_steps, survivors
from ._length_curve import LengthCurves
from ._life_history import LMAT_CV, LifeHistory
from ._total_mortality import MAX_Z_K, ehrhardt_ault_z_k

_LIMB_START_MODE_RATIO = 1.05
_MIN_LIMB_CLASSES = 1.5
_MIN_LIMB_FISH = 10
_MAX_UNSOLVED_SHARE = 0.1
_MAX_LIMB_LINF_RATIO = 0.9
# K cancels out of SPR, so its error widens only the limits of the yearly rates.
_K_CV = 0.2


@dataclass(frozen=True, eq=False)
class LifeDraws:
    """M/K at length L is `m_k_scale * L ** -m_k_exponent`."""

    linf_cm: Floats
    k_per_year: Floats
    lmat_cm: Floats
    m_k_scale: Floats
    m_k_exponent: float
    weight_exponent: float

    def m_k_at(self, lengths_cm: Floats) -> Floats:
        return self.m_k_scale * lengths_cm**-self.m_k_exponent


@dataclass(frozen=True, eq=False)
class Limb:
    """The descending limb of the catch, on which mortality is measured. Z is 0 where unsolved."""

    lower_cm: Floats
    upper_cm: Floats
    share: Floats
    z_k: Floats
    m_k: Floats

    @property
    def f_k(self) -> Floats:
        return np.maximum(self.z_k - self.m_k, 0)

    def covers(self, classes: LengthClasses) -> NDArray[np.bool]:
        """Which classes are centred on the limb of the sample itself."""
        centres_cm = classes.midpoints_cm
        covered: NDArray[np.bool] = (centres_cm >= self.lower_cm[0]) & (
            centres_cm <= self.upper_cm[0]
        )
        return covered


def draw_lives(life: LifeHistory, settings: SprSettings, rng: np.random.Generator) -> LifeDraws:
    def error(cv: float) -> Floats:
        return np.append(1, rng.lognormal(0, cv, settings.resamples))

    linf_error = error(settings.linf_cv)
    linf_cm = life.linf_cm * linf_error
    if life.m_per_year is None:
        # Gislason et al. (2010), with the family's correction.
        scale, exponent = life.mortality_factor * 1.733 * linf_cm**1.44, 1.61
    else:
        scale, exponent = np.full_like(linf_cm, life.m_per_year / life.k_per_year), 0.0
    return LifeDraws(
        linf_cm=linf_cm,
        k_per_year=life.k_per_year * error(_K_CV),
        lmat_cm=np.minimum(life.lmat_cm * linf_error * error(LMAT_CV), 0.999 * linf_cm),
        m_k_scale=scale * error(settings.m_k_cv),
        m_k_exponent=exponent,
        weight_exponent=life.weight_exponent,
    )


def measure_limb(
    curves: LengthCurves, mode_cm: Floats, longest_cm: float, lives: LifeDraws
) -> Limb:
    lower_cm = _LIMB_START_MODE_RATIO * np.maximum(mode_cm, curves.step_cm)
    upper_cm = np.minimum(curves.quantile_cm(0.99), np.minimum(lives.linf_cm, longest_cm))
    upper_cm = np.maximum(upper_cm, lower_cm)
    share, mean_cm = curves.between(lower_cm, upper_cm)
    usable = (share > 0) & (upper_cm - lower_cm > curves.step_cm)
    z_k = np.zeros_like(share)
    z_k[usable] = ehrhardt_ault_z_k(
        lower_cm[usable], upper_cm[usable], mean_cm[usable], lives.linf_cm[usable]
    )
    m_k = lives.m_k_at(midpoints(np.linspace(lower_cm, upper_cm, 21))).mean(axis=0)
    return Limb(lower_cm, upper_cm, share, z_k, m_k)


def require_usable_limb(limb: Limb, classes: LengthClasses, life: LifeHistory) -> None:
    shortest_cm = _MIN_LIMB_CLASSES * classes.width_cm
    if limb.lower_cm[0] + shortest_cm > life.linf_cm:
        raise NotAssessedError(
            f"the commonest length is too near Linf ({life.linf_cm:.4g} cm) to measure mortality"
        )
    if limb.lower_cm[0] + shortest_cm > limb.upper_cm[0] or limb.z_k[0] >= MAX_Z_K:
        raise NotAssessedError("too few length classes lie above the commonest length")
    if classes.counts[limb.covers(classes)].sum() < _MIN_LIMB_FISH:
        raise NotAssessedError(f"fewer than {_MIN_LIMB_FISH} fish lie above the commonest length")
    if limb.z_k[0] == 0:
        raise NotAssessedError(
            "the catch does not thin out above its commonest length, so no mortality rate fits it"
        )


def check_mortality(limb: Limb, linf_cm: float) -> tuple[Check, ...]:
    unsolved = float(np.mean(limb.z_k[1:] == 0))
    return (
        check(
            "fishing_detected",
            limb.f_k[0] > 0,
            limb.z_k[0] / limb.m_k[0],
            "Total mortality is no higher than natural mortality, so SPR is set to 1. The stock "
            "may be barely fished, or Linf too low, or M too high. Check Linf and M.",
        ),
        check(
            "limb_clear_of_linf",
            limb.upper_cm[0] <= _MAX_LIMB_LINF_RATIO * linf_cm,
            limb.upper_cm[0] / linf_cm,
            "Mortality was measured on fish close to Linf, where this method tends to overstate "
            "SPR, at times by a whole risk class. Compare it with LBB before relying on it.",
        ),
        check(
            "resamples_solved",
            unsolved <= _MAX_UNSOLVED_SHARE,
            1 - unsolved,
            f"No mortality rate fits {unsolved:.0%} of the resamples, which count as unfished in "
            "the limits. The estimate is fragile; more trips would help.",
        ),
    )


def check_limb_fit(counts: Floats, fitted: Floats, effective_fish: float) -> Check:
    on_limb = np.isfinite(fitted)
    observed, expected = (part[on_limb] / np.nansum(fitted) for part in (counts, fitted))
    return check_fit(observed, expected, effective_fish, freedom=max(observed.size - 2, 1))


def fitted_counts(limb: Limb, classes: LengthClasses, linf_cm: float) -> Floats:
    """The curve that Z implies, in the classes centred on the limb."""
    on_limb, z_k = np.flatnonzero(limb.covers(classes)), limb.z_k[:1]
    alive = survivors(classes.edges_cm[on_limb[0] : on_limb[-1] + 2], np.array(linf_cm), z_k)
    numbers = numbers_in_steps(alive, z_k)
    fitted = np.full_like(classes.counts, np.nan)
    fitted[on_limb] = numbers / numbers.sum() * classes.counts[on_limb].sum()
    return fitted
