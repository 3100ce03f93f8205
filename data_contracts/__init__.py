"""Declarations: input and published tables, settings, and built-in figures."""

from ._cpue_settings import CpueSettings, TrendSettings
from ._errors import KakapError
from ._length_settings import LbbSettings, SprSettings
from ._settings import Settings

__all__ = ["CpueSettings", "KakapError", "LbbSettings", "Settings", "SprSettings", "TrendSettings"]
