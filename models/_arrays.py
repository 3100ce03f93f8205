"""Array types, and a sum that does not depend on the order of rows."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def sum_by(groups: Integers, values: Floats, size: int = 0) -> Floats:
    """The total of each group. Sorting first makes the rounding the same for any row order."""
    order = np.argsort(values)
    return np.bincount(groups[order], weights=values[order], minlength=size).astype(np.float64)
