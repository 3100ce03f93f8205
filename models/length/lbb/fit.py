"""The length-based Bayesian biomass estimate of Froese et al. (2018), with its faults mended."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ....data_contracts import LbbSettings
from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...life_history import TYPICAL_M_K, require_positive
from ...numerics import LOGIT_95, Floats
from ...results import LIMIT_Z_SCORE, Check, Estimate, at_most, check, dispersion, summarise
from ..classes import LengthClasses, LengthCurves, group_lengths, midpoints
from ..fit import (
    LengthFit,
    check_fish_above_linf,
    check_fit,
    check_limits,
    check_linf_supported,
    check_sample,
    check_selection,
    require_worth,
)
from ..sample import LengthSample, SamplingDesign, sampling_design, share_with_limits
from .model import (
    Bell,
    CatchAtLength,
    LbbParameters,
    LbbPriors,
    Lognormal,
    Ogive,
    SelectionName,
    lbb_target,
    selection_curve,
)
from .sampler import DRAWS_PER_CALL, Posterior, find_peak, sample_posterior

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

_BIOMASS_STEPS = 24
_THINNED_DRAWS = 400

_MAX_PRIOR_Z_SCORE = 2.5

CONFOUNDED_BY_BELL = check("fishing_identified", False, None, Reason("confounded_by_bell"))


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
    indicators = _lbb_indicators(model, posterior, classes, design, rng)
    if lmat_cm is not None:
        indicators["mature"] = share_with_limits(sample.share_above(lmat_cm), design.effective_fish)
    checks = (
        *posterior.checks,
        *check_sample(sample, classes, design, effective_fish, above_linf, priors.linf_cm.median),
        check_selection(indicators["lc"].estimate, indicators["linf"].estimate),
        check_fit(observed, expected, design.effective_fish, freedom),
        *_check_priors(indicators, priors, curve, linf_is_given=linf_cm is not None),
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
        raise NotAssessedError(Reason("few_classes_well_below_linf", least=_MIN_POOLED_CLASSES))
    return CatchAtLength(edges_cm, linf_cm, curve), shares


def _fitted_shares(
    classes: LengthClasses, model: CatchAtLength, posterior: Posterior, rng: np.random.Generator
) -> Floats:
    draws = rng.choice(posterior.draws, size=200, p=posterior.weights, axis=1)
    shares: Floats = replace(model, edges_cm=classes.edges_cm[1:-1]).shares(draws).mean(axis=1)
    return shares


def _lbb_indicators(
    model: CatchAtLength,
    posterior: Posterior,
    classes: LengthClasses,
    design: SamplingDesign,
    rng: np.random.Generator,
) -> dict[str, Estimate]:
    """Each is computed draw by draw."""
    every = model.parameters(posterior.draws)
    parts = np.array_split(posterior.draws, posterior.weights.size // DRAWS_PER_CALL or 1, axis=1)
    b_b0, y_r = np.hstack([_per_recruit(model.parameters(part)) for part in parts])
    # Thinning in order of B/B0 keeps B/Bmsy in step with it, whatever the seed.
    picked = posterior.thin(_THINNED_DRAWS, by=b_b0)
    stock = model.parameters(posterior.draws[:, picked])
    bmsy_b0, _ = _per_recruit(stock.at_msy())
    lc_cm, lc_opt_cm = stock.selection.lc_cm, stock.lc_opt_cm(stock.f_k / stock.m_k)

    # Each draw meets its own resample of the catch, so the limits carry the error of both.
    shares = design.resample(_THINNED_DRAWS, rng)
    catch = LengthCurves(classes.edges_cm, np.pad(shares, ((0, 0), (1, 0))).cumsum(axis=1))
    _, mean_cm = catch.between(lc_cm, np.maximum(lc_cm, classes.edges_cm[-1]))
    thinned = {
        "b_bmsy": b_b0[picked] / bmsy_b0,
        "bmsy_b0": bmsy_b0,
        "y_r": y_r[picked],
        "lopt": stock.lopt_cm,
        "lc_opt": lc_opt_cm,
        "lc_lc_opt": lc_cm / lc_opt_cm,
        # A draw of Lc beyond every fish leaves none to average.
        "lmean_lopt": np.maximum(mean_cm, lc_cm) / stock.lopt_cm,
        "l95_linf": catch.quantile_cm(0.95) / stock.linf_cm,
    }
    return {
        "b_b0": posterior.summarise(b_b0),
        **every.summarise(posterior),
        **{name: summarise(draws) for name, draws in thinned.items()},
    }


def _per_recruit(stock: LbbParameters) -> tuple[Floats, Floats]:
    """B/B0 and Y/R. Steps are spent where selection changes; from there one to Linf is exact."""
    first_cm, last_cm = stock.selection.changing_cm
    last_cm = np.minimum(last_cm, stock.linf_cm)
    first_cm = np.clip(first_cm, 0, last_cm / 2 + stock.linf_cm / 4)
    edges_cm = np.vstack([np.linspace(first_cm, last_cm, _BIOMASS_STEPS), stock.linf_cm])
    return stock.b_b0_and_y_r(edges_cm, stock.selection.at(midpoints(edges_cm)))


def _check_priors(
    indicators: Mapping[str, Estimate],
    priors: LbbPriors,
    curve: type[Ogive | Bell],
    *,
    linf_is_given: bool,
) -> tuple[Check, ...]:
    """Whether the lengths set the fit. The priors have no bounds, so their far tails stand in."""
    lc_cm = indicators["lc"].estimate
    rise_cm = (
        LOGIT_95 / indicators["selection_slope"].estimate
        if curve is Ogive
        else indicators["selection_mean"].estimate - lc_cm
    )
    z_scores: dict[str | Reason, float] = {
        "F/M": priors.f_m.z_score(indicators["f_m"].estimate),
        "Lc": priors.lc_cm.z_score(lc_cm),
    }
    if rise_cm > 0:
        # A knife edge is as steep as the prior allows, and no worse a fit for that.
        z_scores[Reason("the_width_of_selection")] = max(
            priors.selection_width.z_score(rise_cm / lc_cm), 0
        )
    return (
        _check_linf(indicators["linf"].estimate, priors.linf_cm, linf_is_given),
        check_bounds(z_scores),
        _check_fishing(indicators["f_m"], priors.f_m) if curve is Ogive else CONFOUNDED_BY_BELL,
    )


def check_bounds(z_scores: Mapping[str | Reason, float]) -> Check:
    """Takes how many standard deviations each named quantity lies from the centre of its prior."""
    label, z_score = max(z_scores.items(), key=lambda item: abs(item[1]))
    why = Reason("at_upper_end_of_prior" if z_score > 0 else "at_lower_end_of_prior", figure=label)
    return at_most("clear_of_bounds", abs(z_score), _MAX_PRIOR_Z_SCORE, why)


def _check_fishing(f_m: Estimate, prior: Lognormal) -> Check:
    """A limit as far out as the prior's own is one that the lengths did nothing to pull in."""
    lower, upper = (prior.z_score(limit or f_m.estimate) for limit in (f_m.lower, f_m.upper))
    why = Reason("light_fishing_unclear" if -lower > upper else "heavy_fishing_unclear")
    return at_most("fishing_identified", max(-lower, upper), LIMIT_Z_SCORE, why)


def _check_linf(fitted_cm: float, prior: Lognormal, is_given: bool) -> Check:
    if not is_given:
        return check("linf_supported", False, None, Reason("linf_from_longest_fish"))
    return check_linf_supported(fitted_cm, prior.median, prior.log_sd)
