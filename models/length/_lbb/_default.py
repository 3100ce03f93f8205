"""The length-based Bayesian biomass estimate of Froese et al. (2018), with its faults mended."""

import math

import numpy as np

from ....data_contracts import LbbSettings
from ..._arrays import Floats
from ..._results import Check, NotAssessedError, check
from .._checks import (
    check_effective_fish,
    check_fish_above_linf,
    check_fit,
    check_limits,
    check_one_mode,
    check_selection,
    deviance,
)
from .._classes import LengthClasses, group_lengths, midpoints
from .._cohort import logistic_selection, relative_biomass
from .._design import sampling_design
from .._fit import LengthFit
from .._life_history import require_positive
from .._sample import LengthSample
from ._compat_priors import TYPICAL_M_K
from ._model import CatchAtLength, LbbPriors, Lognormal, lbb_parameters, lbb_target
from ._parameters import LbbParameters
from ._posterior import Posterior, sample_posterior
from ._target import find_peak

_DEFAULTS = LbbSettings()
_MAX_CLASSES = 30
_MIN_POOLED_CLASSES = 4
_MIN_EFFECTIVE_FISH = 5
_POOLED_TAIL_SHARE = 0.005
_PLUS_GROUP_LINF_RATIOS = (0.8, 0.9)
_UNKNOWN_LINF_LOG_SD = 0.15
_UNKNOWN_M_K_LOG_SD = 0.3
_LC_LOG_SD = 0.3
_SELECTION_WIDTH_PRIOR = Lognormal(0.2, 0.7)
# 95% lies between 0.1 and 38. Centred on 1, its long tail towards no fishing flatters B/B0.
_F_M_PRIOR = Lognormal(2.0, 1.5)
_BIOMASS_STEPS = 24
_MAX_PRIOR_Z_SCORE = 2.5


def estimate_lbb(
    sample: LengthSample,
    settings: LbbSettings = _DEFAULTS,
    *,
    linf_cm: float | None = None,
    m_k: float | None = None,
    seed: int = 0,
) -> LengthFit:
    """B/B0 and the rates behind it, from one year. Raises NotAssessedError with the reason.

    `linf_cm` and `m_k` centre the priors. Without them the longest fish and 1.5 do, more loosely.
    """
    require_positive(linf_cm=linf_cm, m_k=m_k)
    classes = group_lengths(sample, _MAX_CLASSES)
    priors = _choose_priors(classes, linf_cm, m_k, settings)
    above_linf = check_fish_above_linf(sample, priors.linf_cm.median)
    design = sampling_design(sample, classes.class_of_row, classes.midpoints_cm, settings)
    model, observed = _pool_tails(classes, priors.linf_cm.median)

    rng = np.random.default_rng(seed)
    peak = find_peak(lbb_target(model, design.effective_fish * observed, priors), rng)
    expected = model.shares(peak.mode[:, None])[:, 0]
    # Shares sum to 1, and the data rather than the priors set selection and Z/K.
    freedom = max(observed.size - 4, 1)
    # Lengths that stray from the model by more than chance are worth fewer fish.
    dispersion = max(deviance(observed, expected, design.effective_fish) / freedom, 1)
    effective_fish = design.effective_fish / dispersion
    if effective_fish < _MIN_EFFECTIVE_FISH:
        raise NotAssessedError(
            "the lengths are too few, or too unlike the model, to add anything to the priors"
        )
    target = lbb_target(model, effective_fish * observed, priors)
    if dispersion > 1:
        peak = find_peak(target, rng, start=peak.mode)
    posterior = sample_posterior(target, peak, settings.min_effective_draws, rng)

    stock = lbb_parameters(posterior.draws)
    indicators = {"b_b0": posterior.summarise(_b_b0(stock)), **stock.summarise(posterior)}
    checks = (
        *posterior.checks,
        design.check,
        check_effective_fish(effective_fish),
        above_linf,
        check_one_mode(classes),
        check_selection(indicators["lc"].estimate, indicators["linf"].estimate),
        check_fit(observed, expected, design.effective_fish, freedom),
        _check_linf(linf_cm, indicators["linf"].estimate, priors.linf_cm),
        check_limits("B/B0", indicators["b_b0"]),
    )
    fitted = sample.fish * _fitted_shares(classes, priors.linf_cm.median, posterior, rng)
    return LengthFit(indicators, checks, classes.midpoints_cm, classes.counts, fitted)


def _choose_priors(
    classes: LengthClasses, linf_cm: float | None, m_k: float | None, settings: LbbSettings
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
        lc_cm=Lognormal(max(classes.quantile_cm(0.2), classes.width_cm), _LC_LOG_SD),
        selection_width=_SELECTION_WIDTH_PRIOR,
    )


def _pool_tails(classes: LengthClasses, linf_cm: float) -> tuple[CatchAtLength, Floats]:
    """A fish in either tail counts, but how far out it lies does not, so it cannot drag the fit."""
    below = np.cumsum(classes.shares)[:-1]
    edges_cm = classes.edges_cm[1:-1]
    # Near Linf, lengths reflect how individuals differ in growth, which the model leaves out. The
    # plus group starts later only if it would otherwise swallow the descending limb.
    plus_cm = np.clip(classes.quantile_cm(0.75), *np.multiply(_PLUS_GROUP_LINF_RATIOS, linf_cm))
    # The edges that just enclose the body of the lengths are kept.
    kept = (
        (below + classes.shares[1:] > _POOLED_TAIL_SHARE)
        & (below - classes.shares[:-1] < 1 - _POOLED_TAIL_SHARE)
        & (edges_cm <= plus_cm)
    )
    if kept.sum() + 1 < _MIN_POOLED_CLASSES:
        raise NotAssessedError(
            f"the fish well below Linf fill fewer than {_MIN_POOLED_CLASSES} length classes"
        )
    shares = np.maximum(np.diff(below[kept], prepend=0, append=1), 0)
    return CatchAtLength(edges_cm[kept], linf_cm), shares


def _b_b0(stock: LbbParameters) -> Floats:
    """Steps are spent where selection rises; beyond that, one step to Linf is exact."""
    reach_cm = 6 / stock.slope_per_cm
    last_cm = np.minimum(stock.lc_cm + reach_cm, stock.linf_cm)
    first_cm = np.clip(stock.lc_cm - reach_cm, 0, last_cm / 2 + stock.linf_cm / 4)
    edges_cm = np.vstack([np.linspace(first_cm, last_cm, _BIOMASS_STEPS), stock.linf_cm])
    selection = logistic_selection(midpoints(edges_cm), stock.lc_cm, stock.slope_per_cm)
    return relative_biomass(edges_cm, selection, stock.linf_cm, stock.m_k, stock.f_k)


def _fitted_shares(
    classes: LengthClasses, linf_cm: float, posterior: Posterior, rng: np.random.Generator
) -> Floats:
    draws = rng.choice(posterior.draws, size=200, p=posterior.weights, axis=1)
    shares: Floats = CatchAtLength(classes.edges_cm[1:-1], linf_cm).shares(draws).mean(axis=1)
    return shares


def _check_linf(given_cm: float | None, fitted_cm: float, prior: Lognormal) -> Check:
    if given_cm is None:
        return Check(
            "linf_supported",
            False,
            None,
            "Linf was judged from the longest fish. Where fishing has removed the large ones, that "
            "makes the stock look healthier than it is. Give Linf or Lmax.",
        )
    return check(
        "linf_supported",
        abs(math.log(fitted_cm / given_cm)) <= _MAX_PRIOR_Z_SCORE * prior.log_sd,
        fitted_cm / given_cm,
        f"The lengths point to a Linf of {fitted_cm:.3g} cm, far from the {given_cm:.3g} cm given. "
        "Check Linf, and whether the gear misses large fish.",
    )
