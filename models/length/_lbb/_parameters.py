"""The quantities that both forms of LBB estimate."""

from dataclasses import dataclass

from ..._arrays import Floats
from ..._results import Estimate
from ._posterior import Posterior


@dataclass(frozen=True, eq=False)
class LbbParameters:
    """A value for each draw."""

    linf_cm: Floats
    m_k: Floats
    f_k: Floats
    lc_cm: Floats
    slope_per_cm: Floats

    def summarise(self, posterior: Posterior) -> dict[str, Estimate]:
        values = {
            "f_m": self.f_k / self.m_k,
            "m_k": self.m_k,
            "f_k": self.f_k,
            "z_k": self.m_k + self.f_k,
            "linf": self.linf_cm,
            "lc": self.lc_cm,
            "selection_slope": self.slope_per_cm,
        }
        return {name: posterior.summarise(draws) for name, draws in values.items()}
