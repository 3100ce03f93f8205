"""The one population behind the default LB-SPR's fit, its SPR and its targets."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ....data_contracts import LbsprSettings
from ....data_contracts.errors import NotAssessedError
from ....data_contracts.reasons import Reason
from ...numerics import LOGIT_95, Floats, softplus
from ..classes import midpoints
from ..life_history import LifeHistory, maturity_width_cm, require_positive
from ..per_recruit import Cohorts, numbers_in_steps, survivors

_STEPS_TO_LINF = 40
_GROUP_REACH_SDS = 4
_THINNEST_STEP = 1e-6
_SMALLEST_SHARE = 1e-100

_MAX_HALVINGS = 100


@dataclass(frozen=True, eq=False)
class Stocks:
    """Several stocks at once, each figure a column.

    A point holds the logarithms of these, in order. Z/K stands in for F because lengths fix the sum
    of M and F far better than either. It may fall below M/K, so that limits can reach F = 0.
    """

    sl50_cm: Floats
    selection_width_cm: Floats
    z_k: Floats
    linf_cm: Floats
    m_k: Floats
    growth_cv: Floats
    lmat_linf: Floats

    @classmethod
    def at(cls, points: Floats) -> "Stocks":
        return cls(*np.exp(points).T[..., None])

    @property
    def f_k(self) -> Floats:
        return self.z_k - self.m_k


def reach_of_linf(settings: LbsprSettings) -> float:
    """How far, as a share of the given Linf, that of a single fish could be from it."""
    return _GROUP_REACH_SDS * math.hypot(settings.growth_cv, settings.linf_cv)


@dataclass(frozen=True)
class Dome:
    """A descending limb shaped like half a normal curve, known from outside the catch.

    Lengths cannot tell fish that the gear misses from fish that have died, so it is not estimated.
    """

    falls_from_cm: float
    halved_at_cm: float

    def __post_init__(self) -> None:
        require_positive(falls_from_cm=self.falls_from_cm, halved_at_cm=self.halved_at_cm)
        if self.halved_at_cm <= self.falls_from_cm:
            raise NotAssessedError(Reason("dome_halves_too_early"))


@dataclass(frozen=True, eq=False)
class GrowthGroups:
    """Fish grow through fine steps of length, and a group stops growing midway through each.

    Linf and its CV only share out the recruits among these fixed groups. Groups that moved with
    them would pile up in one class and then the next, and make the likelihood ragged.
    Arrays are steps by stocks by groups.
    """

    class_edges_cm: Floats
    life: LifeHistory
    settings: LbsprSettings
    dome: Dome | None

    def catch_shares(self, points: Floats) -> Floats:
        """Below, between and above the class edges, as stocks by classes."""
        stocks = Stocks.at(points)
        selection = self._selection(stocks)
        z_k = stocks.m_k + stocks.f_k * selection
        numbers = numbers_in_steps(survivors(self._edges_cm, self._linfs_cm, z_k), z_k)
        catch = np.einsum("sdg,dg->ds", numbers, self._recruits(stocks)) * selection[..., 0].T
        in_classes = np.maximum(catch @ self._membership, _SMALLEST_SHARE)
        shares: Floats = in_classes / in_classes.sum(axis=1, keepdims=True)
        return shares

    def cohorts(self, points: Floats) -> Cohorts:
        """Each group matures at the same share of its own Linf, as in Hordyk et al. (2016)."""
        stocks, lengths_cm = Stocks.at(points), midpoints(self._edges_cm)
        recruits, size = self._recruits(stocks), lengths_cm / self.life.linf_cm
        lmat_cm = stocks.lmat_linf * self._linfs_cm
        width_cm = lmat_cm * maturity_width_cm(self.life) / self.life.lmat_cm
        mature = _mean_ogive(self._edges_cm, lmat_cm, width_cm)
        return Cohorts(
            edges_cm=self._edges_cm,
            linf_cm=self._linfs_cm,
            m_k=stocks.m_k,
            f_k=np.maximum(stocks.f_k, 0) * self._selection(stocks),
            eggs=recruits * mature * size**self.settings.fecundity_exponent,
            weight=recruits * size**self.life.weight_exponent,
        )

    @cached_property
    def _edges_cm(self) -> Floats:
        top_cm = self.life.linf_cm * (1 + reach_of_linf(self.settings))
        inside = np.abs(2 * self.class_edges_cm / top_cm - 1) < 1 - _THINNEST_STEP
        marks_cm = np.concatenate([[0], self.class_edges_cm[inside], [top_cm]])
        steps = np.ceil(np.diff(marks_cm) * _STEPS_TO_LINF / self.life.linf_cm - 0.1).clip(min=1)
        edges_cm = np.interp(np.arange(steps.sum() + 1), np.append(0, steps.cumsum()), marks_cm)
        return np.reshape(edges_cm, (-1, 1, 1))

    @cached_property
    def _group_edges_cm(self) -> Floats:
        edges_cm = self._edges_cm.ravel()
        return edges_cm[edges_cm >= self.life.linf_cm * (1 - reach_of_linf(self.settings))]

    @cached_property
    def _linfs_cm(self) -> Floats:
        return midpoints(self._group_edges_cm)

    @cached_property
    def _membership(self) -> Floats:
        classes = np.searchsorted(self.class_edges_cm, midpoints(self._edges_cm.ravel()))
        return np.eye(self.class_edges_cm.size + 1)[classes]

    def _recruits(self, stocks: Stocks) -> Floats:
        below = special.ndtr((self._group_edges_cm / stocks.linf_cm - 1) / stocks.growth_cv)
        return below[:, 1:] - below[:, :-1]

    def _selection(self, stocks: Stocks) -> Floats:
        rising = _mean_ogive(self._edges_cm, stocks.sl50_cm, stocks.selection_width_cm)
        return rising * descending_limb(self.dome, midpoints(self._edges_cm))


def _mean_ogive(edges_cm: Floats, l50_cm: Floats, width_cm: Floats) -> Floats:
    """The mean of a logistic curve over each step, so that a knife edge may fall anywhere."""
    logits = LOGIT_95 * (edges_cm - l50_cm) / width_cm
    integral = softplus(logits)
    return (integral[1:] - integral[:-1]) / (logits[1:] - logits[:-1])


# Selection that falls again among the largest fish.


def descending_limb(dome: Dome | None, lengths_cm: Floats) -> Floats:
    if dome is None:
        return np.ones_like(lengths_cm)
    beyond = np.maximum(lengths_cm - dome.falls_from_cm, 0) / (
        dome.halved_at_cm - dome.falls_from_cm
    )
    retained: Floats = 0.5 ** np.minimum(beyond**2, _MAX_HALVINGS)
    return retained
