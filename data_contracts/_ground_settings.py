"""Settings of the prominent fishing grounds."""

from pydantic import Field, field_validator

from ._section import Section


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
