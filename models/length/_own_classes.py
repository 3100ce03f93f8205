"""Classes for the methods that work class by class, and so keep a table's own."""

import math
from dataclasses import replace

import numpy as np

from .._arrays import sum_by
from .._results import NotAssessedError
from ._classes import LengthClasses, group_lengths
from ._life_history import require_positive
from ._sample import LengthSample, require_fish

_MAX_TABLE_CLASSES = 200
_MAX_CHOSEN_CLASSES = 1000
_MIN_FILLED_SHARE = 0.5
_MEASURED_CLASSES = 25
_SMALLEST_SIZE_IN_WHOLE_UNITS = 15


def is_class_table(sample: LengthSample) -> bool:
    """Counts without trips, in at most 200 even classes of which half or more hold fish."""
    occupied = sample.counts > 0
    if sample.trips is not None or np.all(sample.counts[occupied] == 1):
        return False
    lengths_cm = np.unique(sample.lengths_cm[occupied])
    classes = round(float(np.ptp(lengths_cm)) / sample.class_width_cm) + 1
    return classes <= _MAX_TABLE_CLASSES and lengths_cm.size >= _MIN_FILLED_SHARE * classes


def classes_of(sample: LengthSample, width_cm: float | None, *, keep: bool) -> LengthClasses:
    """Of the given width, else as recorded if `keep`, else at most 25 across the lengths."""
    require_fish(sample)
    require_positive(class_width_cm=width_cm)
    if width_cm is None and not keep:
        return _group_on_any_scale(sample)

    recorded_cm = sample.class_width_cm
    lengths_cm = sample.lengths_cm[sample.counts > 0]
    body_cm = lengths_cm
    if not keep:
        body_cm = lengths_cm[lengths_cm < _group_on_any_scale(sample).longest_cm]
    # A class that held now two and now three recorded lengths would make peaks of its own.
    class_steps = max(round(min(width_cm or 0, 2 * body_cm.max()) / recorded_cm), 1)
    origin_cm = body_cm.min() - math.floor(body_cm.min() / recorded_cm + 0.25) * recorded_cm
    index = np.rint((sample.lengths_cm - origin_cm) / recorded_cm).astype(np.int64) // class_steps
    in_body = index[(sample.counts > 0) & (sample.lengths_cm <= body_cm.max())]
    first, last = int(in_body.min()), int(in_body.max())
    if last - first >= _MAX_CHOSEN_CLASSES:
        raise NotAssessedError(f"the class width gives over {_MAX_CHOSEN_CLASSES:,} classes")

    last_or_strays = last + (body_cm.size < lengths_cm.size)
    edge_steps = np.arange(first, last_or_strays + 2) * class_steps - 0.5
    edges_cm = origin_cm + edge_steps * recorded_cm
    class_of_row = np.clip(index, first, last_or_strays) - first
    counts = sum_by(class_of_row, sample.counts, edges_cm.size - 1)
    return LengthClasses(edges_cm, counts, class_of_row, float(edges_cm[last - first + 1]))


def _group_on_any_scale(sample: LengthSample) -> LengthClasses:
    """People round a small animal to 5 mm as they round a large one to 5 cm."""
    # The largest fish would make the unit hang on one stray.
    large_cm = np.quantile(sample.lengths_cm, 0.9, weights=sample.counts, method="inverted_cdf")
    decade = math.floor(math.log10(max(float(large_cm), 1e-3) / _SMALLEST_SIZE_IN_WHOLE_UNITS))
    unit_cm = 10.0**decade
    lengths = np.minimum(sample.lengths_cm / unit_cm, 1e5)
    classes = group_lengths(LengthSample(lengths, sample.counts), _MEASURED_CLASSES)
    return replace(
        classes, edges_cm=classes.edges_cm * unit_cm, longest_cm=classes.longest_cm * unit_cm
    )


def classes_in_body(classes: LengthClasses) -> int:
    """How many classes there are without that of the strays."""
    return int(np.sum(classes.midpoints_cm < classes.longest_cm))
