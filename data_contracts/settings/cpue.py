"""Settings of what is read from catch and effort: the index, its trend, grounds and yield."""

from itertools import pairwise
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, Field, PositiveFloat, field_validator

from .section import Section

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

PAPER_SIZE_LIMITS_GT = (5.0, 10.0, 30.0)
PAPER_SIZE_CLASSES = ("nano", "small", "medium", "large")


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


class TrendSettings(Section):
    """The line through the index."""

    min_years: int = Field(default=4, ge=3)
    """With fewer indexed years the trend is not assessed."""
    significance: float = Field(default=0.05, gt=0, lt=1)
    """A slope with a two-sided p below this is increasing or decreasing."""
    cook_multiple: float = Field(default=3.0, gt=1)
    """Years whose Cook's distance exceeds this many times the mean are left out of the line."""
    test: Literal["paper", "weighted"] = "paper"
    """The test behind `trend` and the status. The weighted one finds fewer false trends."""


class GroundSettings(Section):
    """Prominent fishing grounds, per species and gear."""

    year: int = Field(default=0, ge=0, le=9999)
    """The year of each ground's CPUE and SPR. 0: the latest in which its series has an index."""
    grid: int = Field(default=0, ge=0, le=1500)
    """Nodes a side of a fixed grid; the 2023 paper's grounds fit 25. 0: find the exact peaks."""
    bandwidth_degrees: float = Field(default=0.0, ge=0, le=90)
    """Standard deviation of the kernel; less tells nearer grounds apart. 0: from the trips."""
    min_relative_density: float = Field(default=0.01, gt=0, le=1)
    """A peak under this share of the highest is no ground."""
    min_trips: int = Field(default=3, ge=1)
    """Nor is one with fewer trips, if another has so many. Not applied on a fixed grid."""

    @field_validator("grid")
    @classmethod
    def _has_two_ends(cls, nodes: int) -> int:
        if nodes == 1:
            raise ValueError("a grid needs 2 nodes a side or more; 0 finds the exact peaks")
        return nodes


def _rising(limits: tuple[float, ...]) -> tuple[float, ...]:
    if not limits or any(lower >= upper for lower, upper in pairwise(limits)):
        raise ValueError("must be one or more tonnages, each above the one before")
    return limits


class VesselYieldSettings(Section):
    """Tonnes per gross ton and year."""

    size_limits_gt: Annotated[tuple[PositiveFloat, ...], AfterValidator(_rising)] = (
        PAPER_SIZE_LIMITS_GT
    )
    """The largest tonnage of each size class but the last."""
    # Table 4 of Dimarchopoulou et al. (2023), which gives pancing ulur both English names.
    ministry_t_per_gt: dict[str, PositiveFloat] = Field(
        default={"longline": 0.80, "dropline": 0.70, "handline": 0.70}
    )
    """The official yearly yield of each gear. These are Indonesia's of 2021; {} for none."""
    ministry_fishery_taxa_t_per_gt: dict[str, PositiveFloat] = Field(
        default={"longline": 0.32, "dropline": 0.43, "handline": 0.43}
    )
    """The part of it that is of this fishery's taxa."""
    given_catches_are: Literal["auto", "kg", "other"] = "auto"
    """Unit of the catches table. With auto, whole numbers that look like counts give no yield."""
    min_year_share: float = Field(default=0.25, gt=0, le=1)
    """A yield is annualized only if some vessel's catch is known for this share of the year."""
    max_unweighed_share: float = Field(default=0.05, ge=0, lt=1)
    """A trip's catch is partial if a larger share of its fish have no length-weight figures."""
