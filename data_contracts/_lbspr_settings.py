"""Settings of LB-SPR."""

from ._length_settings import SampleSettings


class LbsprSettings(SampleSettings):
    """The length-based spawning potential ratio of Hordyk et al. (2016)."""
