"""The rows of stock_status and status_odds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import polars as pl

from ..data_contracts import Settings
from ..data_contracts._published_results import (
    NOT_ASSESSED,
    POSSIBLE_HYPERSTABILITY,
    STATUS_ODDS,
    STOCK_STATUS,
)
from ..data_contracts._settings import StatusSettings
from ..models.length._spr import SprFit
from ._area_trends import area_indices, area_verdict, vanished_stocks
from ._attempt import Refusal, Row, Store, attempt
from ._cautions import cpue_cautions, spr_cautions
from ._combined_table import combine, spr_columns, status_chances, suggests_hyperstability
from ._cpue import Series
from ._status_notes import HYPERSTABILITY, area_notes, trend_notes
from ._stock import MethodResult, Year
from ._trend_in_force import Trends
from ._warehouse_stocks import StockAssessment

_SECOND_OPINIONS = (("b_b0", "lbb", "b_b0"), ("lbspr", "lbspr", "spr"))
_NO_LENGTHS = Refusal("no fish were measured in this area and year")
_NO_CATCHES = Refusal("no trip records a catch of the species")


def store_statuses(
    store: Store,
    fished: pl.DataFrame,
    series: Sequence[Series],
    stocks: Sequence[StockAssessment],
    settings: Settings,
) -> None:
    """Fills stock_status and status_odds."""
    rows = list(status_rows(fished, series, stocks, settings))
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
    series: Sequence[Series],
    stocks: Sequence[StockAssessment],
    settings: Settings,
) -> Iterator[tuple[Row, dict[str, float]]]:
    """For each species, gear, area and year of `fished`, its row and the chance of each status."""
    series_by_key = {(one.species, one.gear): one for one in series}
    results: dict[tuple[str, str, Year], dict[str, MethodResult]] = defaultdict(dict)
    for stock in stocks:
        for result in stock.results:
            results[*stock.key, result.year][result.method] = result
    agreement = {
        (*stock.key, row["year"]): row["methods_agree"] for stock in stocks for row in stock.advice
    }

    @cache
    def trend_in(species: str, gear: str, year: int | None) -> Trends | Refusal:
        if (species, gear) not in series_by_key:
            return _NO_CATCHES
        return series_by_key[species, gear].trend(settings.trend, year)

    @cache
    def cautions_in(species: str, gear: str, year: int | None) -> list[str]:
        trend = trend_in(species, gear, year)
        return cpue_cautions(series_by_key.get((species, gear)), trend, settings.trend, year)

    @cache
    def verdict_chances(trend: Trends) -> dict[str, float] | Refusal:
        return attempt(lambda: trend.chances(seed=settings.project.seed))

    caught = {tuple(row[name] for name in STOCK_STATUS.key): None for row in fished.to_dicts()}
    # A species that is gone from an area must not keep the status of its last good year there.
    for stock_key, gone in (dict(vanished_stocks(series)) | caught).items():
        row: dict[str, Any] = dict(zip(STOCK_STATUS.key, stock_key, strict=True))
        trend = gone or trend_in(row["species"], row["gear"], row["year"])
        key = row["species"], row["area"], row["year"]
        methods = results[key]
        spr = methods["spr"] if "spr" in methods else MethodResult("spr", key[2], 0, _NO_LENGTHS)
        status = _status(trend, spr, settings.status)
        own_index = area_indices(series_by_key.get((row["species"], row["gear"]))).get(row["area"])
        status["area_trend"] = area_verdict(own_index, settings.trend, row["year"])
        differs = area_notes("this area", status["area_trend"], status["trend"])
        status["reason"] = " ".join([str(status["reason"]), *differs])
        chances: dict[str, float] = {}
        if isinstance(trend, Trends) and isinstance(spr.fit, SprFit):
            odds, chances = _odds(status, verdict_chances(trend), spr.fit, settings.status)
            status |= odds
        opinions = {
            column: methods[method].value(indicator)
            for column, method, indicator in _SECOND_OPINIONS
            if method in methods
        }
        hyperstable = suggests_hyperstability(status["trend"], status["spr_class"])
        cautions = [
            *cautions_in(row["species"], row["gear"], row["year"]),
            *(["area_trend_differs"] if differs else []),
            *spr_cautions(spr, status["spr_class"]),
            *(["methods_disagree"] if agreement.get(key) is False else []),
            *([POSSIBLE_HYPERSTABILITY] if hyperstable else []),
        ]
        yield {**row, **status, **opinions, "cautions": ", ".join(cautions) or None}, chances


def _odds(
    status: Row, verdicts: dict[str, float] | Refusal, spr: SprFit, settings: StatusSettings
) -> tuple[Row, dict[str, float]]:
    """What they add to the status's row, and the chance of each status."""
    if isinstance(verdicts, Refusal):
        return {"reason": f"{status['reason']} No odds, because {verdicts.reason}."}, {}
    chances = status_chances(verdicts, spr.spr_draws.tolist(), settings)
    return {"probability": chances[str(status["status"])]}, chances


def _status(trend: Trends | Refusal, result: MethodResult, settings: StatusSettings) -> Row:
    fit = result.fit
    verdict = trend if isinstance(trend, Refusal) else trend.verdict
    row: Row = {"weighted_trend": NOT_ASSESSED}
    notes = []
    if isinstance(trend, Trends):
        weighted, detectable = trend.weighted_verdict, trend.detectable_change
        row = {"weighted_trend": weighted or NOT_ASSESSED, "detectable_change": detectable}
        notes = trend_notes(trend.verdict, weighted, detectable)
    level: str | Refusal
    if isinstance(fit, Refusal):
        level = fit
    else:
        row |= spr_columns(fit.indicators["spr"], settings)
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
