"""The stocks that the length methods are tried on, and what is done to them."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy import stats

from kakap.models.length import LifeHistory
from kakap.simulate.length_study import AgeStructuredStock, Recruitment

SPECIES = {
    "snapper": AgeStructuredStock(f=0),
    # Like the snapper's, its factor gives about the same M at Lopt as the constant does.
    "teleost": AgeStructuredStock(
        f=0, m=0.6, linf=50, k=0.4, l50=20, l95=24, mortality_factor=0.88
    ),
}
TRUE_SPRS = (0.6, 0.33, 0.15, 0.05)
# Of Linf, M/K and Lmat / Linf: what the methods' limits allow for by default.
LIFE_HISTORY_CVS = (0.05, 0.2, 0.1)
GROWTH_CV = 0.1
_DOME_FROM_LINF_RATIO = 0.625
_DOME_SD_LINF_RATIO = 0.1875
_YEAR_CLASSES = Recruitment(log_sd=0.6, autocorrelation=0.5)


@dataclass(frozen=True)
class Scenario:
    """With `as_assumed`, each method gets the spread of growth that it assumes.

    An exact life history is declared so in the settings, which leaves limits to reflect sampling.
    """

    name: str = field(compare=False)
    fish: int = 1000
    trips: int = 40
    as_assumed: bool = False
    life_is_exact: bool = False
    linf_error: float | None = None
    m_falls: bool = False
    domed: bool = False
    heaped: float = 0.0
    recruitment: Recruitment | None = None


def _sized(fish: int, trips: int, life_is_exact: bool = False) -> Scenario:
    name = f"{fish:,} fish, {trips} trip{'s' * (trips > 1)}"
    return Scenario(name, fish, trips, as_assumed=True, life_is_exact=life_is_exact)


_FISH_AND_TRIPS = ((30, 10), (50, 12), (100, 15), (300, 20), (1000, 40), (10_000, 200))
SIZES = [_sized(*size) for size in _FISH_AND_TRIPS]
EXACT_SIZES = [_sized(*size, life_is_exact=True) for size in _FISH_AND_TRIPS]
EXACT_FEW_TRIPS = [_sized(1000, trips, life_is_exact=True) for trips in (1, 3, 5, 10)]

EXACT = Scenario("Assumptions hold, exact life history", as_assumed=True, life_is_exact=True)
ASSUMED = Scenario("Assumptions hold", as_assumed=True)
GROWTH_VARIES = Scenario("Growth varies")
LIFELIKE = Scenario(
    "+ M falls, year classes, heaping", m_falls=True, recruitment=_YEAR_CLASSES, heaped=0.2
)
DEPARTURES = [
    GROWTH_VARIES,
    Scenario("+ Linf 10% too low", linf_error=0.9),
    Scenario("+ Linf 10% too high", linf_error=1.1),
    Scenario("+ Year classes vary", recruitment=_YEAR_CLASSES),
    Scenario(
        "+ One pulse, one season sampled",
        recruitment=Recruitment(spawning_fortnights=2, sampled_fortnights=6),
    ),
    Scenario("+ M falls with length", m_falls=True),
    Scenario("+ Gear misses large fish", domed=True),
    LIFELIKE,
]
CONDITIONS = [
    EXACT,
    ASSUMED,
    Scenario("Growth as assumed, M falls with length", as_assumed=True, m_falls=True),
    *DEPARTURES,
]


@cache
def fished_stock(
    species: str, spr: float, growth_cv: float, m_falls: bool, domed: bool
) -> AgeStructuredStock:
    stock = SPECIES[species]
    return replace(
        stock,
        growth_cv=growth_cv,
        m=None if m_falls else stock.m,
        dome_from=_DOME_FROM_LINF_RATIO * stock.linf if domed else np.inf,
        dome_sd=_DOME_SD_LINF_RATIO * stock.linf,
    ).fished_to(spr)


def believed_lives(
    species: str, scenario: Scenario, replicates: int, seed: int
) -> list[LifeHistory]:
    """Errors are spread evenly over their quantiles, so that chance adds no bias of its own."""
    levels = stats.qmc.LatinHypercube(3, scramble=False, rng=seed).random(replicates)
    errors = np.exp(stats.norm.ppf(levels) * LIFE_HISTORY_CVS * (not scenario.life_is_exact))
    if scenario.linf_error:
        errors[:, 0] = scenario.linf_error
    stock = SPECIES[species]
    return [
        LifeHistory(
            linf_cm=stock.linf * linf_error,
            k_per_year=stock.k,
            m_k=stock.m / stock.k * m_error,
            lmat_cm=stock.lmat * linf_error * lmat_error,
            mortality_factor=stock.mortality_factor * m_error,
            m_per_year=None if scenario.m_falls else stock.m * m_error,
        )
        for linf_error, m_error, lmat_error in errors
    ]
