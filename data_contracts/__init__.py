"""Declarations: input and published tables, settings, and built-in figures."""

from ._age_settings import AgeSettings
from ._cpue_settings import CpueSettings
from ._errors import KakapError
from ._ground_settings import GroundSettings
from ._growth_settings import CatchCurveSettings, ElefanSettings
from ._lbspr_settings import LbsprSettings
from ._length_settings import LbbSettings, SprSettings
from ._settings import Settings
from ._trend_settings import TrendSettings

__all__ = [
    "AgeSettings",
    "CatchCurveSettings",
    "CpueSettings",
    "ElefanSettings",
    "GroundSettings",
    "KakapError",
    "LbbSettings",
    "LbsprSettings",
    "Settings",
    "SprSettings",
    "TrendSettings",
]
