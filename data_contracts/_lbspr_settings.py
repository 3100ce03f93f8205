"""Settings of LB-SPR."""

from pydantic import Field

from ._length_settings import SampleSettings


class LbsprSettings(SampleSettings):
    """The length-based spawning potential ratio of Hordyk et al. (2016)."""

    growth_cv: float = Field(default=0.1, ge=0.01, le=0.3)
    """How much individual fish differ in Linf, as a share of it (CVLinf in the LBSPR package)."""

    smooth: bool = False
    """Also give each year's estimates smoothed over the series, as spr_smooth and so on."""

    fecundity_exponent: float = Field(default=3.0, ge=1, le=6)
    """The power of length to which a mature fish's egg output is proportional (FecB)."""
