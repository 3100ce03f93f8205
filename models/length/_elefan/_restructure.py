"""Counts turned into peaks (positive) and troughs (negative), as Pauly and David (1981) do."""

import numpy as np
from scipy import ndimage

from ..._arrays import Floats

_ROUNDING = 1e-12


def restructure(counts: Floats, window: int) -> Floats:
    """Takes and gives dates by classes. A date is 0 beyond its first and last fish."""

    def window_sum(values: Floats) -> Floats:
        total: Floats = ndimage.convolve1d(values, np.ones(window), axis=1, mode="constant")
        return total

    occupied = counts > 0
    occupied_onwards = np.cumsum(occupied[:, ::-1], axis=1)[:, ::-1]
    inside = (np.cumsum(occupied, axis=1) > 0) & (occupied_onwards > 0)
    ratios = _ratio(counts, window_sum(counts))
    mean_ratios = _ratio(_row_sum(ratios), _row_sum(inside.astype(float)))
    values: Floats = _ratio(ratios, mean_ratios) - inside
    # Rounding must not make a peak of a flat stretch.
    values[np.abs(values) < _ROUNDING] = 0

    empty_neighbours = window - window_sum(occupied.astype(float))
    values = np.where(values > 0, values * 0.5**empty_neighbours, values)
    classes_to_end = np.cumsum(inside[:, ::-1], axis=1)[:, ::-1]
    values = np.where(values < 0, values * np.clip((classes_to_end - 1) / 2, 0, 1), values)

    balance = _ratio(_row_sum(np.maximum(values, 0)), _row_sum(np.maximum(-values, 0)))
    return np.where(values < 0, np.where(values == -1, 0, values * balance), values)


def _row_sum(values: Floats) -> Floats:
    total: Floats = values.sum(axis=1, keepdims=True)
    return total


def _ratio(above: Floats, below: Floats) -> Floats:
    ratio: Floats = np.divide(above, below, out=np.zeros_like(above), where=below > 0)
    return ratio
