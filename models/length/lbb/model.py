"""LBB's parameters, reference points and selection, and the default likelihood and priors.

Each field of `Ogive`, `Bell` and `LbbParameters` holds a value for each draw.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from ...life_history import lopt_cm
from ...numerics import LARGEST_EXPONENT, LOGIT_95, Floats, ogive
from ...results import Estimate
from ..classes import midpoints
from ..per_recruit import numbers_in_steps, survivors
from .sampler import Posterior, Target

# Below this B/B0, Froese et al. (2018) take recruitment to fall in proportion.
_FULL_RECRUITMENT_B_B0 = 0.25

SelectionName = Literal["ogive", "gaussian"]

_SDS_TO_HALF_HEIGHT = math.sqrt(2 * math.log(2))

_STEPS_TO_LINF = 40
# Keeps a class that the model cannot reach from making the whole fit impossible.
STRAY_SHARE = 1e-4
# A bell falls away fast in both pooled tails. Steps there, as shares of the range between them.
_BELL_TAIL_STEPS = np.array([0.03, 0.07, 0.13, 0.22, 0.35, 0.6])


@dataclass(frozen=True, eq=False)
class Ogive:
    """A gear that retains all large fish, such as a trawl."""

    lc_cm: Floats
    slope_per_cm: Floats

    @classmethod
    def rising(cls, lc_cm: Floats, rise_cm: Floats) -> Self:
        """Reaches 95% at `rise_cm` beyond Lc."""
        return cls(lc_cm, LOGIT_95 / rise_cm)

    def at(self, lengths_cm: Floats) -> Floats:
        return ogive(lengths_cm, self.lc_cm, self.slope_per_cm)

    @property
    def changing_cm(self) -> tuple[Floats, Floats]:
        """The lengths outside which selection is as good as constant."""
        reach_cm = 6 / self.slope_per_cm
        return self.lc_cm - reach_cm, self.lc_cm + reach_cm

    @property
    def figures(self) -> dict[str, Floats]:
        return {"lc": self.lc_cm, "selection_slope": self.slope_per_cm}


@dataclass(frozen=True, eq=False)
class Bell:
    """A gear that misses both small and large fish, such as a gillnet."""

    mean_cm: Floats
    sd_cm: Floats

    @classmethod
    def rising(cls, lc_cm: Floats, rise_cm: Floats) -> Self:
        """Peaks at `rise_cm` beyond Lc."""
        return cls(lc_cm + rise_cm, rise_cm / _SDS_TO_HALF_HEIGHT)

    def at(self, lengths_cm: Floats) -> Floats:
        exponent = np.minimum(((lengths_cm - self.mean_cm) / self.sd_cm) ** 2 / 2, LARGEST_EXPONENT)
        selection: Floats = np.exp(-exponent)
        return selection

    @property
    def lc_cm(self) -> Floats:
        return self.mean_cm - _SDS_TO_HALF_HEIGHT * self.sd_cm

    @property
    def changing_cm(self) -> tuple[Floats, Floats]:
        return self.mean_cm - 4 * self.sd_cm, self.mean_cm + 4 * self.sd_cm

    @property
    def figures(self) -> dict[str, Floats]:
        return {"lc": self.lc_cm, "selection_mean": self.mean_cm, "selection_sd": self.sd_cm}


@dataclass(frozen=True, eq=False)
class LbbParameters:
    linf_cm: Floats
    m_k: Floats
    f_k: Floats
    selection: Ogive | Bell

    def summarise(self, posterior: Posterior) -> dict[str, Estimate]:
        values = {
            "f_m": self.f_k / self.m_k,
            "m_k": self.m_k,
            "f_k": self.f_k,
            "z_k": self.m_k + self.f_k,
            "linf": self.linf_cm,
            **self.selection.figures,
        }
        return {name: posterior.summarise(draws) for name, draws in values.items()}

    @property
    def lopt_cm(self) -> Floats:
        """The length at which an unfished cohort weighs most."""
        return lopt_cm(self.linf_cm, self.m_k)

    def lc_opt_cm(self, f_m: Floats | float) -> Floats:
        """The Lc at which the mean length in the catch is Lopt."""
        return self.lopt_cm * (2 + 3 * f_m) / (3 + 3 * f_m)

    def at_msy(self) -> Self:
        """LBB's proxy for MSY: F = M, with an ogive moved to Lc_opt or a bell to Lopt."""
        if isinstance(self.selection, Ogive):
            moved: Ogive | Bell = replace(self.selection, lc_cm=self.lc_opt_cm(1))
        else:
            moved = replace(self.selection, mean_cm=self.lopt_cm)
        return replace(self, f_k=self.m_k, selection=moved)

    def b_b0_and_y_r(self, edges_cm: Floats, selection: Floats) -> tuple[Floats, Floats]:
        """In the given steps of length, with the given selection in each.

        The yield is per recruit of length zero, as a share of the weight at Linf.
        """
        fished = self._exploited_biomass(edges_cm, selection, self.m_k + self.f_k * selection)
        b_b0 = np.clip(fished / self._exploited_biomass(edges_cm, selection, self.m_k), 0, 1)
        recruited = np.maximum(1 - edges_cm[0] / self.linf_cm, 0) ** self.m_k
        return b_b0, self.f_k * fished * recruited * np.minimum(b_b0 / _FULL_RECRUITMENT_B_B0, 1)

    def _exploited_biomass(self, edges_cm: Floats, selection: Floats, z_k: Floats) -> Floats:
        """What the gear can catch, per fish at the first edge. Weight is (L / Linf) cubed."""
        gap = np.maximum(1 - edges_cm / self.linf_cm, 0)
        first, second, third, fourth = 1 / z_k, 3 / (z_k + 1), 3 / (z_k + 2), 1 / (z_k + 3)

        # Beverton and Holt's (1966) integral of biomass from a length onwards, per survivor.
        def onwards(u: Floats) -> Floats:
            return first - u * (second - u * (third - u * fourth))

        alive = survivors(edges_cm, self.linf_cm, z_k)
        in_steps = alive[:-1] * onwards(gap[:-1]) - alive[1:] * onwards(gap[1:])
        total: Floats = np.sum(selection * in_steps, axis=0)
        return total


def selection_curve(name: SelectionName) -> type[Ogive | Bell]:
    if name not in ("ogive", "gaussian"):
        raise ValueError(f"selection must be 'ogive' or 'gaussian', not {name!r}")
    return Ogive if name == "ogive" else Bell


@dataclass(frozen=True)
class Lognormal:
    median: float
    log_sd: float

    def z_score(self, value: float) -> float:
        return math.log(value / self.median) / self.log_sd


@dataclass(frozen=True, kw_only=True)
class LbbPriors:
    """`selection_width` is (L95 - Lc) / Lc, or for a bell (its mean - Lc) / Lc."""

    linf_cm: Lognormal
    m_k: Lognormal
    f_m: Lognormal
    lc_cm: Lognormal
    selection_width: Lognormal


@dataclass(frozen=True, eq=False)
class CatchAtLength:
    """Predicts the share of the catch below, between and above the given edges.

    Draws are the logarithms of the priors' quantities, with Z/K in place of M/K: lengths fix the
    sum of M and F far better than either part, which would bend the posterior into a banana.
    """

    edges_cm: Floats
    linf_cm: float
    curve: type[Ogive | Bell]

    @cached_property
    def steps(self) -> tuple[Floats, Floats, Floats]:
        """Edges and middles of steps over which selection changes little, and their classes."""
        first_cm, last_cm = self.edges_cm[[0, -1]]
        step_cm = max(self.linf_cm / _STEPS_TO_LINF, (last_cm - first_cm) / (2 * _STEPS_TO_LINF))
        per_class = max(round((self.edges_cm[1] - first_cm) / step_cm), 1)
        inner_cm = np.linspace(first_cm, last_cm, per_class * (self.edges_cm.size - 1) + 1)
        if self.curve is Ogive:
            below_cm, above_cm = first_cm * np.array([0, 0.5, 0.75, 0.9]), [last_cm + 2 * step_cm]
        else:
            tail_cm = (last_cm - first_cm) * _BELL_TAIL_STEPS
            below_cm, above_cm = np.maximum(first_cm - tail_cm[::-1], 0), last_cm + tail_cm
        edges_cm = np.concatenate([below_cm, inner_cm, above_cm])
        middles_cm = midpoints(edges_cm)
        edges_cm[-1] = np.inf
        classes = np.searchsorted(self.edges_cm, middles_cm)
        membership = np.arange(self.edges_cm.size + 1)[:, None] == classes
        return edges_cm[:, None], middles_cm[:, None], membership.astype(float)

    def shares(self, draws: Floats) -> Floats:
        edges_cm, middles_cm, membership = self.steps
        stock = self.parameters(draws)
        selection = stock.selection.at(middles_cm)
        z_k = stock.m_k + stock.f_k * selection
        alive = survivors(edges_cm, stock.linf_cm, z_k)
        catch = membership @ (selection * numbers_in_steps(alive, z_k))
        shares: Floats = catch / catch.sum(axis=0)
        return (1 - STRAY_SHARE) * shares + STRAY_SHARE / len(shares)

    def parameters(self, draws: Floats) -> LbbParameters:
        linf_cm, z_k, f_m, lc_cm, width = np.exp(draws)
        m_k = z_k / (1 + f_m)
        return LbbParameters(linf_cm, m_k, m_k * f_m, self.curve.rising(lc_cm, width * lc_cm))


def lbb_target(model: CatchAtLength, effective_counts: Floats, priors: LbbPriors) -> Target:
    """A multinomial likelihood, in which an empty class is evidence like any other."""
    log_medians = np.log([prior.median for prior in vars(priors).values()])
    log_sds = np.array([prior.log_sd for prior in vars(priors).values()])

    def log_density(draws: Floats) -> Floats:
        deviations = draws - log_medians[:, None]
        # From Z/K back to M/K; the change of variable has a Jacobian of 1.
        deviations[1] -= np.logaddexp(0, draws[2])
        log_prior = -np.sum((deviations / log_sds[:, None]) ** 2, axis=0) / 2
        total: Floats = effective_counts @ np.log(model.shares(draws)) + log_prior
        return total

    centre, spread = log_medians.copy(), log_sds.copy()
    centre[1] += math.log1p(priors.f_m.median)
    spread[1] = math.hypot(priors.m_k.log_sd, priors.f_m.log_sd / 2)
    return Target(log_density, centre, spread)
