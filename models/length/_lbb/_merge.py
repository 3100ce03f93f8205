"""Two years as one sample."""

from collections.abc import Sequence

import numpy as np

from .._sample import LengthSample

# Fewer distinct lengths than this may be widely spaced by chance.
_LENGTHS_TO_SHOW_CLASSES = 8


def merged_years(years: Sequence[int | None]) -> dict[int | None, int | None]:
    """The year that each is pooled with: the one before, or for the first the second."""
    return dict(zip(years, [*years[1:2], *years[:-1]], strict=False))


def merge_samples(first: LengthSample, second: LengthSample) -> LengthSample:
    """Every fish counts once, and no trip of one sample is taken for a trip of the other.

    Trips are unknown if either sample's are. Samples recorded in different classes are both put
    in the wider ones, since their plain sum would be a comb.
    """
    if not (first.fish and second.fish):
        return first if first.fish else second
    trips = None
    if first.trips is not None and second.trips is not None:
        codes = [np.unique(own, return_inverse=True)[1] for own in (first.trips, second.trips)]
        trips = np.append(2 * codes[0], 2 * codes[1] + 1)
    lengths_cm = np.append(first.lengths_cm, second.lengths_cm)
    merged = LengthSample(lengths_cm, np.append(first.counts, second.counts), trips)

    grids = [
        (sample.class_width_cm, float(sample.lengths_cm.min()))
        if np.unique(sample.lengths_cm).size >= _LENGTHS_TO_SHOW_CLASSES
        else (0.0, 0.0)
        for sample in (first, second)
    ]
    width_cm, origin_cm = max(grids)
    if merged.class_width_cm > 0.99 * width_cm:
        return merged
    own_cm = np.repeat([grids[0][0], grids[1][0]], [first.counts.size, second.counts.size])
    # Each row's class is shared between the two wider ones that it can overlap.
    position = np.round((lengths_cm - origin_cm) / width_cm, 6)
    below = np.floor(position)
    share_above = np.clip(
        (position - below - 0.5) * width_cm / np.maximum(own_cm, 1e-6) + 0.5, 0, 1
    )
    return LengthSample(
        np.maximum(origin_cm + width_cm * np.append(below, below + 1), origin_cm % width_cm),
        np.append(merged.counts * (1 - share_above), merged.counts * share_above),
        None if trips is None else np.tile(trips, 2),
    )
