"""The priors and the likelihood of the LBB_33a program. Lengths are lower class bounds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import optimize, special

from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...life_history import TYPICAL_M_K, require_positive
from ...numerics import LOGIT_95, Floats
from ..classes import midpoints
from ..per_recruit import numbers_in_steps, survivors
from ..sample import LengthSample, tally
from .model import Bell, LbbParameters, Ogive
from .sampler import Target

_TYPICAL_M_K_SD = 0.15
_MIN_LIMB_CLASSES = 4

PileUp = Literal["off", "on", "estimated"]
_PILE_UP_WEIGHTS = {"off": (0.0, 0.01), "on": (0.99, 1.0), "estimated": (0.0, 1.0)}
_DIRICHLET_SIZE = 10_000
_LOG_F_K_SD = 0.5
_SLOPE_CV = 0.025
_BELL_CVS = np.array([0.1, 0.2])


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
        raise NotAssessedError(Reason("no_rising_limb"))
    if lc_start_cm >= lengths_cm[-1]:
        raise NotAssessedError(Reason("no_fish_above_lc", lc_cm=lc_start_cm))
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
        raise NotAssessedError(Reason("few_selected_classes", least=_MIN_LIMB_CLASSES))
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
        m_k_sd=_TYPICAL_M_K_SD if m_k is None else 0.075,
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
        raise NotAssessedError(Reason("no_fish_below_linf"))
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


@dataclass(frozen=True, eq=False)
class CompatModel(ABC):
    """One year's kept classes. The first sampled quantity is log(Linf - last length)."""

    lengths_cm: Floats
    shares: Floats
    priors: CompatPriors

    @abstractmethod
    def parameters(self, draws: Floats) -> LbbParameters: ...

    @abstractmethod
    def z_scores(self, draws: Floats) -> dict[str | Reason, Floats]:
        """How far out in their priors fishing and selection lie, by the name that a user reads."""

    @abstractmethod
    def _catch(self, draws: Floats) -> Floats: ...

    @abstractmethod
    def _log_prior(self, draws: Floats) -> Floats:
        """Of all but Linf."""

    @abstractmethod
    def _centres_and_spreads(self) -> list[tuple[float, float]]:
        """Of all but Linf."""

    def predict(self, draws: Floats) -> Floats:
        """The share of each class but the first, predicted from the interval below its bound."""
        catch = self._catch(draws)
        shares: Floats = catch / catch.sum(axis=0)
        return shares

    def target(self) -> Target:
        gap_cm = max(self.priors.linf_cm - self.lengths_cm[-1], self.priors.linf_sd_cm)
        linf = (math.log(gap_cm), self.priors.linf_sd_cm / gap_cm)
        return Target(self._log_density, *np.transpose([linf, *self._centres_and_spreads()]))

    def _linf_cm(self, draws: Floats) -> Floats:
        linf_cm: Floats = self.lengths_cm[-1] + np.exp(draws[0])
        return linf_cm

    def _log_density(self, draws: Floats) -> Floats:
        linf_z_score = (self._linf_cm(draws) - self.priors.linf_cm) / self.priors.linf_sd_cm
        sizes = _DIRICHLET_SIZE * self.predict(draws)
        log_likelihood = np.log(self.shares[1:]) @ sizes - special.gammaln(sizes).sum(axis=0)
        total: Floats = log_likelihood + self._log_prior(draws) - linf_z_score**2 / 2 + draws[0]
        return total


@dataclass(frozen=True, eq=False)
class OgiveModel(CompatModel):
    """Also samples Z/K, log F/K, Lc, slope x Linf and the logit of the pile-up weight."""

    pile_up: PileUp

    @cached_property
    def relative_slope(self) -> float:
        shares, priors = self.shares, self.priors
        rise = shares.max() / shares[np.argmax(shares > 0.1 * shares.max())]
        if rise == 1:
            raise NotAssessedError(Reason("no_rising_limb"))
        return priors.linf_cm * math.log(rise) / (priors.lc_start_cm - priors.l10_cm)

    def parameters(self, draws: Floats) -> LbbParameters:
        linf_cm, f_k = self._linf_cm(draws), np.exp(draws[2])
        return LbbParameters(linf_cm, draws[1] - f_k, f_k, Ogive(draws[3], draws[4] / linf_cm))

    def z_scores(self, draws: Floats) -> dict[str | Reason, Floats]:
        return {
            "F/K": (draws[2] - math.log(self.priors.f_k)) / _LOG_F_K_SD,
            "Lc": (draws[3] - self.priors.lc_cm) / self.priors.lc_sd_cm,
        }

    def _catch(self, draws: Floats) -> Floats:
        stock = self.parameters(draws)
        lowest, highest = _PILE_UP_WEIGHTS[self.pile_up]
        pile_up = lowest + (highest - lowest) * special.expit(draws[5])
        edges_cm = self.lengths_cm[:, None]
        selection = stock.selection.at(midpoints(edges_cm))
        z_k = stock.m_k + stock.f_k * selection
        alive = survivors(edges_cm, stock.linf_cm, z_k)
        numbers: Floats = (1 - pile_up) * alive[1:] + pile_up * numbers_in_steps(alive, z_k)
        return selection * numbers

    def _log_prior(self, draws: Floats) -> Floats:
        m_k = (self.parameters(draws).m_k - self.priors.m_k) / self.priors.m_k_sd
        # Not among the z-scores that are checked: so tight a prior is at odds with most samples.
        slope = (draws[4] / self.relative_slope - 1) / _SLOPE_CV
        return _log_normals(m_k, *self.z_scores(draws).values(), slope) + _log_uniform(draws[5])

    def _centres_and_spreads(self) -> list[tuple[float, float]]:
        priors = self.priors
        return [
            (priors.m_k + priors.f_k, max(priors.f_k / 2, 0.5)),
            (math.log(priors.f_k), _LOG_F_K_SD),
            (priors.lc_cm, priors.lc_sd_cm),
            (self.relative_slope, 2 * _SLOPE_CV * self.relative_slope),
            (0.0, 2.0),
        ]


@dataclass(frozen=True, eq=False)
class BellModel(CompatModel):
    """Also samples M/K, the logit of F/K within its range, and the bell's mean and sd."""

    pooled_z_k: float

    def __post_init__(self) -> None:
        if self.pooled_z_k <= TYPICAL_M_K:
            raise NotAssessedError(Reason("no_room_for_fishing", z_k=self.pooled_z_k))
        if self.bell_cm[0] == 0:
            raise NotAssessedError(Reason("mode_at_zero"))

    @property
    def half_height_cm(self) -> float:
        return float(self.lengths_cm[np.argmax(self.shares >= self.shares.max() / 2)])

    @cached_property
    def bell_cm(self) -> Floats:
        """The centres of the priors on the mean and the sd."""
        mode_cm = self.lengths_cm[self.shares.argmax()]
        return np.array([mode_cm, max(mode_cm - self.half_height_cm, mode_cm / 4)])

    def parameters(self, draws: Floats) -> LbbParameters:
        f_k = (self.pooled_z_k - TYPICAL_M_K) * special.expit(draws[2])
        return LbbParameters(self._linf_cm(draws), draws[1], f_k, Bell(draws[3], draws[4]))

    def z_scores(self, draws: Floats) -> dict[str | Reason, Floats]:
        mean, sd = (draws[3:] / self.bell_cm[:, None] - 1) / _BELL_CVS[:, None]
        # Half of the draws in the outer twentieth of the uniform range count as a bound reached.
        f_k = draws[2] * 2.5 / LOGIT_95
        return {
            "F/K": f_k,
            Reason("the_mean_of_selection"): mean,
            Reason("the_width_of_selection"): sd,
        }

    def _catch(self, draws: Floats) -> Floats:
        stock, edges_cm = self.parameters(draws), self.lengths_cm[:, None]
        selection = stock.selection.at(edges_cm[1:])
        z_k = stock.m_k + stock.f_k * selection
        return selection * numbers_in_steps(survivors(edges_cm, stock.linf_cm, z_k), z_k)

    def _log_prior(self, draws: Floats) -> Floats:
        _, *bell = self.z_scores(draws).values()
        m_k = (draws[1] - self.priors.m_k) / _TYPICAL_M_K_SD
        return _log_normals(m_k, *bell) + _log_uniform(draws[2])

    def _centres_and_spreads(self) -> list[tuple[float, float]]:
        bell = zip(self.bell_cm, _BELL_CVS * self.bell_cm, strict=True)
        return [(self.priors.m_k, _TYPICAL_M_K_SD), (0.0, 2.0), *bell]


def _log_normals(*z_scores: Floats) -> Floats:
    total: Floats = -np.sum(np.square(z_scores), axis=0) / 2
    return total


def _log_uniform(logits: Floats) -> Floats:
    """The density of the logit of a uniform quantity."""
    density: Floats = special.log_expit(logits) + special.log_expit(-logits)
    return density
