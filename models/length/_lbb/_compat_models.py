"""The likelihood and the yearly priors of LBB_33a. Lengths are lower class bounds."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from ..._arrays import Floats
from ..._logistic import LOGIT_95
from ..._results import NotAssessedError
from .._classes import midpoints
from .._cohort import numbers_in_steps, survivors
from .._life_history import TYPICAL_M_K
from ._compat_priors import TYPICAL_M_K_SD, CompatPriors
from ._parameters import LbbParameters
from ._selection import Bell, Ogive
from ._target import Target

PileUp = Literal["off", "on", "estimated"]
PILE_UP_WEIGHTS = {"off": (0.0, 0.01), "on": (0.99, 1.0), "estimated": (0.0, 1.0)}
_DIRICHLET_SIZE = 10_000
_LOG_F_K_SD = 0.5
_SLOPE_CV = 0.025
_BELL_CVS = np.array([0.1, 0.2])


@dataclass(frozen=True, eq=False)
class CompatModel(ABC):
    """One year's kept classes. The first sampled quantity is log(Linf - last length)."""

    lengths_cm: Floats
    shares: Floats
    priors: CompatPriors

    @abstractmethod
    def parameters(self, draws: Floats) -> LbbParameters: ...

    @abstractmethod
    def z_scores(self, draws: Floats) -> dict[str, Floats]:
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
            raise NotAssessedError("the lengths have no rising limb from which to derive selection")
        return priors.linf_cm * math.log(rise) / (priors.lc_start_cm - priors.l10_cm)

    def parameters(self, draws: Floats) -> LbbParameters:
        linf_cm, f_k = self._linf_cm(draws), np.exp(draws[2])
        return LbbParameters(linf_cm, draws[1] - f_k, f_k, Ogive(draws[3], draws[4] / linf_cm))

    def z_scores(self, draws: Floats) -> dict[str, Floats]:
        return {
            "F/K": (draws[2] - math.log(self.priors.f_k)) / _LOG_F_K_SD,
            "Lc": (draws[3] - self.priors.lc_cm) / self.priors.lc_sd_cm,
        }

    def _catch(self, draws: Floats) -> Floats:
        stock = self.parameters(draws)
        lowest, highest = PILE_UP_WEIGHTS[self.pile_up]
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
            raise NotAssessedError(
                f"Z/K of all years together is {self.pooled_z_k:.2g}, which leaves LBB_33a's "
                "Gaussian selection no room for fishing"
            )
        if self.bell_cm[0] == 0:
            raise NotAssessedError("most of the fish are in the class that starts at zero")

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

    def z_scores(self, draws: Floats) -> dict[str, Floats]:
        mean, sd = (draws[3:] / self.bell_cm[:, None] - 1) / _BELL_CVS[:, None]
        # Half of the draws in the outer twentieth of the uniform range count as a bound reached.
        f_k = draws[2] * 2.5 / LOGIT_95
        return {"F/K": f_k, "The mean of selection": mean, "The width of selection": sd}

    def _catch(self, draws: Floats) -> Floats:
        stock, edges_cm = self.parameters(draws), self.lengths_cm[:, None]
        selection = stock.selection.at(edges_cm[1:])
        z_k = stock.m_k + stock.f_k * selection
        return selection * numbers_in_steps(survivors(edges_cm, stock.linf_cm, z_k), z_k)

    def _log_prior(self, draws: Floats) -> Floats:
        _, *bell = self.z_scores(draws).values()
        m_k = (draws[1] - self.priors.m_k) / TYPICAL_M_K_SD
        return _log_normals(m_k, *bell) + _log_uniform(draws[2])

    def _centres_and_spreads(self) -> list[tuple[float, float]]:
        bell = zip(self.bell_cm, _BELL_CVS * self.bell_cm, strict=True)
        return [(self.priors.m_k, TYPICAL_M_K_SD), (0.0, 2.0), *bell]


def _log_normals(*z_scores: Floats) -> Floats:
    total: Floats = -np.sum(np.square(z_scores), axis=0) / 2
    return total


def _log_uniform(logits: Floats) -> Floats:
    """The density of the logit of a uniform quantity."""
    density: Floats = special.log_expit(logits) + special.log_expit(-logits)
    return density
