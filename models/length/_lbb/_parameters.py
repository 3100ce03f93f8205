"""The quantities that both forms of LBB estimate, and the reference points that follow."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..._arrays import Floats
from ..._results import Estimate
from .._cohort import biomass_and_yield
from .._life_history import lopt_cm
from ._posterior import Posterior
from ._selection import Bell, Ogive

# Below this B/B0, Froese et al. (2018) take recruitment to fall in proportion.
_FULL_RECRUITMENT_B_B0 = 0.25


@dataclass(frozen=True, eq=False)
class LbbParameters:
    """A value for each draw."""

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
        """In the given steps of length, with the given selection in each."""
        b_b0, y_r = biomass_and_yield(edges_cm, selection, self.linf_cm, self.m_k, self.f_k)
        return b_b0, y_r * np.minimum(b_b0 / _FULL_RECRUITMENT_B_B0, 1)
