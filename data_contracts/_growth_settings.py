"""Settings of ELEFAN and the length-converted catch curve."""

from ._length_settings import SampleSettings
from ._section import Section


class ElefanSettings(Section):
    """Growth from the progress of modes through the months."""


class CatchCurveSettings(SampleSettings):
    """The length-converted catch curve."""
