"""What is known of a species before its catch is looked at, and rules of thumb for the rest.

The `m_` functions estimate natural mortality per year from what is easier to know.
"""

import math
from dataclasses import asdict, dataclass
from typing import TypeVar

from ..data_contracts.errors import NotAssessedError
from ..data_contracts.reasons import Reason
from .numerics import Floats

TYPICAL_M_K = 1.5
_MIN_LMAT_LINF_RATIO = 0.1
_Figure = TypeVar("_Figure", float, Floats)

# The uncertainty of Lmat / Linf, as a share of it.
LMAT_CV = 0.1
_USUAL_LMAT95_RATIO = 1.1

# A judgement of how far a stock's M lies from a regression on a lifespan that is itself a guess.
EMPIRICAL_M_CV = 0.35
# No Linf or rate is larger than this, nor smaller than its inverse.
LARGEST_FIGURE = 1e5


@dataclass(frozen=True, kw_only=True)
class LifeHistory:
    """Growth, natural mortality and maturity.

    `mortality_factor` scales the length-dependent natural mortality of Gislason et al. (2010).
    `m_per_year`, when given, replaces that curve with a constant. Half of the fish are mature at
    `lmat_cm` and 95% at `lmat95_cm`, which only LB-SPR uses and takes as 1.1 Lmat if not given.
    """

    linf_cm: float
    k_per_year: float
    m_k: float
    lmat_cm: float
    mortality_factor: float
    weight_exponent: float = 3.0
    m_per_year: float | None = None
    trade_limit_cm: float | None = None
    lmat95_cm: float | None = None

    def __post_init__(self) -> None:
        require_positive(**asdict(self))
        if self.lmat95_cm is not None and self.lmat95_cm <= self.lmat_cm:
            raise NotAssessedError(
                Reason("lmat95_not_above_lmat", lmat95_cm=self.lmat95_cm, lmat_cm=self.lmat_cm)
            )

    @property
    def lopt_cm(self) -> float:
        """The length at which an unfished cohort weighs most."""
        return lopt_cm(self.linf_cm, self.m_k)


def lopt_cm(linf_cm: _Figure, m_k: _Figure) -> _Figure:
    """After Beverton (1992)."""
    return 3 * linf_cm / (3 + m_k)


def maturity_width_cm(life: LifeHistory) -> float:
    """From 50% to 95% mature."""
    return (life.lmat95_cm or _USUAL_LMAT95_RATIO * life.lmat_cm) - life.lmat_cm


def require_maturity_below_linf(life: LifeHistory) -> None:
    if life.lmat_cm >= life.linf_cm:
        raise NotAssessedError(Reason("maturity_not_below_linf"))
    if life.lmat_cm < _MIN_LMAT_LINF_RATIO * life.linf_cm:
        raise NotAssessedError(Reason("maturity_far_below_linf"))


def require_positive(**figures: float | None) -> None:
    for name, value in figures.items():
        if value is not None and not 0 < value < math.inf:
            raise NotAssessedError(Reason("figure_not_positive", name=name, value=value))


def require_plausible(**figures: float | None) -> None:
    require_positive(**figures)
    for name, value in figures.items():
        if value is not None and not 1 / LARGEST_FIGURE <= value <= LARGEST_FIGURE:
            raise NotAssessedError(Reason("figure_impossible", name=name, value=value))


def t0_years(linf_cm: float, k_per_year: float) -> float:
    """Pauly's (1983) age at length zero. It was fitted to lengths in cm, so it does not scale."""
    return -math.pow(10, -0.3922 - 0.2752 * math.log10(linf_cm) - 1.038 * math.log10(k_per_year))


def tmax_years(k_per_year: float) -> float:
    """The age at about 95% of Linf."""
    return 3 / k_per_year


def empirical_m_per_year(k_per_year: float) -> float:
    return m_then(tmax_years(k_per_year))


def phi_prime(linf_cm: float, k_per_year: float) -> float:
    """The growth performance index, which is far better determined than Linf or K alone."""
    return math.log10(k_per_year) + 2 * math.log10(linf_cm)


def m_one_percent(max_age_years: float) -> float:
    """The rate at which 1% of a cohort reaches the maximum age (Quinn and Deriso 1999)."""
    return -math.log(0.01) / max_age_years


def m_hoenig(max_age_years: float) -> float:
    """Hoenig's (1983) regression for fish."""
    return math.exp(1.46 - 1.01 * math.log(max_age_years))


def m_then(max_age_years: float) -> float:
    """The regression of Then et al. (2015)."""
    return 4.899 * math.pow(max_age_years, -0.916)


def m_pauly(linf_cm: float, k_per_year: float, temperature_c: float) -> float:
    """Pauly's (1980) regression, in natural logarithms as Wakefield et al. (2020) give it."""
    logs = math.log(linf_cm), math.log(k_per_year), math.log(temperature_c)
    return math.exp(-0.0066 - 0.279 * logs[0] + 0.6543 * logs[1] + 0.4634 * logs[2])
