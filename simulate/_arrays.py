"""Array types, and the one indexing step that every table of the fleet needs."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """For `counts[i]` children of each parent i: each child's parent and its rank there."""
    parent = np.repeat(np.arange(len(counts)), counts)
    first_child = np.cumsum(counts) - counts
    return parent, np.arange(len(parent)) - first_child[parent]
