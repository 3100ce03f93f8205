"""The spawning potential ratio of Dimarchopoulou et al. (2021).

It measures mortality on the descending limb of the catch. Every array holds the sample itself
first, then its resamples.
"""

import math
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ...data_contracts import SprSettings
from ...data_contracts.errors import NotAssessedError
from ...data_contracts.reasons import Reason
from ..life_history import LMAT_CV, LifeHistory, require_maturity_below_linf
from ..numerics import LARGEST_EXPONENT, LOGIT_95, Floats, ogive
from ..results import Check, check, summarise
from .classes import (
    LengthClasses,
    LengthCurves,
    group_lengths,
    length_curves,
    midpoints,
    modal_length_cm,
)
from .fit import (
    LengthFit,
    check_fish_above_linf,
    check_fit,
    check_limits,
    check_one_mode,
    check_sample,
    check_selection,
)
from .per_recruit import (
    Cohorts,
    numbers_in_steps,
    reach_target,
    require_target,
    survivors,
    without_needless_min_size,
)
from .sample import LengthSample, sampling_design

_DEFAULTS = SprSettings()
_MAX_CLASSES = 60
_IMMATURE_STEPS = 50
_MATURE_STEPS = 80
_MAX_IMMATURE_M_K = 20
_TARGET_RESAMPLES = 100

_LIMB_START_MODE_RATIO = 1.05
_MIN_LIMB_CLASSES = 1.5
_MIN_LIMB_FISH = 10
_MAX_UNSOLVED_SHARE = 0.1
_MAX_LIMB_LINF_RATIO = 0.9
# K cancels out of SPR, so its error widens only the limits of the yearly rates.
_K_CV = 0.2

_MAX_Z_K = 200.0
_MIN_Z_K = 1e-4
# They leave an error of 1e-9 in log Z, in a fraction of the time of scipy's find_root.
_BISECTIONS = 33


@dataclass(frozen=True, eq=False)
class SprFit(LengthFit):
    """Keeps for the odds of a status the SPR of the sample and of each resample."""

    spr_draws: Floats


def estimate_spr(
    sample: LengthSample,
    life: LifeHistory,
    settings: SprSettings = _DEFAULTS,
    *,
    seed: int = 0,
    target_spr: float = 0.4,
) -> LengthFit:
    """SPR, the mortality and selection behind it, and what it would take to reach `target_spr`.

    Raises NotAssessedError with the reason.
    """
    require_target(target_spr)
    require_maturity_below_linf(life)
    classes = group_lengths(sample, _MAX_CLASSES)
    above_linf = check_fish_above_linf(sample, life.linf_cm)
    design = sampling_design(sample, classes.class_of_row, classes.midpoints_cm, settings)
    if not check_one_mode(classes).passed:
        # Either peak gives a falsely high SPR: the first by hiding deaths, the second by making
        # selection seem late.
        raise NotAssessedError(Reason("two_peaks"))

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
    cohorts = _cohorts(lives, limb, sl50_cm, slope_per_cm)
    values = {
        "spr": cohorts.spr,
        "z": limb.z_k * lives.k_per_year,
        "m": limb.m_k * lives.k_per_year,
        "f": limb.f_k * lives.k_per_year,
        "f_m": limb.f_k / limb.m_k,
        "sl50": sl50_cm,
        "sl95": sl50_cm + LOGIT_95 / slope_per_cm,
        "modal_length": mode_cm,
        **reach_target(_thinned(cohorts), target_spr),
    }
    indicators = {name: summarise(row[1:], estimate=row[0]) for name, row in values.items()}
    indicators = without_needless_min_size(indicators)
    fitted = _fitted_counts(limb, classes, life.linf_cm)
    checks = (
        *check_sample(sample, classes, design, design.effective_fish, above_linf, life.linf_cm),
        check_selection(sl50_cm[0], life.linf_cm),
        *_check_mortality(limb, life.linf_cm),
        _check_limb_fit(classes.counts, fitted, design.effective_fish * limb.share[0]),
        check_limits("SPR", indicators["spr"]),
    )
    return SprFit(indicators, checks, classes.midpoints_cm, classes.counts, fitted, values["spr"])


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
        return np.asarray((centres_cm >= self.lower_cm[0]) & (centres_cm <= self.upper_cm[0]))


def _cohorts(lives: _LifeDraws, limb: _Limb, sl50_cm: Floats, slope_per_cm: Floats) -> Cohorts:
    """Steps of length follow the cohort to any age, and one edge falls exactly on maturity."""
    immature_cm = np.linspace(0, lives.lmat_cm, _IMMATURE_STEPS, endpoint=False)
    edges_cm = np.vstack(
        [immature_cm, np.linspace(lives.lmat_cm, lives.linf_cm, _MATURE_STEPS + 1)]
    )
    lengths_cm = midpoints(edges_cm)
    on_limb = (lengths_cm >= limb.lower_cm) & (lengths_cm <= limb.upper_cm)
    m_k = np.where(on_limb, limb.m_k, lives.m_k_at(lengths_cm))
    weight = (lengths_cm / lives.linf_cm) ** lives.weight_exponent
    immature = np.arange(len(lengths_cm))[:, None] < _IMMATURE_STEPS
    # Natural deaths before maturity cancel in SPR. Uncapped, the curve implies so many larvae
    # that they would make up the yield.
    m_k[:_IMMATURE_STEPS] = np.minimum(m_k[:_IMMATURE_STEPS], _MAX_IMMATURE_M_K)
    return Cohorts(
        edges_cm=edges_cm[..., None],
        linf_cm=lives.linf_cm[None, :, None],
        m_k=m_k[..., None],
        f_k=(limb.f_k * ogive(lengths_cm, sl50_cm, slope_per_cm))[..., None],
        eggs=np.where(immature, 0, weight)[..., None],
        weight=weight[..., None],
    )


def _thinned(cohorts: Cohorts) -> Cohorts:
    """Resamples at even ranks of SPR give nearly the limits of them all, in far less time."""
    by_spr = 1 + np.argsort(cohorts.spr[1:], kind="stable")
    wanted = min(_TARGET_RESAMPLES, by_spr.size)
    kept = np.append(0, by_spr[(2 * np.arange(wanted) + 1) * by_spr.size // (2 * wanted)])
    return Cohorts(
        **{part.name: getattr(cohorts, part.name).take(kept, axis=1) for part in fields(cohorts)}
    )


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
        lmat_cm=np.minimum(life.lmat_cm * linf_error * error(LMAT_CV), 0.999 * linf_cm),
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
        raise NotAssessedError(Reason("mode_near_linf", linf_cm=life.linf_cm))
    if limb.lower_cm[0] + shortest_cm > limb.upper_cm[0] or limb.z_k[0] >= _MAX_Z_K:
        raise NotAssessedError(Reason("few_classes_above_mode"))
    if classes.counts[limb.covers(classes)].sum() < _MIN_LIMB_FISH:
        raise NotAssessedError(Reason("few_fish_above_mode", least=_MIN_LIMB_FISH))
    if limb.z_k[0] == 0:
        raise NotAssessedError(Reason("no_decline_above_mode"))


def _check_mortality(limb: _Limb, linf_cm: float) -> tuple[Check, ...]:
    unsolved = float(np.mean(limb.z_k[1:] == 0))
    return (
        check(
            "fishing_detected", limb.f_k[0] > 0, limb.z_k[0] / limb.m_k[0], Reason("spr_set_to_one")
        ),
        check(
            "limb_clear_of_linf",
            limb.upper_cm[0] <= _MAX_LIMB_LINF_RATIO * linf_cm,
            limb.upper_cm[0] / linf_cm,
            Reason("spr_limb_near_linf"),
        ),
        check(
            "resamples_solved",
            unsolved <= _MAX_UNSOLVED_SHARE,
            1 - unsolved,
            Reason("resamples_without_mortality", share=unsolved),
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


def ehrhardt_ault_z_k(
    lower_cm: Floats, upper_cm: Floats, mean_cm: Floats, linf_cm: Floats
) -> Floats:
    """Z/K from the mean length between two lengths (Ehrhardt and Ault 1992).

    Needs lower < upper <= Linf. Gives 0 where no positive Z makes the mean length so large.
    The published equation always holds at Z = 0. Rearranged as "expected mean = observed mean"
    it loses that root and is monotonic, and at upper = Linf it becomes Beverton and Holt's.
    """
    last_gap = (linf_cm - upper_cm) / (linf_cm - lower_cm)
    mean_gap = (linf_cm - mean_cm) / (linf_cm - lower_cm)

    with np.errstate(divide="ignore"):
        log_last_gap = np.log(last_gap)

    def is_too_low(z_k: Floats | float) -> NDArray[np.bool]:
        surviving = np.exp(np.maximum(z_k * log_last_gap, -LARGEST_EXPONENT))
        expected: Floats = z_k / (z_k + 1) * (1 - surviving * last_gap) / (1 - surviving)
        return expected < mean_gap

    low, factor = np.full_like(mean_gap, _MIN_Z_K), _MAX_Z_K / _MIN_Z_K
    for _ in range(_BISECTIONS):
        factor = math.sqrt(factor)
        low = np.where(is_too_low(middle := low * factor), middle, low)
    root = np.where(is_too_low(_MAX_Z_K), _MAX_Z_K, low * math.sqrt(factor))
    return np.where(is_too_low(_MIN_Z_K), root, 0.0)
