"""Settings of the length-based methods."""

from pydantic import Field

from ._section import Section


class SprSettings(Section):
    """The spawning potential ratio of Dimarchopoulou et al. (2021)."""

    resamples: int = Field(default=500, ge=100)
    """Resamples of trips and life history behind the 95% limits."""


class LbbSettings(Section):
    """The length-based Bayesian biomass estimate."""

    min_effective_draws: int = Field(default=1000, ge=100)
    """A fit that does not reach this many effective posterior draws is not reported."""
