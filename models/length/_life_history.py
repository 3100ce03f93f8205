"""What is known of a species before its catch is looked at."""

import math
from dataclasses import asdict, dataclass

from .._results import NotAssessedError


@dataclass(frozen=True, kw_only=True)
class LifeHistory:
    """Growth, natural mortality and maturity.

    `mortality_factor` scales the length-dependent natural mortality of Gislason et al. (2010).
    `m_per_year`, when given, replaces that curve with a constant.
    """

    linf_cm: float
    k_per_year: float
    m_k: float
    lmat_cm: float
    mortality_factor: float
    weight_exponent: float = 3.0
    m_per_year: float | None = None
    trade_limit_cm: float | None = None

    def __post_init__(self) -> None:
        require_positive(**asdict(self))

    @property
    def lopt_cm(self) -> float:
        """The length at which an unfished cohort weighs most (Beverton 1992)."""
        return 3 * self.linf_cm / (3 + self.m_k)


def require_positive(**figures: float | None) -> None:
    for name, value in figures.items():
        if value is not None and not 0 < value < math.inf:
            raise NotAssessedError(f"{name} is {value:g}, and must be a number above zero")
