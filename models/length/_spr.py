"""The spawning potential ratio of Dimarchopoulou et al. (2021).

Every array holds the sample itself first, then its resamples.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...data_contracts import SprSettings
from .._arrays import Floats
from .._limits import summarise
from .._results import Check, NotAssessedError, check
from ._checks import (
    check_effective_fish,
    check_fish_above_linf,
    check_fit,
    check_limits,
    check_one_mode,
    check_selection,
)
from ._classes import LengthClasses, group_lengths, midpoints
from ._cohort import logistic_selection, numbers_in_steps, survivors
from ._design import sampling_design
from ._fit import LengthFit
from ._length_curve import LengthCurves, length_curves, modal_length_cm
from ._life_history import LifeHistory
from ._sample import LengthSample
from ._total_mortality import MAX_Z_K, ehrhardt_ault_z_k

_DEFAULTS = SprSettings()
_MAX_CLASSES = 60
_LIMB_START_MODE_RATIO = 1.05
_MIN_LIMB_CLASSES = 1.5
_MIN_LIMB_FISH = 10
_MAX_UNSOLVED_SHARE = 0.1
_MAX_LIMB_LINF_RATIO = 0.9
# K cancels out of SPR, so its error widens only the limits of the yearly rates.
_K_CV = 0.2
_LMAT_CV = 0.1
_IMMATURE_STEPS = 50
_MATURE_STEPS = 80


@dataclass(frozen=True, eq=False)
class _LifeDraws:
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
class _Limb:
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


def estimate_spr(
    sample: LengthSample,
    life: LifeHistory,
    settings: SprSettings = _DEFAULTS,
    *,
    seed: int = 0,
) -> LengthFit:
    """SPR and the mortality and selection behind it. Raises NotAssessedError with the reason."""
    if life.lmat_cm >= life.linf_cm:
        raise NotAssessedError("the length at maturity is not below Linf")
    classes = group_lengths(sample, _MAX_CLASSES)
    above_linf = check_fish_above_linf(sample, life.linf_cm)
    design = sampling_design(sample, classes.class_of_row, classes.midpoints_cm, settings)
    one_mode = check_one_mode(classes)
    if not one_mode.passed:
        # Either peak gives a falsely high SPR: the first by hiding deaths, the second by making
        # selection seem late.
        raise NotAssessedError(
            "the lengths have two separate peaks, as when gears, grounds or species are mixed"
        )

    rng = np.random.default_rng(seed)
    lives = _draw_lives(life, settings, rng)
    shares = np.vstack([design.shares, design.resample(settings.resamples, rng)])
    curves = length_curves(classes, shares)
    mode_cm = modal_length_cm(curves, classes, design.effective_fish)
    limb = _measure_limb(curves, mode_cm, classes.longest_cm, lives)
    _require_usable_limb(limb, classes, life)

    # Selection is 99% at the mode, so by symmetry 1% at the first percentile.
    half_rise_cm = np.maximum(mode_cm - curves.quantile_cm(0.01), curves.step_cm) / 2
    sl50_cm, slope_per_cm = mode_cm - half_rise_cm, math.log(99) / half_rise_cm
    values = {
        "spr": _spawning_ratio(lives, limb, sl50_cm, slope_per_cm),
        "z": limb.z_k * lives.k_per_year,
        "m": limb.m_k * lives.k_per_year,
        "f": limb.f_k * lives.k_per_year,
        "f_m": limb.f_k / limb.m_k,
        "sl50": sl50_cm,
        "sl95": sl50_cm + math.log(19) / slope_per_cm,
        "modal_length": mode_cm,
    }
    indicators = {name: summarise(row[1:], estimate=row[0]) for name, row in values.items()}
    fitted = _fitted_counts(limb, classes, life.linf_cm)
    checks = (
        design.check,
        check_effective_fish(design.effective_fish),
        above_linf,
        one_mode,
        check_selection(sl50_cm[0], life.linf_cm),
        *_check_mortality(limb, life.linf_cm),
        _check_limb_fit(classes.counts, fitted, design.effective_fish * limb.share[0]),
        check_limits("SPR", indicators["spr"]),
    )
    return LengthFit(indicators, checks, classes.midpoints_cm, classes.counts, fitted)


def _draw_lives(life: LifeHistory, settings: SprSettings, rng: np.random.Generator) -> _LifeDraws:
    def error(cv: float) -> Floats:
        return np.append(1, rng.lognormal(0, cv, settings.resamples))

    linf_error = error(settings.linf_cv)
    linf_cm = life.linf_cm * linf_error
    if life.m_per_year is None:
        # Gislason et al. (2010), with the family's correction.
        scale, exponent = life.mortality_factor * 1.733 * linf_cm**1.44, 1.61
    else:
        scale, exponent = np.full_like(linf_cm, life.m_per_year / life.k_per_year), 0.0
    return _LifeDraws(
        linf_cm=linf_cm,
        k_per_year=life.k_per_year * error(_K_CV),
        lmat_cm=np.minimum(life.lmat_cm * linf_error * error(_LMAT_CV), 0.999 * linf_cm),
        m_k_scale=scale * error(settings.m_k_cv),
        m_k_exponent=exponent,
        weight_exponent=life.weight_exponent,
    )


def _measure_limb(
    curves: LengthCurves, mode_cm: Floats, longest_cm: float, lives: _LifeDraws
) -> _Limb:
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
    return _Limb(lower_cm, upper_cm, share, z_k, m_k)


def _require_usable_limb(limb: _Limb, classes: LengthClasses, life: LifeHistory) -> None:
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


def _spawning_ratio(
    lives: _LifeDraws, limb: _Limb, sl50_cm: Floats, slope_per_cm: Floats
) -> Floats:
    """Steps of length follow the cohort to any age, and one edge falls exactly on maturity."""
    immature_cm = np.linspace(0, lives.lmat_cm, _IMMATURE_STEPS, endpoint=False)
    edges_cm = np.vstack(
        [immature_cm, np.linspace(lives.lmat_cm, lives.linf_cm, _MATURE_STEPS + 1)]
    )
    lengths_cm = midpoints(edges_cm)
    on_limb = (lengths_cm >= limb.lower_cm) & (lengths_cm <= limb.upper_cm)
    m_k = np.where(on_limb, limb.m_k, lives.m_k_at(lengths_cm))
    # Natural deaths before maturity cancel in the ratio, and would underflow in the smallest fish.
    m_k[:_IMMATURE_STEPS] = 0
    mature = slice(_IMMATURE_STEPS, None)
    weight = (lengths_cm[mature] / lives.linf_cm) ** lives.weight_exponent

    def spawning_biomass(z_k: Floats) -> Floats:
        alive = survivors(edges_cm, lives.linf_cm, z_k)
        biomass: Floats = np.sum(numbers_in_steps(alive[mature], z_k[mature]) * weight, axis=0)
        return biomass

    fishing = limb.f_k * logistic_selection(lengths_cm, sl50_cm, slope_per_cm)
    return spawning_biomass(m_k + fishing) / spawning_biomass(m_k)


def _check_mortality(limb: _Limb, linf_cm: float) -> tuple[Check, ...]:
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


def _check_limb_fit(counts: Floats, fitted: Floats, effective_fish: float) -> Check:
    on_limb = np.isfinite(fitted)
    observed, expected = (part[on_limb] / np.nansum(fitted) for part in (counts, fitted))
    return check_fit(observed, expected, effective_fish, freedom=max(observed.size - 2, 1))


def _fitted_counts(limb: _Limb, classes: LengthClasses, linf_cm: float) -> Floats:
    """The curve that Z implies, in the classes centred on the limb."""
    on_limb, z_k = np.flatnonzero(limb.covers(classes)), limb.z_k[:1]
    alive = survivors(classes.edges_cm[on_limb[0] : on_limb[-1] + 2], np.array(linf_cm), z_k)
    numbers = numbers_in_steps(alive, z_k)
    fitted = np.full_like(classes.counts, np.nan)
    fitted[on_limb] = numbers / numbers.sum() * classes.counts[on_limb].sum()
    return fitted
