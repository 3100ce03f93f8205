"""A species' map: coastlines, areas coloured by SPR, and grounds sized by CPUE."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle

import numpy as np
import polars as pl
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..ingest.places import land_and_lakes, polygons_of
from ..models.cpue.grounds import unwrap
from .style import GREY, INK, SPR_FILLS, canvas
from .words import (
    Language,
    Picture,
    shortened,
)

_LEFT_MM, _RIGHT_MM = 11, 3
_BOTTOM_MM, _KEY_LINE_MM = 6.5, 3.2
# Darker than any area, so that a grey print still tells land from sea.
_LAND = "#59636a"
_LABEL_GROUND = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
_MARKERS = "o^sDvPX<>ph*"
_LARGEST_GROUND_PT2 = 80
_LABEL_CLEARANCE_MM = 5
_LONGEST_LABEL = 14

_LEAST_SPAN_DEGREES = 2.0
_MARGIN_SHARE = 0.04
_FINEST_MM = 0.2
_HIGHEST_LATITUDE = 80


@dataclass(frozen=True)
class MappedArea:
    name: str
    wkt: str
    spr_class: str
    spr: str
    """As it is to be written; empty if there is none."""


@dataclass(frozen=True)
class Extent:
    """In degrees. Longitudes run on past 180 where the map crosses that meridian."""

    west: float
    south: float
    east: float
    north: float
    width_mm: float
    height_mm: float

    @property
    def box(self) -> shapely.Polygon:
        return shapely.box(self.west, self.south, self.east, self.north)

    @property
    def degrees_per_mm(self) -> float:
        """Of latitude."""
        return (self.north - self.south) / self.height_mm

    def longitudes(self, longitude: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.west + (longitude - self.west) % 360

    def clipped(self, shape: BaseGeometry) -> BaseGeometry:
        """The part on the map, wherever round the globe its longitudes start."""
        turns = [shapely.transform(shape, _shift(degrees)) for degrees in (-360, 0, 360)]
        return shapely.union_all(shapely.intersection(turns, self.box))


def map_picture(
    extent: Extent,
    areas: Sequence[MappedArea],
    grounds: pl.DataFrame,
    words: Language,
    synthetic: bool,
    alt: str,
) -> Picture:
    """`grounds` are rows of fishing_grounds that have an index."""
    across = max(2, int(extent.width_mm // 27))
    entries = len({area.spr_class for area in areas}) + grounds["gear"].n_unique()
    top_mm = 2 + _KEY_LINE_MM * -(-entries // across)
    size_mm = extent.width_mm + _LEFT_MM + _RIGHT_MM, extent.height_mm + _BOTTOM_MM + top_mm
    with canvas(words, synthetic, *size_mm) as page:
        axes = page.axes(_LEFT_MM, _BOTTOM_MM, _RIGHT_MM, top_mm)
        points = _draw_grounds(axes, extent, grounds, words)
        _draw_areas(axes, extent, areas, points, words)
        land = _path_of(_land_within(extent))
        axes.add_artist(PathPatch(land, color=_LAND, lw=0.25, zorder=2))
        _draw_frame(axes, extent, words)
        page.key(axes, across=across)
        for handle in page.figure.legends[0].legend_handles:
            if hasattr(handle, "set_sizes"):
                handle.set_sizes([25])  # type: ignore[union-attr]
        return page.picture(alt)


def _draw_grounds(
    axes: Axes, extent: Extent, grounds: pl.DataFrame, words: Language
) -> BaseGeometry:
    """Gears have different units of effort, so each has its own scale."""
    points: list[tuple[float, float]] = []
    by_gear = grounds.sort("gear", -pl.col("standardized")).group_by("gear", maintain_order=True)
    for ((gear,), rows), marker in zip(by_gear, cycle(_MARKERS), strict=False):
        x, y = extent.longitudes(rows["longitude"].to_numpy()), rows["latitude"].to_numpy()
        cpue = rows["standardized"].to_numpy()
        sizes = _LARGEST_GROUND_PT2 * cpue / cpue.max()
        label = words("map.ground", gear=shortened(words.gear(gear), _LONGEST_LABEL))
        # All outlines go over all fills, since gears often share a ground.
        axes.scatter(x, y, sizes, "white", marker=marker, linewidths=0, alpha=0.7, zorder=3)
        axes.scatter(
            x, y, sizes, "none", marker=marker, edgecolors=INK, lw=0.7, zorder=4, label=label
        )
        points += zip(x, y, strict=True)
    return shapely.MultiPoint(points)


def _draw_areas(
    axes: Axes, extent: Extent, areas: Sequence[MappedArea], taken: BaseGeometry, words: Language
) -> None:
    clearance = _LABEL_CLEARANCE_MM * extent.degrees_per_mm
    inner = extent.box.buffer(-clearance / 2)
    for level in (*SPR_FILLS, "not_assessed"):
        for area in (one for one in areas if one.spr_class == level):
            shape, water = _sea_of(area.wkt, extent)
            if not shape.area:
                continue
            label = words(f"map.classes.{level}")
            look = {"facecolor": SPR_FILLS.get(level, "white"), "edgecolor": GREY, "lw": 0.5}
            axes.add_patch(PathPatch(_path_of(shape), **look, zorder=1, label=label))
            # In open water, clear of the grounds and of other labels where there is room.
            free = water.intersection(inner).difference(taken.buffer(clearance))
            spot = _roomiest(free if free.area else water)
            taken = taken.union(spot.buffer(clearance / 2))
            text = f"{textwrap.fill(shortened(area.name), _LONGEST_LABEL)}\n{area.spr}".strip()
            axes.text(spot.x, spot.y, text, ha="center", va="center", size=6.5, bbox=_LABEL_GROUND)


def _roomiest(shape: BaseGeometry) -> shapely.Point:
    return shapely.Point(shapely.maximum_inscribed_circle(polygons_of(shape)).coords[0])


def _draw_frame(axes: Axes, extent: Extent, words: Language) -> None:
    def written(degrees: float, positive: str, negative: str) -> str:
        side = "" if degrees in (0, -180) else words(f"map.{positive if degrees > 0 else negative}")
        return f"{words.digits(f'{abs(degrees):g}')}°{side}"

    axes.set(xlim=(extent.west, extent.east), ylim=(extent.south, extent.north))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(nbins=5, steps=[1, 2, 5, 10], integer=True))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: written((x + 180) % 360 - 180, "east", "west"))
    )
    axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: written(y, "north", "south")))
    axes.tick_params(labelsize=6)
    axes.spines[:].set_visible(True)


def extent_of(points: NDArray[np.float64], width_mm: float, most_height_mm: float) -> Extent:
    """For a figure of this width, around these points, with a kilometre as long both ways."""
    longitude, latitude = unwrap((points[:, 0] + 180) % 360 - 180), points[:, 1]
    middle_x, middle_y = ((one.min() + one.max()) / 2 for one in (longitude, latitude))
    squeeze = math.cos(math.radians(min(abs(middle_y), _HIGHEST_LATITUDE)))
    span_x, span_y = (
        (1 + 2 * _MARGIN_SHARE) * max(float(span), _LEAST_SPAN_DEGREES)
        for span in (np.ptp(longitude) * squeeze, np.ptp(latitude))
    )
    width_mm -= _LEFT_MM + _RIGHT_MM
    mm_per_degree = min(width_mm / span_x, most_height_mm / span_y)
    height_mm = max(span_y * mm_per_degree, most_height_mm / 2)
    half_x, half_y = width_mm / mm_per_degree / squeeze / 2, height_mm / mm_per_degree / 2
    corners = middle_x - half_x, middle_y - half_y, middle_x + half_x, middle_y + half_y
    return Extent(*corners, width_mm, height_mm)


@lru_cache(maxsize=32)
def _land_within(extent: Extent) -> BaseGeometry:
    """No finer than print can show, which keeps the files small."""
    finest_degrees = _FINEST_MM * extent.degrees_per_mm
    land, _ = land_and_lakes()
    pieces = []
    for degrees in (-360, 0, 360):
        box = shapely.transform(extent.box, _shift(-degrees))
        for polygon in land.geometries[land.query(box)]:
            inside = shapely.clip_by_rect(polygon, *box.bounds)
            if inside.area > (3 * finest_degrees) ** 2:
                coarse = shapely.simplify(inside, finest_degrees, preserve_topology=False)
                pieces.append(shapely.transform(coarse, _shift(degrees)))
    return shapely.union_all(shapely.make_valid(pieces))


@lru_cache(maxsize=256)
def _sea_of(wkt: str, extent: Extent) -> tuple[BaseGeometry, BaseGeometry]:
    """An area's part of the map, and the water in it: outlines are often drawn across land."""
    finest_degrees = _FINEST_MM * extent.degrees_per_mm
    shape = extent.clipped(shapely.simplify(shapely.from_wkt(wkt), finest_degrees))
    water = shapely.difference(shape, _land_within(extent))
    return shape, water if water.area else shape


def _path_of(shape: BaseGeometry) -> Path:
    """Its polygons, with their holes."""
    parts = shapely.get_parts(polygons_of(shapely.orient_polygons(shape)))
    rings = shapely.get_rings(parts)
    return Path.make_compound_path(
        *(Path(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )


def _shift(degrees: float) -> Callable[[NDArray[np.float64]], NDArray[np.float64]]:
    return lambda points: points + np.array([degrees, 0])
