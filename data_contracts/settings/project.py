"""The settings of a project, as kakap.toml holds them."""

from typing import Literal, Self

from pydantic import Field, model_validator

from .biology import (
    AgeSettings,
    CatchCurveSettings,
    ElefanSettings,
    LbbSettings,
    LbsprSettings,
    SprSettings,
)
from .cpue import CpueSettings, GroundSettings, TrendSettings, VesselYieldSettings
from .input import InputLimits, InputSettings, NameSettings, TimeZone
from .operations import BriefSettings, ComputeSettings, ConfidentialitySettings, ScheduleSettings
from .section import Section


class ProjectSettings(Section):
    """The project as a whole."""

    time_zone: TimeZone = "Asia/Makassar"
    """Zone of photo dates and fishing days, unless a vessel states its own."""
    seed: int = Field(default=0, ge=0)
    """Seeds the resampling, so that the same data give the same numbers."""
    keep_snapshots: int = Field(default=5, ge=1)
    """How many snapshots of the warehouse are kept."""


class LengthSettings(Section):
    """Lengths and weights."""

    max_lmax_multiple: float = Field(default=1.3, ge=1)
    """A fish longer than this many times its species' Lmax is rejected."""
    use_basis_factor: bool = True
    """Turn total length into the basis length before weighing. The 2023 paper does not."""
    classes_are: Literal["midpoint", "lower"] = "midpoint"
    """What the lengths of a length-frequency table stand for."""
    min_fish: int = Field(default=50, ge=1)
    """Fewest fish from which a species, area and year is assessed."""
    growth: Literal["species", "elefan"] = "species"
    """Where Linf and K come from. A refresh takes ELEFAN's only if that fit passes its checks."""


class EffortSettings(Section):
    """Fishing days and their positions."""

    max_trip_days: int = Field(default=180, ge=1)
    """A photo dated more days than this before the landing makes no fishing day."""
    only_days_with_pings: bool = False
    """Count a fishing day as effort only if the vessel has a ping on it."""
    jump_speed_kmh: float = Field(default=30.0, gt=0)
    """Pings reached or left at this speed or more are flagged as jumps."""
    spike_distance_km: float = Field(default=100.0, gt=0)
    """A lone jump this far out and back is left out of the day's position."""


class AreaSettings(Section):
    """Management areas."""

    file: str = ""
    """Your own polygons: GeoJSON, shapefile or GeoPackage, in any CRS. Empty: Indonesia's."""
    name_column: str = ""
    """The attribute that names each area. Empty: area, fma, wpp, name or the only one."""
    layer: str = ""
    """The layer to read, if the file has several."""


class DepthSettings(Section):
    """Bathymetry."""

    file: str = ""
    """A GEBCO NetCDF or a GeoTIFF of elevation in metres, negative at sea. Empty: no depths."""
    max_depth_m: float = Field(default=500.0, gt=0)
    """A fishing day in deeper water, or on land, counts as effort but has no position."""
    inland_km: float = Field(default=5.0, ge=0)
    """Without a grid, a position this far from sea and lakes is on land. 0: none is."""


class StatusSettings(Section):
    """The classes of SPR."""

    low_spr: float = Field(default=0.25, gt=0, lt=1)
    """SPR at or below this is low."""
    high_spr: float = Field(default=0.40, gt=0, lt=1)
    """SPR at or above this is high."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low_spr >= self.high_spr:
            raise ValueError("low_spr must be below high_spr")
        return self


class Settings(Section):
    """All settings. Each has a default, so kakap.toml is optional."""

    project: ProjectSettings = ProjectSettings()
    input: InputSettings = InputSettings()
    limits: InputLimits = InputLimits()
    names: NameSettings = NameSettings()
    lengths: LengthSettings = LengthSettings()
    effort: EffortSettings = EffortSettings()
    areas: AreaSettings = AreaSettings()
    depth: DepthSettings = DepthSettings()
    cpue: CpueSettings = CpueSettings()
    trend: TrendSettings = TrendSettings()
    spr: SprSettings = SprSettings()
    lbb: LbbSettings = LbbSettings()
    lbspr: LbsprSettings = LbsprSettings()
    elefan: ElefanSettings = ElefanSettings()
    catch_curve: CatchCurveSettings = CatchCurveSettings()
    ages: AgeSettings = AgeSettings()
    status: StatusSettings = StatusSettings()
    vessel_yield: VesselYieldSettings = VesselYieldSettings()
    grounds: GroundSettings = GroundSettings()
    briefs: BriefSettings = BriefSettings()
    confidentiality: ConfidentialitySettings = ConfidentialitySettings()
    compute: ComputeSettings = ComputeSettings()
    schedule: ScheduleSettings = ScheduleSettings()
