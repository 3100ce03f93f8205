"""The priors that the LBB_33a program derives for a stock. Lengths are lower class bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ..._arrays import Floats
from ..._logistic import LOGIT_95
from ..._results import NotAssessedError
from .._life_history import TYPICAL_M_K, require_positive
from .._sample import LengthSample, tally

TYPICAL_M_K_SD = 0.15
_MIN_LIMB_CLASSES = 4


@dataclass(frozen=True, kw_only=True)
class CompatPriors:
    """Normal priors on Linf, M/K and Lc, and the median of a lognormal one on F/K.

    `l10_cm` and `lc_start_cm` describe the rising limb of all years together, and set each
    year's prior on the slope of selection.
    """

    linf_cm: float
    linf_sd_cm: float
    linf_is_given: bool
    m_k: float
    m_k_sd: float
    f_k: float
    lc_cm: float
    lc_sd_cm: float
    l10_cm: float
    lc_start_cm: float


def compat_priors(
    samples: Sequence[LengthSample],
    *,
    linf_cm: float | None = None,
    m_k: float | None = None,
    lc_cm: float | None = None,
    lstart_cm: float | None = None,
) -> CompatPriors:
    """Priors from all the years of a stock, one sample for each. Raises NotAssessedError.

    `lstart_cm` is the length from which fish are taken to be fully selected.
    """
    return priors_and_z_k(samples, linf_cm, m_k, lc_cm, lstart_cm)[0]


def priors_and_z_k(
    samples: Sequence[LengthSample],
    linf_cm: float | None,
    m_k: float | None,
    lc_cm: float | None,
    lstart_cm: float | None,
) -> tuple[CompatPriors, float]:
    """The priors, and the Z/K of all years together, which caps F/K under Gaussian selection."""
    require_positive(linf_cm=linf_cm, m_k=m_k, lc_cm=lc_cm, lstart_cm=lstart_cm)
    years = [tally(sample) for sample in samples if sample.fish > 0]
    lengths_cm, heights = _scaled_to_peak(*pool_years(years, below_cm=linf_cm or math.inf))
    l10_cm, l90_cm = (float(lengths_cm[np.argmax(heights > level)]) for level in (0.1, 0.9))
    lc_start_cm = lc_cm or (l10_cm + l90_cm) / 2
    if lc_start_cm <= l10_cm:
        raise NotAssessedError("the lengths have no rising limb from which to derive selection")
    if lc_start_cm >= lengths_cm[-1]:
        raise NotAssessedError(f"no fish below Linf are longer than Lc ({lc_start_cm:.4g} cm)")
    slope_per_cm = -math.log(heights[lengths_cm == l10_cm][0]) / (lc_start_cm - l10_cm)
    l95_cm = lc_start_cm + LOGIT_95 / slope_per_cm if slope_per_cm else math.inf
    linf_start_cm = linf_cm or float(np.median([cm[counts > 0][-1] for cm, counts in years]))

    start = lstart_cm or _limb_start(lengths_cm, heights, l95_cm)
    on_limb = (lengths_cm >= start) & (lengths_cm < linf_start_cm)
    caught = lengths_cm >= lc_start_cm
    mean_cm = float(np.average(lengths_cm[caught], weights=heights[caught]))
    if (
        on_limb.sum() < _MIN_LIMB_CLASSES
        or not heights[on_limb].any()
        or not lc_start_cm < mean_cm < linf_start_cm
    ):
        raise NotAssessedError(
            f"fewer than {_MIN_LIMB_CLASSES} fully selected length classes lie below Linf"
        )
    z_k_start = (linf_start_cm - mean_cm) / (mean_cm - lc_start_cm)
    z_k, fitted_linf_cm, linf_se_cm = _fit_limb(
        lengths_cm[on_limb], heights[on_limb], z_k_start, linf_start_cm, linf_cm is not None
    )

    f_k = z_k - (m_k or TYPICAL_M_K)
    priors = CompatPriors(
        linf_cm=fitted_linf_cm,
        linf_sd_cm=min(linf_se_cm, 0.01 * fitted_linf_cm),
        linf_is_given=linf_cm is not None,
        m_k=m_k or TYPICAL_M_K,
        m_k_sd=TYPICAL_M_K_SD if m_k is None else 0.075,
        f_k=f_k if f_k > 0 else 0.3,
        lc_cm=lc_cm or 1.02 * lc_start_cm,
        lc_sd_cm=(0.05 if lc_cm else 0.102) * lc_start_cm,
        l10_cm=l10_cm,
        lc_start_cm=lc_start_cm,
    )
    return priors, z_k


def pool_years(years: Sequence[tuple[Floats, Floats]], below_cm: float) -> tuple[Floats, Floats]:
    """Years weighted by the root of their size, and added by length."""
    cut = [(cm[cm < below_cm], counts[cm < below_cm]) for cm, counts in years]
    weighted = [(cm, counts / math.sqrt(counts.sum())) for cm, counts in cut if counts.any()]
    if not weighted:
        raise NotAssessedError("no fish shorter than Linf were measured")
    return tally(LengthSample(*map(np.concatenate, zip(*weighted, strict=True))))


def _scaled_to_peak(lengths_cm: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """With a peak of 1, and without empty ends."""
    first, last = np.flatnonzero(heights)[[0, -1]]
    return lengths_cm[first : last + 1], heights[first : last + 1] / heights.max()


def _limb_start(lengths_cm: Floats, heights: Floats, l95_cm: float) -> float:
    """The length of 95% selection, moved if it is before the peak or leaves too few classes."""
    first = int(np.searchsorted(lengths_cm, l95_cm))
    peak = int(heights.argmax())
    if first == lengths_cm.size:
        return math.inf
    if lengths_cm.size - 1 - first < _MIN_LIMB_CLASSES:
        return float(lengths_cm[first - 1])
    if first <= peak:
        return float(np.append(lengths_cm, math.inf)[peak + 1])
    return l95_cm


def _fit_limb(
    lengths_cm: Floats, heights: Floats, z_k: float, linf_cm: float, linf_is_fixed: bool
) -> tuple[float, float, float]:
    """Z/K, Linf and its standard error, by least squares on multiples of their starting values."""

    def residuals(multiples: Floats) -> Floats:
        gaps = np.maximum(linf_cm * (1 if linf_is_fixed else multiples[1]) - lengths_cm, 1e-9)
        curve: Floats = (gaps / gaps[0]) ** (z_k * multiples[0])
        return curve / float(curve.sum()) - heights / float(heights.sum())

    bounds = ([0.7], [1.3]) if linf_is_fixed else ([0.5, 0.999], [1.5, 1.2])
    fit = optimize.least_squares(
        residuals, np.ones(len(bounds[0])), bounds=bounds, ftol=1e-12, xtol=1e-12, gtol=1e-14
    )
    if linf_is_fixed:
        return z_k * float(fit.x[0]), linf_cm, math.inf
    jacobian = np.asarray(fit.jac)
    variance = 2 * fit.cost / (lengths_cm.size - 2) * np.linalg.pinv(jacobian.T @ jacobian)[1, 1]
    # A perfect fit must not leave a prior of no width.
    relative_se = math.sqrt(max(variance, 1e-12))
    return z_k * float(fit.x[0]), linf_cm * float(fit.x[1]), linf_cm * relative_se
