"""Settings of the CPUE index and its trend."""

from typing import Literal

from pydantic import Field

from ._section import Section


class CpueSettings(Section):
    """The standardized CPUE index, per species and gear."""

    species: tuple[str, ...] = ()
    """Species to index, whatever their sample size. Empty: all with enough data."""
    gears: tuple[str, ...] = ()
    """Gears to index. Empty: all."""
    min_positive_trips: int = Field(default=30, ge=1)
    """Enough data: the gear caught the species on at least this many usable trips."""
    selection: Literal["f1", "balanced", "none"] = "f1"
    """Stephens-MacCall cut-off: best F1, as many trips as caught the species, or all trips."""
    min_predictor_share: float = Field(default=0.01, ge=0, lt=1)
    """Another species helps to select trips if it is on at least this share of them."""
    terms: tuple[str, ...] = ("area", "month", "depth_m", "gross_tonnage")
    """Terms offered to the forward search. Any further column of the trips may be named."""
    fixed_terms: tuple[str, ...] = ()
    """Terms that are always in both models, beside year."""
    max_missing_share: float = Field(default=0.2, ge=0, lt=1)
    """A term that is blank on more than this share of the selected trips is not offered."""
    weights: Literal["equal", "proportional"] = "equal"
    """How the marginal means weigh the levels of a factor."""


class TrendSettings(Section):
    """The line through the index."""

    min_years: int = Field(default=4, ge=3)
    """With fewer indexed years the trend is not assessed."""
    significance: float = Field(default=0.05, gt=0, lt=1)
    """A slope with a two-sided p below this is increasing or decreasing."""
    cook_multiple: float = Field(default=3.0, gt=1)
    """Years whose Cook's distance exceeds this many times the mean are left out of the line."""
