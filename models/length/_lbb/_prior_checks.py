"""Whether the lengths, rather than the priors, set a fit."""

from collections.abc import Mapping

from ..._limits import LIMIT_Z_SCORE
from ..._logistic import LOGIT_95
from ..._results import Check, Estimate, check
from .._checks import check_linf_supported
from ._model import LbbPriors, Lognormal
from ._selection import Bell, Ogive

_MAX_PRIOR_Z_SCORE = 2.5

CONFOUNDED_BY_BELL = Check(
    "fishing_identified",
    False,
    None,
    "With Gaussian selection, large fish may be scarce because they were caught or because the net "
    "misses them, and lengths can hardly tell which. F/M and B/B0 rest on the priors and on the "
    "exact shape of the bell. Use the limits, not the estimate, or sample a gear that retains "
    "large fish.",
)


def check_priors(
    indicators: Mapping[str, Estimate],
    priors: LbbPriors,
    curve: type[Ogive | Bell],
    *,
    linf_is_given: bool,
) -> tuple[Check, ...]:
    """The default LBB's checks. Its priors have no hard bounds, so their far tails stand in."""
    lc_cm = indicators["lc"].estimate
    rise_cm = (
        LOGIT_95 / indicators["selection_slope"].estimate
        if curve is Ogive
        else indicators["selection_mean"].estimate - lc_cm
    )
    z_scores = {
        "F/M": priors.f_m.z_score(indicators["f_m"].estimate),
        "Lc": priors.lc_cm.z_score(lc_cm),
    }
    if rise_cm > 0:
        # A knife edge is as steep as the prior allows, and no worse a fit for that.
        z_scores["The width of selection"] = max(priors.selection_width.z_score(rise_cm / lc_cm), 0)
    return (
        _check_linf(indicators["linf"].estimate, priors.linf_cm, linf_is_given),
        check_bounds(z_scores),
        _check_fishing(indicators["f_m"], priors.f_m) if curve is Ogive else CONFOUNDED_BY_BELL,
    )


def check_bounds(z_scores: Mapping[str, float]) -> Check:
    """Takes how many standard deviations each named quantity lies from the centre of its prior."""
    label, z_score = max(z_scores.items(), key=lambda item: abs(item[1]))
    return check(
        "clear_of_bounds",
        abs(z_score) <= _MAX_PRIOR_Z_SCORE,
        abs(z_score),
        f"{label} is pressed against the {'upper' if z_score > 0 else 'lower'} end of its prior, "
        "which holds it back from where the lengths point. Check Linf and any Lc given, and look "
        "at the plot for mixed gears or the wrong shape of selection.",
    )


def _check_fishing(f_m: Estimate, prior: Lognormal) -> Check:
    """A limit as far out as the prior's own is one that the lengths did nothing to pull in."""
    lower, upper = (prior.z_score(limit or f_m.estimate) for limit in (f_m.lower, f_m.upper))
    finding = "light fishing from none" if -lower > upper else "heavy fishing from far heavier"
    return check(
        "fishing_identified",
        max(-lower, upper) <= LIMIT_Z_SCORE,
        max(-lower, upper),
        f"The lengths cannot tell {finding}, so the prior sets much of F/M and B/B0. Use the "
        "limits, not the estimate. More trips, or local figures for Linf and M/K, would help.",
    )


def _check_linf(fitted_cm: float, prior: Lognormal, is_given: bool) -> Check:
    if not is_given:
        return Check(
            "linf_supported",
            False,
            None,
            "Linf was judged from the longest fish. Where fishing has removed the large ones, that "
            "makes the stock look healthier than it is. Give Linf or Lmax.",
        )
    return check_linf_supported(fitted_cm, prior.median, prior.log_sd)
