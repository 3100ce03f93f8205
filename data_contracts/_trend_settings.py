"""Settings of the trend through a CPUE index."""

from typing import Literal

from pydantic import Field

from ._section import Section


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
