"""Rows of lengths as the samples that the methods take.

The rows have year, date, trip_id, length_cm, count and is_lower_bound. Pooled years, whose classes
may differ, keep theirs as own_year.
"""

from functools import reduce

import numpy as np
import polars as pl

from ..models import NotAssessedError
from ..models.length import LengthSample, LengthSeries, merge_samples
from ._attempt import Refusal, attempt

_MAX_SHARE_IN_HOLES = 0.05


def sample_of(rows: pl.DataFrame, *, as_lower_bounds: bool = False) -> LengthSample | Refusal:
    """The rows pooled into one sample, by default of midpoints."""
    years = rows.partition_by("own_year") if "own_year" in rows.columns else [rows]
    samples = (_shifted_sample(_without_holes(year), as_lower_bounds) for year in years)
    return attempt(lambda: reduce(merge_samples, samples))


def series_of(rows: pl.DataFrame) -> LengthSeries:
    """The dated rows, as midpoints. Raises NotAssessedError if there are none."""
    # A class whose count was rejected would pass for a trough between two cohorts.
    rows = rows.drop_nulls("date").filter(~pl.col("count").has_nulls().over("date"))
    if rows.is_empty():
        raise NotAssessedError("the lengths have no dates")
    sample = _shifted_sample(rows, as_lower_bounds=False)
    return LengthSeries(rows["date"].to_numpy(), sample.lengths_cm, sample.counts, sample.trips)


def _shifted_sample(rows: pl.DataFrame, as_lower_bounds: bool) -> LengthSample:
    if rows["is_lower_bound"].n_unique() > 1:
        raise NotAssessedError("some of its classes are given by midpoint and some by lower bound")
    shift_class_widths = (rows["is_lower_bound"].any() - as_lower_bounds) / 2
    trips = None if rows["trip_id"].has_nulls() else rows["trip_id"].rank("dense").to_numpy()
    sample = LengthSample(rows["length_cm"].to_numpy(), rows["count"].to_numpy(), trips)
    if not shift_class_widths:
        return sample
    lengths_cm = sample.lengths_cm + shift_class_widths * sample.class_width_cm
    return LengthSample(lengths_cm.clip(min=0), sample.counts, sample.trips)


def _without_holes(rows: pl.DataFrame) -> pl.DataFrame:
    """Drops the classes whose count was rejected, unless their neighbours say that they matter."""
    if not rows["count"].has_nulls():
        return rows
    known = rows.drop_nulls("count")
    holes = rows.filter(pl.col("count").is_null()).join(known, on="length_cm", how="anti")
    if holes.is_empty():
        return known
    if known.is_empty() or _share_in_holes(known, holes["length_cm"]) > _MAX_SHARE_IN_HOLES:
        raise NotAssessedError(f"the counts of {len(holes)} of its length classes were rejected")
    return known


def _share_in_holes(known: pl.DataFrame, holes_cm: pl.Series) -> float:
    classes = known.group_by("length_cm").agg(pl.sum("count")).sort("length_cm")
    lengths_cm, counts = classes["length_cm"].to_numpy(), classes["count"].to_numpy()
    # Tables often leave their empty tails blank, so the counts fade out within two classes.
    fade_cm = 2 * LengthSample(lengths_cm, counts).class_width_cm
    lengths_cm = np.concatenate([[lengths_cm[0] - fade_cm], lengths_cm, [lengths_cm[-1] + fade_cm]])
    missing = np.interp(holes_cm, lengths_cm, np.pad(counts, 1)).sum()
    return float(missing / counts.sum()) if missing else 0.0
