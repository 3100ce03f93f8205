"""CPUE trend and SPR combined into a status (Dimarchopoulou et al. 2023, Tables 1 and 2).

`STATUSES` is the combined table. The words of a status are in reason_texts/status.toml.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import polars as pl

from ..data_contracts.published.results import STATUS_ODDS, STOCK_STATUS
from ..data_contracts.reasons import Reason, percent_rounded_up, sentences
from ..data_contracts.settings.project import StatusSettings
from ..data_contracts.vocabulary import (
    AREA_TREND_DIFFERS,
    NOT_ASSESSED,
    POSSIBLE_HYPERSTABILITY,
    SprClass,
    Status,
    Verdict,
)
from ..models import Estimate
from .attempt import Refusal, Row, Store

SPR_PER_B_B0 = 0.8
STATUSES: dict[tuple[SprClass, Verdict], Status] = {
    ("high", "increasing"): "healthy",
    ("high", "stable"): "healthy",
    ("high", "decreasing"): "pressure_rising",
    ("moderate", "increasing"): "possibly_recovering",
    ("moderate", "stable"): "unhealthy_suboptimal",
    ("moderate", "decreasing"): "unhealthy_unsustainable",
    ("low", "increasing"): "poor_recovering",
    ("low", "stable"): "unhealthy_suboptimal",
    ("low", "decreasing"): "unhealthy_unsustainable",
}
MEANINGS: dict[Status, str] = {status: str(Reason(status)) for status in get_args(Status)}
"""From the worst status to the best."""

_ALONE: dict[Verdict | SprClass, Reason] = {
    "increasing": Reason("rising_cpue_alone"),
    "stable": Reason("stable_cpue_alone"),
    "decreasing": Reason("falling_cpue_alone"),
    "high": Reason("high_spr_alone"),
    "moderate": Reason("moderate_spr_alone"),
    "low": Reason("low_spr_alone"),
}
_WEIGHTED_FINDS: dict[object, Reason] = {
    "increasing": Reason("weighted_test_rises"),
    "stable": Reason("weighted_test_stable"),
    "decreasing": Reason("weighted_test_falls"),
}
_AREA_MOVES: dict[object, str] = {"increasing": "rising_in_area", "decreasing": "falling_in_area"}
_NO_TREND = Refusal(Reason("no_trend_to_weigh"))


@dataclass(frozen=True)
class SprReading:
    """What the statuses and the grounds need of one year's lengths."""

    spr: Estimate | Refusal
    draws_by_class: dict[SprClass, int] = field(default_factory=dict)
    second_opinions: Row = field(default_factory=dict)
    cautions: tuple[str, ...] = ()


SprReadings = dict[tuple[object, ...], SprReading]
"""By species, area and year."""


@dataclass(frozen=True)
class TrendReading:
    """The trend as it stood in one year."""

    verdict: Verdict | Refusal
    weighted_verdict: Verdict | None = None
    detectable_change: float | None = None
    chances: dict[str, float] | Refusal = _NO_TREND
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True)
class SeriesReadings:
    """What the statuses and the grounds need of a series."""

    species: str
    gear: str
    no_index: Refusal | None
    trends: dict[int | None, TrendReading]
    area_verdicts: dict[tuple[str, int | None], str]
    vanished: dict[tuple[object, ...], Refusal]
    """By species, gear, area and year."""
    grounds: list[Row]

    def trend_in(self, year: int | None) -> TrendReading:
        return self.trends.get(year) or TrendReading(self.no_index or no_index_in(year))


_NO_LENGTHS = SprReading(Refusal(Reason("no_fish_in_year")))
_NO_CATCHES = TrendReading(Refusal(Reason("no_catch_recorded")))


def combine(
    trend: Verdict | Refusal, spr: SprClass | Refusal
) -> tuple[Status | Literal["not_assessed"], Reason]:
    """The status and its reason. With a side missing: why, and what the other says alone."""
    if not isinstance(trend, Refusal) and not isinstance(spr, Refusal):
        return STATUSES[spr, trend], Reason(STATUSES[spr, trend])
    gaps, readings = [], []
    for code, side in (("status_lacks_trend", trend), ("status_lacks_spr", spr)):
        if isinstance(side, Refusal):
            gaps.append(Reason(code, reason=Reason.of(side.reason)))
        else:
            readings.append(_ALONE[side])
    return NOT_ASSESSED, sentences(*gaps, *readings)


def spr_class(spr: float, settings: StatusSettings) -> SprClass:
    """Each edge belongs to the outer class: 0.40 is high and 0.25 is low."""
    if spr >= settings.high_spr:
        return "high"
    return "low" if spr <= settings.low_spr else "moderate"


def biomass_class(b_b0: float, settings: StatusSettings) -> SprClass:
    """The class of B/B0, whose edges the papers put at those of SPR over 0.8."""
    return spr_class(b_b0 * SPR_PER_B_B0, settings)


def spr_columns(spr: Estimate, settings: StatusSettings) -> Row:
    """An SPR as stock_status and fishing_grounds publish it."""
    level = spr_class(spr.estimate, settings)
    return {"spr": spr.estimate, "spr_lower": spr.lower, "spr_upper": spr.upper, "spr_class": level}


def class_counts(spr_draws: Sequence[float], settings: StatusSettings) -> dict[SprClass, int]:
    return dict(Counter(spr_class(spr, settings) for spr in spr_draws))


def status_chances(
    verdicts: Mapping[str, float], draws_by_class: Mapping[SprClass, int]
) -> dict[str, float]:
    """The chance of every status, taking the errors of the index and of SPR as independent."""
    draws = sum(draws_by_class.values())
    chances = dict.fromkeys(MEANINGS, 0.0)
    for (level, verdict), status in STATUSES.items():
        chances[status] += verdicts[verdict] * draws_by_class.get(level, 0) / draws
    # Rounding in the sum must not carry a certainty past 1.
    return {status: min(chance, 1.0) for status, chance in chances.items()}


def store_statuses(
    store: Store,
    fished: pl.DataFrame,
    series: Sequence[SeriesReadings],
    lengths: SprReadings,
    settings: StatusSettings,
) -> None:
    """Fills stock_status and status_odds."""
    rows = sorted(
        status_rows(fished, series, lengths, settings),
        key=lambda pair: [(pair[0][name] is None, pair[0][name]) for name in STOCK_STATUS.key],
    )
    store(STOCK_STATUS, (row for row, _ in rows))
    odds = (
        {**{name: row[name] for name in STOCK_STATUS.key}, "status": status, "probability": chance}
        for row, chances in rows
        for status, chance in chances.items()
    )
    store(STATUS_ODDS, odds)


def status_rows(
    fished: pl.DataFrame,
    series: Sequence[SeriesReadings],
    lengths: SprReadings,
    settings: StatusSettings,
) -> Iterator[tuple[Row, dict[str, float]]]:
    """For each species, gear, area and year of `fished`, its row and the chance of each status."""
    series_by_key = {(one.species, one.gear): one for one in series}
    # A species that is gone from an area must not keep the status of its last good year there.
    vanished = {key: why for one in series for key, why in one.vanished.items()}
    caught = dict.fromkeys(fished.select(STOCK_STATUS.key).rows())
    for stock_key, gone in (vanished | caught).items():
        key: dict[str, Any] = dict(zip(STOCK_STATUS.key, stock_key, strict=True))
        own = series_by_key.get((key["species"], key["gear"]))
        overall = own.trend_in(key["year"]) if own else _NO_CATCHES
        trend = TrendReading(gone, cautions=overall.cautions) if gone else overall
        area_trend = own.area_verdicts.get((key["area"], key["year"])) if own else None
        spr = lengths.get((key["species"], key["area"], key["year"]), _NO_LENGTHS)
        row, chances = _status(trend, area_trend or NOT_ASSESSED, spr, settings)
        yield key | row, chances


def _status(
    trend: TrendReading, area_trend: str, lengths: SprReading, settings: StatusSettings
) -> tuple[Row, dict[str, float]]:
    spr, verdict = lengths.spr, trend.verdict
    level = spr if isinstance(spr, Refusal) else spr_class(spr.estimate, settings)
    status, meaning = combine(verdict, level)
    pooled = NOT_ASSESSED if isinstance(verdict, Refusal) else verdict
    notes = trend_notes(pooled, trend.weighted_verdict, trend.detectable_change)
    differs = area_notes(Reason("this_area"), area_trend, pooled)
    cautions = [*trend.cautions, *([AREA_TREND_DIFFERS] if differs else []), *lengths.cautions]
    # The pattern that the paper warns of: CPUE that holds up while SPR is low.
    if level == "low" and verdict in ("stable", "increasing"):
        notes.append(Reason(POSSIBLE_HYPERSTABILITY))
        cautions.append(POSSIBLE_HYPERSTABILITY)
    notes += differs
    chances: dict[str, float] = {}
    if status != NOT_ASSESSED:
        if isinstance(trend.chances, Refusal):
            notes.append(Reason("status_lacks_odds", reason=trend.chances.reason))
        else:
            chances = status_chances(trend.chances, lengths.draws_by_class)
    return {
        **({"spr_class": NOT_ASSESSED} if isinstance(spr, Refusal) else spr_columns(spr, settings)),
        "trend": pooled,
        "weighted_trend": trend.weighted_verdict or NOT_ASSESSED,
        "detectable_change": trend.detectable_change,
        "area_trend": area_trend,
        "status": status,
        "probability": chances.get(status),
        "reason": sentences(meaning, *notes),
        **lengths.second_opinions,
        "cautions": ", ".join(cautions) or None,
    }, chances


def trend_notes(
    verdict: str, weighted: str | None, detectable_change: float | None
) -> list[Reason]:
    """Sentences that keep a verdict from being read as more than it is."""
    notes = []
    if weighted in _WEIGHTED_FINDS and verdict not in (weighted, NOT_ASSESSED):
        notes.append(_WEIGHTED_FINDS[weighted])
    if verdict == "stable" and detectable_change is not None:
        notes.append(Reason("fall_could_go_unseen", change=percent_rounded_up(detectable_change)))
    return notes


def area_notes(area: str | Reason, own: str | None, pooled: str) -> list[Reason]:
    """A sentence if an area has a trend of its own that all areas together do not show."""
    if own not in _AREA_MOVES or pooled in (own, NOT_ASSESSED):
        return []
    return [Reason(_AREA_MOVES[own], area=area)]


def cautions_in(cautions: str | None) -> list[str]:
    """The names in a cell of stock_status.cautions."""
    return cautions.split(", ") if cautions else []


def no_index_in(year: int | None, reason: object = None) -> Refusal:
    why = reason or Reason("gear_did_not_fish")
    return Refusal(Reason("year_lacks_index", year=year, reason=why))
