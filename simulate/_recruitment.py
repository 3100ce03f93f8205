"""When a simulated stock's fish were born, and how that weights the ages in a sample."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from ._arrays import Floats

STEPS_PER_YEAR = 26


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
