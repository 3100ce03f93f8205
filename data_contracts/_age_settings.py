"""Settings of the age-based methods."""

from ._section import Section


class AgeSettings(Section):
    """The age-based assessment of Wakefield et al. (2020)."""
