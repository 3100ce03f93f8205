"""Settings of the age-based methods."""

from typing import Literal

from pydantic import Field

from ._section import Section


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
