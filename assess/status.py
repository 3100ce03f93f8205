"""CPUE trend and SPR combined into a status (Dimarchopoulou et al. 2023, Tables 1 and 2)."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ..data_contracts.published.results import (
    STATUS_ODDS,
    STOCK_STATUS,
)
from ..data_contracts.reasons import percent_rounded_up
from ..data_contracts.settings.project import StatusSettings
from ..data_contracts.vocabulary import (
    AREA_TREND_DIFFERS,
    NOT_ASSESSED,
    POSSIBLE_HYPERSTABILITY,
)
from ..models import Estimate
from .attempt import Refusal, Row, Store
from .stocks import Year

SPR_PER_B_B0 = 0.8
STATUSES = {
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
MEANINGS = {
    "unhealthy_unsustainable": (
        "Spawning potential is below target and catch rates are falling, "
        "so fishing at this level is unlikely to last."
    ),
    "unhealthy_suboptimal": (
        "Spawning potential is below target and catch rates show no clear trend, "
        "so the stock yields less than it could."
    ),
    "poor_recovering": (
        "Spawning potential is low but catch rates are rising: "
        "the stock is in poor shape, and may have begun to recover."
    ),
    "possibly_recovering": (
        "Spawning potential is below target but catch rates are rising, "
        "so the stock may be doing better than its lengths yet show."
    ),
    "pressure_rising": (
        "Spawning potential meets the target but catch rates are falling, "
        "so the lengths may not yet show heavier fishing."
    ),
    "healthy": "Spawning potential meets the target and catch rates show no fall.",
}
"""From the worst status to the best."""
_TREND_ALONE = {
    "increasing": "The rising CPUE alone suggests a growing stock.",
    "stable": "CPUE alone shows no clear change in the stock.",
    "decreasing": "The falling CPUE alone suggests a shrinking stock.",
}
_SPR_ALONE = {
    "high": "The high SPR alone suggests a healthy stock.",
    "moderate": "The moderate SPR alone suggests that the stock may be overfished.",
    "low": "The low SPR alone suggests that the stock is probably overfished.",
}
_GAPS = re.compile(
    r"(?:No CPUE trend, because (?P<trend>.*?)\.(?: |$))?(?:No SPR, because (?P<spr>.*?)\.(?: |$))?"
    f"(?:{'|'.join(map(re.escape, (*_TREND_ALONE.values(), *_SPR_ALONE.values())))}|$)",
    re.DOTALL,
)

HYPERSTABILITY = (
    "Possible hyperstability: catch rates are not seen to fall, yet spawning potential is low. "
    "Fleets that find fish where they gather can keep their catch rates up while the stock "
    "shrinks. The fall may also have come before the records began."
)
_MOVES: dict[object, str] = {"increasing": "rising", "decreasing": "falling"}
_WEIGHTED_SEES = {
    "increasing": "a rise",
    "stable": "no clear trend",
    "decreasing": "a fall",
}

_NO_TREND = Refusal("there is no trend")


def spr_class(spr: float, settings: StatusSettings) -> str:
    """Each edge belongs to the outer class: 0.40 is high and 0.25 is low."""
    if spr >= settings.high_spr:
        return "high"
    return "low" if spr <= settings.low_spr else "moderate"


def spr_columns(spr: Estimate, settings: StatusSettings) -> Row:
    """An SPR as stock_status and fishing_grounds publish it."""
    level = spr_class(spr.estimate, settings)
    return {"spr": spr.estimate, "spr_lower": spr.lower, "spr_upper": spr.upper, "spr_class": level}


def biomass_class(b_b0: float, settings: StatusSettings) -> str:
    """The class of B/B0, whose edges the papers put at those of SPR over 0.8."""
    return spr_class(b_b0 * SPR_PER_B_B0, settings)


def suggests_hyperstability(trend: object, level: object) -> bool:
    """The pattern that the paper warns of: CPUE that holds up while SPR is low."""
    return level == "low" and trend in ("stable", "increasing")


def class_counts(spr_draws: Sequence[float], settings: StatusSettings) -> dict[str, int]:
    return dict(Counter(spr_class(spr, settings) for spr in spr_draws))


def status_chances(
    verdicts: Mapping[str, float], draws_by_class: Mapping[str, int]
) -> dict[str, float]:
    """The chance of every status, taking the errors of the index and of SPR as independent."""
    draws = sum(draws_by_class.values())
    chances = dict.fromkeys(MEANINGS, 0.0)
    for (level, verdict), status in STATUSES.items():
        chances[status] += verdicts[verdict] * draws_by_class.get(level, 0) / draws
    # Rounding in the sum must not carry a certainty past 1.
    return {status: min(chance, 1.0) for status, chance in chances.items()}


def combine(trend: str | Refusal, spr: str | Refusal) -> tuple[str, str]:
    """The status and its reason, from a trend's verdict and a class of SPR."""
    if isinstance(trend, str) and isinstance(spr, str):
        status = STATUSES[spr, trend]
        return status, MEANINGS[status]
    gaps, readings = [], []
    for name, side, alone in (("CPUE trend", trend, _TREND_ALONE), ("SPR", spr, _SPR_ALONE)):
        if isinstance(side, Refusal):
            gaps.append(f"No {name}, because {side.reason}.")
        else:
            readings.append(alone[side])
    return NOT_ASSESSED, " ".join([*gaps, *readings])


def gaps_of(reason: str) -> dict[str, str]:
    """What `combine` was told of the missing sides, under "trend" and "spr"."""
    found = _GAPS.match(reason)
    return {side: why for side, why in found.groupdict().items() if why} if found else {}


@dataclass(frozen=True)
class SprReading:
    """What the statuses and the grounds need of one year's lengths."""

    spr: Estimate | Refusal
    draws_by_class: dict[str, int] = field(default_factory=dict)
    second_opinions: Row = field(default_factory=dict)
    cautions: tuple[str, ...] = ()


_NO_LENGTHS = SprReading(Refusal("no fish were measured in this area and year"))


@dataclass(frozen=True)
class TrendReading:
    """The trend as it stood in one year."""

    verdict: str | Refusal
    weighted_verdict: str | None = None
    detectable_change: float | None = None
    chances: dict[str, float] | Refusal = _NO_TREND
    cautions: tuple[str, ...] = ()


_NO_CATCHES = TrendReading(Refusal("no trip records a catch of the species"))


@dataclass(frozen=True)
class SeriesReadings:
    """What the statuses and the grounds need of a series."""

    species: str
    gear: str
    no_index: Refusal | None
    trends: dict[Year, TrendReading]
    area_verdicts: dict[tuple[str, Year], str]
    vanished: dict[tuple[object, ...], Refusal]
    """By species, gear, area and year."""
    grounds: list[Row]

    def trend_in(self, year: Year) -> TrendReading:
        return self.trends.get(year) or TrendReading(self.no_index or no_index_in(year))


SprReadings = dict[tuple[object, ...], SprReading]
"""By species, area and year."""


# The rows of stock_status and status_odds.


def store_statuses(
    store: Store,
    fished: pl.DataFrame,
    series: Sequence[SeriesReadings],
    lengths: SprReadings,
    settings: StatusSettings,
) -> None:
    """Fills stock_status and status_odds."""
    rows = list(status_rows(fished, series, lengths, settings))
    rows.sort(
        key=lambda pair: [(pair[0][name] is None, pair[0][name]) for name in STOCK_STATUS.key]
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
        row: dict[str, Any] = dict(zip(STOCK_STATUS.key, stock_key, strict=True))
        own = series_by_key.get((row["species"], row["gear"]))
        overall = own.trend_in(row["year"]) if own else _NO_CATCHES
        trend = TrendReading(gone) if gone else overall
        spr = lengths.get((row["species"], row["area"], row["year"]), _NO_LENGTHS)
        status = _status(trend, spr, settings)
        verdicts = own.area_verdicts if own else {}
        status["area_trend"] = verdicts.get((row["area"], row["year"]), NOT_ASSESSED)
        differs = area_notes("this area", status["area_trend"], status["trend"])
        status["reason"] = " ".join([str(status["reason"]), *differs])
        odds, chances = _odds(status, trend, spr)
        hyperstable = suggests_hyperstability(status["trend"], status["spr_class"])
        cautions = [
            *overall.cautions,
            *([AREA_TREND_DIFFERS] if differs else []),
            *spr.cautions,
            *([POSSIBLE_HYPERSTABILITY] if hyperstable else []),
        ]
        row |= status | odds | spr.second_opinions
        yield {**row, "cautions": ", ".join(cautions) or None}, chances


def _odds(status: Row, trend: TrendReading, spr: SprReading) -> tuple[Row, dict[str, float]]:
    """What they add to the status's row, and the chance of each status."""
    if status["status"] == NOT_ASSESSED:
        return {}, {}
    if isinstance(trend.chances, Refusal):
        return {"reason": f"{status['reason']} No odds, because {trend.chances.reason}."}, {}
    chances = status_chances(trend.chances, spr.draws_by_class)
    return {"probability": chances[str(status["status"])]}, chances


def _status(trend: TrendReading, lengths: SprReading, settings: StatusSettings) -> Row:
    verdict, weighted, detectable = trend.verdict, trend.weighted_verdict, trend.detectable_change
    row: Row = {"weighted_trend": weighted or NOT_ASSESSED, "detectable_change": detectable}
    notes = [] if isinstance(verdict, Refusal) else trend_notes(verdict, weighted, detectable)
    level: str | Refusal
    if isinstance(lengths.spr, Refusal):
        level = lengths.spr
    else:
        row |= spr_columns(lengths.spr, settings)
        level = str(row["spr_class"])
    status, reason = combine(verdict, level)
    if suggests_hyperstability(verdict, level):
        notes.append(HYPERSTABILITY)
    return row | {
        "trend": NOT_ASSESSED if isinstance(verdict, Refusal) else verdict,
        "spr_class": NOT_ASSESSED if isinstance(level, Refusal) else level,
        "status": status,
        "reason": " ".join([reason, *notes]),
    }


# What a status's reason adds to the meaning of its cell in the combined table.


def trend_notes(verdict: str, weighted: str | None, detectable_change: float | None) -> list[str]:
    """Sentences that keep a verdict from being read as more than it is."""
    notes = []
    if weighted in _WEIGHTED_SEES and weighted != verdict:
        notes.append(f"The weighted trend test finds {_WEIGHTED_SEES[weighted]}.")
    if verdict == "stable" and detectable_change is not None:
        limit = percent_rounded_up(detectable_change)
        notes.append(f"Over all areas, a fall of less than {limit} a year could go unseen.")
    return notes


def area_notes(area: str, own: object, pooled: object) -> list[str]:
    """A sentence if an area has a trend of its own that all areas together do not show."""
    if own == pooled or own not in _MOVES or pooled == NOT_ASSESSED:
        return []
    return [f"In {area} alone, catch rates are {_MOVES[own]}."]


def no_index_in(year: int | None, reason: object = "the gear did not fish") -> Refusal:
    return Refusal(f"{year} has no index: {reason}")
