"""How much each area counts in a total: the size of its habitat, not its number of trips."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from ._arrays import Mask
from ._sample import Sample
from ._terms import Factor

LARGEST_SQUARE_DEGREES = 0.5
# A small fishery needs smaller squares, or every area would be one or two of them.
SQUARES_ACROSS_FISHERY = 40


def weigh_areas(
    sample: Sample, area: Factor, rows: Mask, names: Sequence[str], given: Mapping[str, float]
) -> tuple[dict[str, float], str]:
    """Shares that sum to 1, and their basis. An area that the settings omit gets none."""
    if given:
        sizes, basis = {name: given[name] for name in names if name in given}, "settings"
    elif fished := _fished_extent(sample, area, rows, names):
        sizes, basis = fished, "fished_ground"
    else:
        sizes, basis = dict.fromkeys(names, 1.0), "equal"
    return {name: size / sum(sizes.values()) for name, size in sizes.items()}, basis


def _fished_extent(
    sample: Sample, area: Factor, rows: Mask, names: Sequence[str]
) -> dict[str, float] | None:
    """The surface of the squares that hold a trip. None if an area has few positions."""
    if not {"latitude", "longitude"} <= set(sample.trips.columns):
        return None
    position = sample.trips.select(pl.col("latitude", "longitude").cast(pl.Float64)).to_numpy()
    located = rows & np.isfinite(position).all(axis=1)
    of_area = {name: area.has_level(name) & rows for name in names}
    if any(located[trips].mean() < 0.5 for trips in of_area.values()):
        return None
    span = np.ptp(np.quantile(position[located], [0.01, 0.99], axis=0), axis=0).max()
    side = min(LARGEST_SQUARE_DEGREES, span / SQUARES_ACROSS_FISHERY) or LARGEST_SQUARE_DEGREES
    extent = {}
    for name, trips in of_area.items():
        squares = np.unique(np.floor(position[trips & located] / side), axis=0)
        extent[name] = float(np.abs(np.cos(np.radians((squares[:, 0] + 0.5) * side))).sum())
    return extent
