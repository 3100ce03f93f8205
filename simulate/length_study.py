"""An age-structured stock with known truth, against which the length methods are measured."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import optimize, signal, stats

from .spec import Floats, Ints
from .stocks import logistic_share, m_at_length, sum_to_midstep

STEPS_PER_YEAR = 26

_AGES_YEARS = np.arange(0.5, 80, 1 / STEPS_PER_YEAR)
_GROWTH_GROUPS = 101
_CLASS_CM = 0.1
_HEAP_CM = 5
_VARIANCE_BETWEEN_TRIPS = 0.1
_MAX_F_PER_YEAR = 50


@dataclass(frozen=True, kw_only=True)
class Recruitment:
    """Year classes are lognormal with mean 1, and do not depend on the spawning stock.

    Recruits arrive in the first `spawning_fortnights` of each year. The catch is sampled for
    `sampled_fortnights` on end, starting at a random time of year.
    """

    log_sd: float = 0.0
    autocorrelation: float = 0.0
    spawning_fortnights: int = STEPS_PER_YEAR
    sampled_fortnights: int = STEPS_PER_YEAR

    def year_classes(self, years: int, rng: np.random.Generator) -> Floats:
        shocks = rng.normal(0, self.log_sd, years)
        # The first year has no past, so its shock carries the whole variance.
        shocks[1:] *= np.sqrt(1 - self.autocorrelation**2)
        deviations = signal.lfilter([1.0], [1.0, -self.autocorrelation], shocks)
        strengths: Floats = np.exp(deviations - self.log_sd**2 / 2)
        return strengths

    def strength_by_age(self, ages: int, rng: np.random.Generator) -> Floats:
        """For each fortnight of age, the fish met while sampling over those of a steady stock."""
        in_season = np.arange(STEPS_PER_YEAR) < self.spawning_fortnights
        years = (ages + self.sampled_fortnights) // STEPS_PER_YEAR + 2
        recruits = np.outer(self.year_classes(years, rng), in_season / in_season.mean()).ravel()
        sampled = ages + rng.integers(STEPS_PER_YEAR) + np.arange(self.sampled_fortnights)
        strength: Floats = recruits[sampled[:, None] - np.arange(ages)].mean(axis=0)
        return strength


@dataclass(frozen=True)
class AgeStructuredStock:
    """Followed by fortnight and growth group, and fished all year; by default a snapper.

    Rates are per year and lengths in cm. Without `m`, natural mortality falls with length.
    Selection is logistic (`l50`, `l95`), and falls as a normal curve beyond `dome_from`.
    `bell`, the mean and sd of a gillnet, replaces that.
    """

    f: float
    m: float | None = 0.18
    linf: float = 80.0
    k: float = 0.23
    growth_cv: float = 0.0
    l50: float = 34.0
    l95: float = 40.0
    dome_from: float = np.inf
    dome_sd: float = 15.0
    bell: tuple[float, float] | None = None
    mortality_factor: float = 0.67
    lmat_linf_ratio: float = 0.59

    @property
    def lmat(self) -> float:
        """Every fish is mature from this length."""
        return self.lmat_linf_ratio * self.linf

    @cached_property
    def lengths(self) -> Floats:
        """Equally numerous growth groups by fortnights of age, like the other arrays."""
        groups = _GROWTH_GROUPS if self.growth_cv else 1
        deviates = stats.norm.ppf((np.arange(groups) + 0.5) / groups)
        grown = 1 - np.exp(-self.k * _AGES_YEARS)
        return np.outer(self.linf * (1 + self.growth_cv * deviates), grown)

    @cached_property
    def selection(self) -> Floats:
        if self.bell:
            mean, sd = self.bell
            return np.exp(-(((self.lengths - mean) / sd) ** 2) / 2)
        beyond = np.maximum(self.lengths - self.dome_from, 0) / self.dome_sd
        return logistic_share(self.lengths, self.l50, self.l95) * np.exp(-(beyond**2) / 2)

    def numbers(self, f: float) -> Floats:
        """Survivors per recruit."""
        m = self.m or m_at_length(self.lengths, self.linf, self.k, self.mortality_factor)
        return np.exp(-sum_to_midstep(m + f * self.selection, 1 / STEPS_PER_YEAR))

    @cached_property
    def spr(self) -> float:
        """Mature biomass per recruit, over that without fishing."""
        return self._share_left(np.where(self.lengths >= self.lmat, 1.0, 0.0))

    @cached_property
    def b_b0(self) -> float:
        """The same for the biomass that the gear can catch."""
        return self._share_left(self.selection)

    def fished_to(self, spr: float) -> Self:
        """The same stock under the F that leaves this SPR."""
        f = optimize.brentq(lambda f: replace(self, f=f).spr - spr, 0, _MAX_F_PER_YEAR, rtol=1e-6)
        return replace(self, f=f)

    @cached_property
    def catch(self) -> tuple[Floats, Floats]:
        """Millimetre classes and their shares of the catch, under steady recruitment."""
        return self._by_length(self._caught)

    @property
    def mode(self) -> float:
        lengths, shares = self.catch
        return float(lengths[np.convolve(shares, np.ones(5), "same").argmax()])

    def expected(
        self, fish: float = 1000, width: float = 1.0, heaped: float = 0.0
    ) -> tuple[Floats, Floats]:
        """Lengths and counts without sampling noise, with a share `heaped` rounded to 5 cm."""
        lengths, shares = self.catch
        recorded = np.append(_rounded(lengths, width), _rounded(lengths, _HEAP_CM))
        counts = fish * np.append((1 - heaped) * shares, heaped * shares)
        return recorded[counts > 1e-6], counts[counts > 1e-6]

    def sample(
        self,
        fish: int,
        seed: int,
        width: float = 1.0,
        heaped: float = 0.0,
        trips: int | None = None,
        recruitment: Recruitment | None = None,
    ) -> tuple[Floats, Floats, Ints | None]:
        """Each fish's length, count and trip. Trips differ in size, and favour small or large fish.

        With `recruitment`, each seed has its own history of year classes.
        """
        rng = np.random.default_rng(seed)
        if trips is None:
            codes, rank = None, rng.uniform(size=fish)
        else:
            codes = rng.choice(trips, fish, p=rng.dirichlet(np.full(trips, 2)))
            of_trip = _VARIANCE_BETWEEN_TRIPS**0.5 * rng.normal(size=trips)[codes]
            of_fish = (1 - _VARIANCE_BETWEEN_TRIPS) ** 0.5 * rng.normal(size=fish)
            rank = stats.norm.cdf(of_trip + of_fish)
        step = np.where(rng.uniform(size=fish) < heaped, _HEAP_CM, width)
        if recruitment is None:
            lengths, shares = self.catch
        else:
            strength = recruitment.strength_by_age(_AGES_YEARS.size, rng)
            lengths, shares = self._by_length(self._caught * strength)
        true = lengths[np.searchsorted(np.cumsum(shares), rank)]
        return _rounded(true, step), np.ones(fish), codes

    @cached_property
    def _caught(self) -> Floats:
        return self.numbers(self.f) * self.selection

    def _share_left(self, counted: Floats) -> float:
        weight = counted * self.lengths**3
        return float(np.sum(self.numbers(self.f) * weight) / np.sum(self.numbers(0) * weight))

    def _by_length(self, caught: Floats) -> tuple[Floats, Floats]:
        """Spreads each fortnight's fish over the lengths that they grow through."""
        edges = np.arange(0, 2 * self.linf, _CLASS_CM)
        total = np.zeros(edges.size - 1)
        for lengths, row in zip(self.lengths, caught[:, :-1], strict=True):
            midsteps = (lengths[1:] + lengths[:-1]) / 2
            total += np.diff(np.interp(edges, midsteps, np.cumsum(row) - row / 2))
        return edges[:-1] + _CLASS_CM / 2, total / total.sum()


def _rounded(lengths: Floats, step: Floats | float) -> Floats:
    return np.round(lengths / step) * step
