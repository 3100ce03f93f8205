"""The LBSPR package's growth-type groups, which it builds one way to fit and another for SPR."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....data_contracts import LbsprSettings
from ..._arrays import Floats
from ..._logistic import LOGIT_95, ogive
from .._classes import midpoints
from .._cohort import numbers_in_steps, survivors
from .._life_history import LifeHistory, maturity_width_cm

GROUP_REACH_SDS = 2
_FIT_GROUPS = 13
_SMALLEST_Z_K = 1e-6


@dataclass(frozen=True)
class Fishing:
    sl50_cm: float
    sl95_cm: float
    f_m: float

    def selection(self, lengths_cm: Floats) -> Floats:
        return _ogive(lengths_cm, self.sl50_cm, self.sl95_cm - self.sl50_cm)


@dataclass(frozen=True, eq=False)
class PackageModel:
    """Arrays are classes by groups."""

    edges_cm: Floats
    life: LifeHistory
    settings: LbsprSettings

    def fitted_shares(self, fishing: Fishing) -> Floats:
        """Mortality follows selection at a class's lower edge, and the first class has no M."""
        linf_cm, recruits = self._fit_groups
        z_k = self._z_k(fishing, self.edges_cm[:-1])
        z_k[0] = np.maximum(z_k[0] - self.life.m_k, _SMALLEST_Z_K)
        alive = survivors(self.edges_cm[:, None], linf_cm, z_k)
        return self._catch_shares(numbers_in_steps(alive, z_k) @ recruits, fishing)

    def simulate(self, fishing: Fishing) -> tuple[float, Floats]:
        """SPR and the shares of the catch. Mortality lags selection by a whole class."""
        width_cm = self.edges_cm[1] - self.edges_cm[0]
        spread_cm = 2 * GROUP_REACH_SDS * self.settings.growth_cv * self.life.linf_cm
        groups = max(_FIT_GROUPS, math.ceil((spread_cm + 1) / width_cm - 1e-9))
        linf_cm, recruits = self._groups(groups)
        lengths_cm = midpoints(self.edges_cm)[:, None]
        as_if_average_cm = lengths_cm * self.life.linf_cm / linf_cm
        eggs = (
            _ogive(as_if_average_cm, self.life.lmat_cm, maturity_width_cm(self.life))
            * np.abs(lengths_cm) ** self.settings.fecundity_exponent
        )
        fished_z_k = self._z_k(fishing, self.edges_cm[:-1] - width_cm / 2)
        fished, unfished = (
            recruits * numbers_in_steps(survivors(self.edges_cm[:, None], linf_cm, z_k), z_k)
            for z_k in (fished_z_k, np.full_like(fished_z_k, self.life.m_k))
        )
        spr = float(np.sum(fished * eggs) / np.sum(unfished * eggs))
        return spr, self._catch_shares(fished.sum(axis=1), fishing)

    @cached_property
    def _fit_groups(self) -> tuple[Floats, Floats]:
        return self._groups(_FIT_GROUPS)

    def _groups(self, groups: int) -> tuple[Floats, Floats]:
        """The Linf of each, and its relative number of recruits."""
        sds = np.linspace(-GROUP_REACH_SDS, GROUP_REACH_SDS, groups)
        return self.life.linf_cm * (1 + self.settings.growth_cv * sds), np.exp(-(sds**2) / 2)

    def _z_k(self, fishing: Fishing, selected_at_cm: Floats) -> Floats:
        return self.life.m_k * (1 + fishing.f_m * fishing.selection(selected_at_cm))[:, None]

    def _catch_shares(self, numbers: Floats, fishing: Fishing) -> Floats:
        catch = numbers * fishing.selection(midpoints(self.edges_cm))
        shares: Floats = catch / catch.sum()
        return shares


def _ogive(lengths_cm: Floats, l50_cm: float, width_cm: float) -> Floats:
    return ogive(lengths_cm, np.array(l50_cm), np.array(LOGIT_95 / width_cm))
