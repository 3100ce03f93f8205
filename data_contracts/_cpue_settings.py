"""Settings of the CPUE index."""

from typing import Literal, get_args

from pydantic import Field, PositiveFloat

from ._section import Section

Alternative = Literal[
    "all_trips",
    "balanced_cutoff",
    "principal_components",
    "delta_gamma",
    "tweedie",
    "proportional_weights",
    "vessel_effects",
    "smooth_depth",
    "log_effort",
    "area_weighted",
]


class CpueSettings(Section):
    """The standardized CPUE index, per species and gear."""

    species: tuple[str, ...] = ()
    """Species to index, whatever their sample size. Empty: all with enough data."""
    gears: tuple[str, ...] = ()
    """Gears to index. Empty: all."""
    min_positive_trips: int = Field(default=30, ge=1)
    """Enough data: the gear caught the species on at least this many usable trips."""
    selection: Literal["f1", "balanced", "none", "pca"] = "f1"
    """The Stephens-MacCall cut-off; or all trips, to which pca adds their catch composition."""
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
    family: Literal["delta_lognormal", "delta_gamma", "tweedie"] = "delta_lognormal"
    """The distribution of the catch."""
    vessel_effects: bool = False
    """Give each vessel a random effect, so that a turnover of the fleet is not read as a trend."""
    smooth_terms: tuple[str, ...] = ()
    """Numeric terms that are offered as a curve rather than a line."""
    log_effort: bool = False
    """Put log effort in the binomial model, and so in the other: longer trips meet more species."""
    alternatives: tuple[Alternative, ...] = get_args(Alternative)
    """Run beside the index, each with one choice changed. Fewer make a refresh faster."""
    retrospective_years: int = Field(default=3, ge=0)
    """The index is fitted again without its last year, its last two, and so on up to this many."""
    area_weights: dict[str, PositiveFloat] = Field(default={})
    """Size of each area's habitat, in any one unit. Empty: the extent of its fished ground."""
