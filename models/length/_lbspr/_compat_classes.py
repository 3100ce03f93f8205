"""The length classes on which the LBSPR package would fit a sample."""

import math

import numpy as np

from ..._arrays import Floats, sum_by
from ..._results import NotAssessedError
from .._sample import LengthSample, tally

_MAX_CLASSES_TO_LINF = 2000
_MIN_CLASSES_WITH_FISH = 4
# No growth group comes near this, so longer fish can share a class without changing the fit.
_STRAY_LINF_RATIO = 2
_ROUNDING = 1e-9


def package_classes(
    sample: LengthSample, linf_cm: float, largest_linf_cm: float, width_cm: float | None
) -> tuple[Floats, Floats]:
    """Edges from zero, and counts. Single fish are binned; other lengths are class midpoints."""
    lengths_cm, counts = tally(sample)
    finest_cm = linf_cm / _MAX_CLASSES_TO_LINF
    if width_cm is not None:
        if width_cm < finest_cm:
            raise NotAssessedError(f"classes of {width_cm:g} cm are too narrow to compute")
        first_edge_cm, top_cm = 0.0, largest_linf_cm
    elif np.all(sample.counts == 1) or sample.class_width_cm < finest_cm:
        span_cm = 1.1 * max(linf_cm, lengths_cm[-1])
        width_cm, first_edge_cm = span_cm / 20, 0.9 * lengths_cm[0]
        top_cm = span_cm - width_cm
    else:
        width_cm = sample.class_width_cm
        first_edge_cm = lengths_cm[0] - width_cm / 2
        # The package spreads the catch over the listed classes alone. A table that leaves its
        # empty classes out does not say where they end.
        reaches_linf = lengths_cm[-1] + width_cm / 2 >= linf_cm * (1 - _ROUNDING)
        top_cm = lengths_cm[-1] if reaches_linf and not counts.all() else largest_linf_cm

    first_edge_cm -= width_cm * math.floor(first_edge_cm / width_cm + 0.5 + _ROUNDING)
    marks_cm = np.minimum(np.append(lengths_cm, top_cm), _STRAY_LINF_RATIO * linf_cm + width_cm)
    # A fish on an edge belongs to the class below.
    reached = np.ceil((marks_cm - first_edge_cm) / width_cm - _ROUNDING)
    class_of_length = np.maximum(reached.astype(np.int64) - 1, 0)
    counts = sum_by(class_of_length[:-1], counts, class_of_length[-1] + 1)
    edges_cm = first_edge_cm + width_cm * np.arange(counts.size + 1.0)
    if np.count_nonzero(counts[edges_cm[:-1] < largest_linf_cm]) < _MIN_CLASSES_WITH_FISH:
        raise NotAssessedError(
            f"the fish fall in fewer than {_MIN_CLASSES_WITH_FISH} length classes"
        )
    return edges_cm, counts
