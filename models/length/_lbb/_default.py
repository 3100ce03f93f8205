"""The length-based Bayesian biomass estimate of Froese et al. (2018), with its faults mended."""

from dataclasses import replace

import numpy as np

from ....data_contracts import LbbSettings
from ..._arrays import Floats
from ..._fit_checks import dispersion
from ..._results import NotAssessedError
from .._checks import (
    check_fish_above_linf,
    check_fit,
    check_large_fish,
    check_limits,
    check_one_mode,
    check_sample_size,
    check_selection,
    require_worth,
)
from .._classes import LengthClasses, group_lengths
from .._design import sampling_design
from .._fit import LengthFit
from .._indicators import share_above, share_with_limits
from .._life_history import TYPICAL_M_K, require_positive
from .._sample import LengthSample
from ._model import CatchAtLength, LbbPriors, Lognormal, lbb_target
from ._posterior import Posterior, sample_posterior
from ._prior_checks import check_priors
from ._selection import Bell, Ogive, SelectionName, selection_curve
from ._status import lbb_indicators
from ._target import find_peak

_DEFAULTS = LbbSettings()
_MAX_CLASSES = 30
_MIN_POOLED_CLASSES = 4
_POOLED_TAIL_SHARE = 0.005
_PLUS_GROUP_LINF_RATIOS = (0.8, 0.9)
_UNKNOWN_LINF_LOG_SD = 0.15
_UNKNOWN_M_K_LOG_SD = 0.3
_UNKNOWN_LC_LOG_SD = 0.3
_GIVEN_LC_LOG_SD = 0.1
_SELECTION_WIDTH_PRIOR = Lognormal(0.2, 0.7)
# 95% lies between 0.1 and 38. Centred on 1, its long tail towards no fishing flatters B/B0.
_F_M_PRIOR = Lognormal(2.0, 1.5)


def estimate_lbb(
    sample: LengthSample,
    settings: LbbSettings = _DEFAULTS,
    *,
    linf_cm: float | None = None,
    m_k: float | None = None,
    lc_cm: float | None = None,
    lmat_cm: float | None = None,
    selection: SelectionName = "ogive",
    seed: int = 0,
) -> LengthFit:
    """B/B0, its rates and reference points, from one year. Raises NotAssessedError with the reason.

    `linf_cm`, `m_k` and `lc_cm` centre the priors. Without them the longest fish, 1.5 and the small
    fish do, more loosely. Lc is where rising selection reaches half, for a Gaussian curve too.
    `lmat_cm` adds the share of mature fish, and has no part in the fit.
    """
    require_positive(linf_cm=linf_cm, m_k=m_k, lc_cm=lc_cm, lmat_cm=lmat_cm)
    curve = selection_curve(selection)
    classes = group_lengths(sample, _MAX_CLASSES)
    priors = _choose_priors(classes, linf_cm, m_k, lc_cm, settings)
    above_linf = check_fish_above_linf(sample, priors.linf_cm.median)
    design = sampling_design(sample, classes.class_of_row, classes.midpoints_cm, settings)
    model, observed = _pool_tails(classes, priors.linf_cm.median, curve)

    rng = np.random.default_rng(seed)
    peak = find_peak(lbb_target(model, design.effective_fish * observed, priors), rng)
    expected = model.shares(peak.mode[:, None])[:, 0]
    # Shares sum to 1, and the data rather than the priors set selection and Z/K.
    freedom = max(observed.size - 4, 1)
    spread = dispersion(observed, expected, design.effective_fish, freedom)
    effective_fish = design.effective_fish / spread
    require_worth(effective_fish)
    target = lbb_target(model, effective_fish * observed, priors)
    if spread > 1:
        peak = find_peak(target, rng, start=peak.mode)
    posterior = sample_posterior(target, peak, settings.min_effective_draws, rng)

    fitted = sample.fish * _fitted_shares(classes, model, posterior, rng)
    indicators = lbb_indicators(model, posterior, classes, design, rng)
    if lmat_cm is not None:
        indicators["mature"] = share_with_limits(
            share_above(sample, lmat_cm), design.effective_fish
        )
    checks = (
        *posterior.checks,
        design.check,
        *check_sample_size(sample.fish, effective_fish),
        above_linf,
        check_large_fish(sample, priors.linf_cm.median),
        check_one_mode(classes),
        check_selection(indicators["lc"].estimate, indicators["linf"].estimate),
        check_fit(observed, expected, design.effective_fish, freedom),
        *check_priors(indicators, priors, curve, linf_is_given=linf_cm is not None),
        check_limits("B/B0", indicators["b_b0"]),
    )
    return LengthFit(indicators, checks, classes.midpoints_cm, classes.counts, fitted)


def _choose_priors(
    classes: LengthClasses,
    linf_cm: float | None,
    m_k: float | None,
    lc_cm: float | None,
    settings: LbbSettings,
) -> LbbPriors:
    return LbbPriors(
        linf_cm=(
            Lognormal(classes.longest_cm, _UNKNOWN_LINF_LOG_SD)
            if linf_cm is None
            else Lognormal(linf_cm, settings.linf_cv)
        ),
        m_k=(
            Lognormal(TYPICAL_M_K, _UNKNOWN_M_K_LOG_SD)
            if m_k is None
            else Lognormal(m_k, settings.m_k_cv)
        ),
        f_m=_F_M_PRIOR,
        lc_cm=(
            Lognormal(max(classes.quantile_cm(0.2), classes.width_cm), _UNKNOWN_LC_LOG_SD)
            if lc_cm is None
            else Lognormal(lc_cm, _GIVEN_LC_LOG_SD)
        ),
        selection_width=_SELECTION_WIDTH_PRIOR,
    )


def _pool_tails(
    classes: LengthClasses, linf_cm: float, curve: type[Ogive | Bell]
) -> tuple[CatchAtLength, Floats]:
    # Near Linf, lengths reflect how individuals differ in growth, which the model leaves out. The
    # plus group starts later only if it would otherwise swallow the descending limb.
    plus_cm = np.clip(classes.quantile_cm(0.75), *np.multiply(_PLUS_GROUP_LINF_RATIOS, linf_cm))
    allowed = classes.edges_cm <= plus_cm
    allowed[[0, -1]] = False
    edges_cm, shares = classes.pooled(_POOLED_TAIL_SHARE, allowed)
    if shares.size < _MIN_POOLED_CLASSES:
        raise NotAssessedError(
            f"the fish well below Linf fill fewer than {_MIN_POOLED_CLASSES} length classes"
        )
    return CatchAtLength(edges_cm, linf_cm, curve), shares


def _fitted_shares(
    classes: LengthClasses, model: CatchAtLength, posterior: Posterior, rng: np.random.Generator
) -> Floats:
    draws = rng.choice(posterior.draws, size=200, p=posterior.weights, axis=1)
    shares: Floats = replace(model, edges_cm=classes.edges_cm[1:-1]).shares(draws).mean(axis=1)
    return shares
