"""The rows of stock_status."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import polars as pl

from ..data_contracts import Settings
from ..data_contracts._published_results import NOT_ASSESSED
from ..data_contracts._settings import StatusSettings
from ..models.cpue import Trend
from ._attempt import Refusal, Row
from ._combined_table import combine, spr_class
from ._cpue import Series
from ._stock import MethodResult, Year
from ._warehouse_stocks import StockAssessment

# The checks of an index that can change its trend; the rest only say how it was fitted.
_CPUE_CAUTIONS = (
    "mixed_catch_sources",
    "unmatched_catches",
    "selection_zeros",
    "years_without_index",
    "index_cv",
)
_SECOND_OPINIONS = (("b_b0", "lbb", "b_b0"), ("lbspr", "lbspr", "spr"))
_NO_LENGTHS = Refusal("no fish were measured in this area and year")
_NO_CATCHES = Refusal("no trip records a catch of the species")


def status_rows(
    fished: pl.DataFrame,
    series: Sequence[Series],
    stocks: Sequence[StockAssessment],
    settings: Settings,
) -> Iterator[Row]:
    """A row for each species, gear, area and year of `fished`."""
    series_by_key = {(one.species, one.gear): one for one in series}
    results: dict[tuple[str, str, Year], dict[str, MethodResult]] = defaultdict(dict)
    for stock in stocks:
        for result in stock.results:
            results[*stock.key, result.year][result.method] = result
    agreement = {
        (*stock.key, row["year"]): row["methods_agree"] for stock in stocks for row in stock.advice
    }

    @cache
    def trend_in(species: str, gear: str, year: int | None) -> Trend | Refusal:
        if (species, gear) not in series_by_key:
            return _NO_CATCHES
        return series_by_key[species, gear].trend(settings.trend, year)

    for row in fished.to_dicts():
        trend = trend_in(row["species"], row["gear"], row["year"])
        key = row["species"], row["area"], row["year"]
        methods = results[key]
        spr = methods["spr"] if "spr" in methods else MethodResult("spr", key[2], 0, _NO_LENGTHS)
        status = _status(trend, spr, settings.status)
        opinions = {
            column: methods[method].value(indicator)
            for column, method, indicator in _SECOND_OPINIONS
            if method in methods
        }
        cautions = [
            *_cpue_cautions(series_by_key.get((row["species"], row["gear"])), trend),
            *_spr_cautions(spr, status["spr_class"]),
            *(["methods_disagree"] if agreement.get(key) is False else []),
        ]
        yield {**row, **status, **opinions, "cautions": ", ".join(cautions) or None}


def _status(trend: Trend | Refusal, result: MethodResult, settings: StatusSettings) -> Row:
    fit = result.fit
    verdict = trend if isinstance(trend, Refusal) else trend.verdict
    row: Row = {}
    level: str | Refusal
    if isinstance(fit, Refusal):
        level = fit
    else:
        spr = fit.indicators["spr"]
        level = spr_class(spr.estimate, settings)
        row |= {"spr": spr.estimate, "spr_lower": spr.lower, "spr_upper": spr.upper}
    status, reason = combine(verdict, level)
    return row | {
        "trend": NOT_ASSESSED if isinstance(verdict, Refusal) else verdict,
        "spr_class": NOT_ASSESSED if isinstance(level, Refusal) else level,
        "status": status,
        "reason": reason,
    }


def _cpue_cautions(series: Series | None, trend: Trend | Refusal) -> list[str]:
    if series is None or isinstance(series.index, Refusal) or isinstance(trend, Refusal):
        return []
    failed = [c.name for c in series.index.checks if not c.passed and c.name in _CPUE_CAUTIONS]
    return ["trend_hangs_on_filter", *failed] if trend.hangs_on_filter else failed


def _spr_cautions(spr: MethodResult, level: object) -> list[str]:
    # The limits stand beside the status, and an overstated SPR that is low is low all the more.
    moot = {"informative_limits", "limb_clear_of_linf" if level == "low" else ""}
    return [name for name in spr.failed if name not in moot]
