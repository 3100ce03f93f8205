"""Declarations: input and published tables, settings, and built-in figures."""

from .errors import KakapError
from .settings.biology import (
    AgeSettings,
    CatchCurveSettings,
    ElefanSettings,
    LbbSettings,
    LbsprSettings,
    SprSettings,
)
from .settings.cpue import CpueSettings, GroundSettings, TrendSettings
from .settings.project import Settings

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
