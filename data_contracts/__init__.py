"""Declarations: input and published tables, settings, and built-in figures."""

from ._age_settings import AgeSettings
from ._cpue_settings import CpueSettings, TrendSettings
from ._errors import KakapError
from ._growth_settings import CatchCurveSettings, ElefanSettings
from ._lbspr_settings import LbsprSettings
from ._length_settings import LbbSettings, SprSettings
from ._settings import Settings

__all__ = [
    "AgeSettings",
    "CatchCurveSettings",
    "CpueSettings",
    "ElefanSettings",
    "KakapError",
    "LbbSettings",
    "LbsprSettings",
    "Settings",
    "SprSettings",
    "TrendSettings",
]
