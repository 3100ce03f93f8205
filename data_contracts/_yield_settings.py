"""Settings of vessel yield."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import AfterValidator, Field, PositiveFloat

from ._section import Section

PAPER_SIZE_LIMITS_GT = (5.0, 10.0, 30.0)
PAPER_SIZE_CLASSES = ("nano", "small", "medium", "large")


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
