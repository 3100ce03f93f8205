"""The rows of stock_status."""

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
from ._stocks import StockAssessment

# The checks of an index that can change its trend; the rest only say how it was fitted.
_CPUE_CAUTIONS = (
    "mixed_catch_sources",
    "unmatched_catches",
    "selection_zeros",
    "years_without_index",
    "index_cv",
)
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
    stocks_by_key = {stock.key: stock for stock in stocks}

    @cache
    def trend_in(species: str, gear: str, year: int | None) -> Trend | Refusal:
        if (species, gear) not in series_by_key:
            return _NO_CATCHES
        return series_by_key[species, gear].trend(settings.trend, year)

    for row in fished.to_dicts():
        trend = trend_in(row["species"], row["gear"], row["year"])
        stock = stocks_by_key.get((row["species"], row["area"], row["year"]))
        status = _status(trend, stock, settings.status)
        cautions = [
            *_cpue_cautions(series_by_key.get((row["species"], row["gear"])), trend),
            *_spr_cautions(stock, status["spr_class"]),
        ]
        yield {**row, **status, "cautions": ", ".join(cautions) or None}


def _status(trend: Trend | Refusal, stock: StockAssessment | None, settings: StatusSettings) -> Row:
    fit = stock.results["spr"].fit if stock else _NO_LENGTHS
    b_b0 = stock.results["lbb"].indicators.get("b_b0") if stock else None
    verdict = trend if isinstance(trend, Refusal) else trend.verdict
    row: Row = {"b_b0": b_b0.estimate if b_b0 else None}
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


def _spr_cautions(stock: StockAssessment | None, level: object) -> list[str]:
    if stock is None or isinstance(fit := stock.results["spr"].fit, Refusal):
        return []
    # The limits stand beside the status, and an overstated SPR that is low is low all the more.
    moot = {"informative_limits", "limb_clear_of_linf" if level == "low" else ""}
    return [check.name for check in fit.checks if not check.passed and check.name not in moot]
