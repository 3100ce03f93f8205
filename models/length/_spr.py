"""The spawning potential ratio of Dimarchopoulou et al. (2021).

Every array holds the sample itself first, then its resamples.
"""

import math
from dataclasses import dataclass, fields

import numpy as np

from ...data_contracts import SprSettings
from .._arrays import Floats
from .._limits import summarise
from .._logistic import LOGIT_95, ogive
from .._results import NotAssessedError
from ._checks import (
    check_fish_above_linf,
    check_large_fish,
    check_limits,
    check_one_mode,
    check_sample_size,
    check_selection,
)
from ._classes import group_lengths, midpoints
from ._design import sampling_design
from ._fit import LengthFit
from ._length_curve import length_curves, modal_length_cm
from ._life_history import LifeHistory, require_maturity_below_linf
from ._reach_target import Cohorts, reach_target, require_target, without_needless_min_size
from ._sample import LengthSample
from ._spr_limb import (
    LifeDraws,
    Limb,
    check_limb_fit,
    check_mortality,
    draw_lives,
    fitted_counts,
    measure_limb,
    require_usable_limb,
)

_DEFAULTS = SprSettings()
_MAX_CLASSES = 60
_IMMATURE_STEPS = 50
_MATURE_STEPS = 80
_MAX_IMMATURE_M_K = 20
_TARGET_RESAMPLES = 100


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
    one_mode = check_one_mode(classes)
    if not one_mode.passed:
        # Either peak gives a falsely high SPR: the first by hiding deaths, the second by making
        # selection seem late.
        raise NotAssessedError(
            "the lengths have two separate peaks, as when gears, grounds or species are mixed"
        )

    rng = np.random.default_rng(seed)
    lives = draw_lives(life, settings, rng)
    shares = np.vstack([design.shares, design.resample(settings.resamples, rng)])
    curves = length_curves(classes, shares)
    mode_cm = modal_length_cm(curves, classes, design.effective_fish)
    limb = measure_limb(curves, mode_cm, classes.longest_cm, lives)
    require_usable_limb(limb, classes, life)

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
    fitted = fitted_counts(limb, classes, life.linf_cm)
    checks = (
        design.check,
        *check_sample_size(sample.fish, design.effective_fish),
        above_linf,
        check_large_fish(sample, life.linf_cm),
        one_mode,
        check_selection(sl50_cm[0], life.linf_cm),
        *check_mortality(limb, life.linf_cm),
        check_limb_fit(classes.counts, fitted, design.effective_fish * limb.share[0]),
        check_limits("SPR", indicators["spr"]),
    )
    return SprFit(indicators, checks, classes.midpoints_cm, classes.counts, fitted, values["spr"])


def _cohorts(lives: LifeDraws, limb: Limb, sl50_cm: Floats, slope_per_cm: Floats) -> Cohorts:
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
