"""Settings of the methods on lengths and ages."""

from typing import Literal

from pydantic import Field, field_validator

from .section import Section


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


class LbsprSettings(SampleSettings):
    """The length-based spawning potential ratio of Hordyk et al. (2016)."""

    growth_cv: float = Field(default=0.1, ge=0.01, le=0.3)
    """How much individual fish differ in Linf, as a share of it (CVLinf in the LBSPR package)."""

    smooth: bool = False
    """Also give each year's estimates smoothed over the series, as spr_smooth and so on."""

    fecundity_exponent: float = Field(default=3.0, ge=1, le=6)
    """The power of length to which a mature fish's egg output is proportional (FecB)."""


class ElefanSettings(Section):
    """Growth from the progress of modes through the months."""

    moving_average: int = Field(default=5, ge=3, le=51)
    """Length classes in the window that peaks are measured against: odd, about one mode wide."""

    seasonal: bool = False
    """Whether growth speeds up and slows down within the year."""

    resamples: int = Field(default=100, ge=40)
    """Resamples behind the 95% limits. Each is searched afresh."""

    min_dates: int = Field(default=6, ge=6)
    """Months, or dates of a class table, needed to tell moving modes from chance."""

    @field_validator("moving_average")
    @classmethod
    def _is_odd(cls, window: int) -> int:
        if window % 2 == 0:
            raise ValueError("must be an odd number")
        return window


class CatchCurveSettings(SampleSettings):
    """The length-converted catch curve."""

    k_cv: float = Field(default=0.2, ge=0.01, le=2)
    """Uncertainty of a given growth rate K, as a share of it. Z and F are as uncertain."""


class AgeSettings(Section):
    """The age-based assessment of Wakefield et al. (2020)."""

    min_fish: int = Field(default=50, ge=20)
    """Fewest aged fish in a year from which a catch curve is fitted."""

    resamples: int = Field(default=1000, ge=100, le=100_000)
    """Resamples of fish behind the 95% limits."""

    stray_share: float = Field(default=0.0001, ge=0, le=0.001)
    """Added to each age's expected share, so that a stray fish counts little. The paper has 0."""

    m_estimator: Literal["one_percent", "hoenig", "then", "pauly"] = "one_percent"
    """Gives natural mortality where the species table has none. pauly needs temperature_c."""

    temperature_c: float = Field(default=0.0, ge=0, le=40)
    """Mean water temperature where the fish live, for Pauly's natural mortality. 0: unknown."""

    steepness: float = Field(default=0.75, gt=0.2, le=1)
    """Share of unfished recruitment that a fifth of the unfished spawners would produce."""
