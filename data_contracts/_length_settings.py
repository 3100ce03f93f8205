"""Settings of the length-based methods."""

from typing import Literal

from pydantic import Field

from ._section import Section


class SampleSettings(Section):
    """How far the length-based methods trust a sample and the life history."""

    min_trips: int = Field(default=10, ge=3)
    """Trips needed to measure how much trips differ. With fewer, each counts as 10 fish at most."""

    max_effective_fish: int = Field(default=1000, ge=10, le=1_000_000)
    """Without enough trips, the most independent fish that a sample is taken to be worth."""

    linf_cv: float = Field(default=0.05, ge=0.01, le=0.3)
    """Uncertainty of a given Linf, as a share of it. Lower it for a local study of growth."""

    m_k_cv: float = Field(default=0.2, ge=0.01, le=1)
    """Uncertainty of a given natural mortality relative to growth (M/K), as a share of it."""


class SprSettings(SampleSettings):
    """The spawning potential ratio of Dimarchopoulou et al. (2021)."""

    resamples: int = Field(default=500, ge=100)
    """Resamples of trips and life history behind the 95% limits."""


class LbbSettings(SampleSettings):
    """The length-based Bayesian biomass estimate."""

    min_effective_draws: int = Field(default=1000, ge=100)
    """A fit that does not reach this many effective posterior draws is not reported."""

    gaussian_species: tuple[str, ...] = ()
    """Species caught by a gear that also misses large fish, such as a gillnet. Only LBB runs."""

    compare_priors: Literal["none", "latest", "all"] = "latest"
    """The years that are also fitted with no priors, with Linf alone and with M/K alone."""
