"""The length-based methods on one sample."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from ..data_contracts import Settings
from ..models import Estimate, NotAssessedError
from ..models.length import (
    LengthFit,
    LengthSample,
    LifeHistory,
    catch_indicators,
    estimate_lbb,
    estimate_spr,
)
from ._attempt import Refusal, Row, attempt

Figures = Mapping[str, Any]
"""A row of the species table."""

NO_SIZE = "the species has no Lmax or Linf"
_MAX_SHARE_IN_HOLES = 0.05


@dataclass(frozen=True)
class MethodResult:
    """One method's fit of one sample, with what can be read from the catch without a fit."""

    method: str
    fit: LengthFit | Refusal
    catch_indicators: dict[str, Estimate] = field(default_factory=dict)

    @property
    def indicators(self) -> dict[str, Estimate]:
        """Every estimate by name."""
        fitted = {} if isinstance(self.fit, Refusal) else self.fit.indicators
        return fitted | self.catch_indicators

    def rows(self) -> Iterator[Row]:
        """Rows of method, indicator, estimate, lower and upper."""
        for name, value in self.indicators.items():
            limits = {"lower": value.lower, "upper": value.upper}
            yield {"method": self.method, "indicator": name, "estimate": value.estimate, **limits}


def sample_of(rows: pl.DataFrame, *, as_lower_bounds: bool = False) -> LengthSample | Refusal:
    """A sample from trip_id, length_cm, count and is_lower_bound, by default of midpoints."""
    return attempt(lambda: _shifted_sample(rows, as_lower_bounds))


def _shifted_sample(rows: pl.DataFrame, as_lower_bounds: bool) -> LengthSample:
    if rows["is_lower_bound"].n_unique() > 1:
        raise NotAssessedError("some of its classes are given by midpoint and some by lower bound")
    shift_class_widths = (rows["is_lower_bound"][0] - as_lower_bounds) / 2
    rows = _without_holes(rows)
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


def run_spr(sample: LengthSample, figures: Figures, settings: Settings) -> MethodResult:
    """The papers' SPR, and the shares of immature fish and mega-spawners."""

    def life() -> LifeHistory:
        require_min_fish(sample, settings)
        return life_history(figures)

    fit = attempt(lambda: estimate_spr(sample, life(), settings.spr, seed=settings.project.seed))
    shares = attempt(lambda: catch_indicators(sample, life(), settings.spr))
    return MethodResult("spr", fit, {} if isinstance(shares, Refusal) else shares)


def run_lbb(sample: LengthSample, figures: Figures, settings: Settings) -> MethodResult:
    """LBB, with whatever priors the species table has."""

    def fit() -> LengthFit:
        require_min_fish(sample, settings)
        return estimate_lbb(
            sample,
            settings.lbb,
            linf_cm=figures["linf_cm"],
            m_k=figures["m_k_prior"],
            seed=settings.project.seed,
        )

    return MethodResult("lbb", attempt(fit))


METHODS: dict[str, Callable[[LengthSample, Figures, Settings], MethodResult]] = {
    "spr": run_spr,
    "lbb": run_lbb,
}


def apply_method(
    method: str, sample: LengthSample | Refusal, figures: Figures, settings: Settings
) -> MethodResult:
    """The named method's result; a refused sample passes its reason on."""
    if isinstance(sample, Refusal):
        return MethodResult(method, sample)
    return METHODS[method](sample, figures, settings)


def life_history(figures: Figures) -> LifeHistory:
    """Raises NotAssessedError if the species' size is unknown."""
    if figures["linf_cm"] is None:
        raise NotAssessedError(NO_SIZE)
    return LifeHistory(
        linf_cm=figures["linf_cm"],
        k_per_year=figures["k_per_year"],
        m_k=figures["m_k"],
        lmat_cm=figures["lmat_cm"],
        mortality_factor=figures["mortality_factor"],
        m_per_year=figures["m_per_year"],
        trade_limit_cm=figures["trade_limit_cm"],
        **({"weight_exponent": figures["b"]} if figures["b"] else {}),
    )


def require_min_fish(sample: LengthSample, settings: Settings) -> None:
    """Raises NotAssessedError for a sample too small to assess."""
    if sample.fish < settings.lengths.min_fish:
        raise NotAssessedError(f"fewer than {settings.lengths.min_fish} fish were measured")
