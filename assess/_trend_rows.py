"""The rows of cpue_trend."""

from ..data_contracts import TrendSettings
from ..data_contracts._published_results import NOT_ASSESSED
from ..models.cpue import WeightedTrend
from ._attempt import Refusal, Row
from ._cpue import Series


def trend_row(series: Series, settings: TrendSettings) -> Row:
    """The row of cpue_trend."""
    years = 0 if isinstance(series.index, Refusal) else series.index.years["normalized"].count()
    row = {**series.key, "years": years}
    trends = series.trend(settings)
    if isinstance(trends, Refusal):
        verdicts = dict.fromkeys(("trend", "paper_trend", "weighted_trend"), NOT_ASSESSED)
        return {**row, **verdicts, "reason": trends.reason}
    paper, agreement = trends.paper, series.alternatives_agree(trends.verdict, settings)
    return {
        **row,
        "trend": trends.verdict,
        "slope": paper.slope,
        "p_value": paper.p_value,
        "dropped_years": " ".join(map(str, paper.dropped_years)) or None,
        "unfiltered_slope": paper.unfiltered_slope,
        "unfiltered_p_value": paper.unfiltered_p_value,
        "hangs_on_filter": paper.hangs_on_filter,
        "paper_trend": paper.verdict,
        **weighted_columns(trends.weighted),
        "holds_across_alternatives": all(agreement) if agreement else None,
        "alternatives": len(agreement),
        "alternatives_agreeing": sum(agreement),
    }


def weighted_columns(trend: WeightedTrend | Refusal) -> Row:
    if isinstance(trend, Refusal):
        return {"weighted_trend": NOT_ASSESSED, "reason": trend.reason}
    return {
        "weighted_trend": trend.verdict,
        "yearly_change": trend.yearly_change.estimate,
        "yearly_change_lower": trend.yearly_change.lower,
        "yearly_change_upper": trend.yearly_change.upper,
        "weighted_p_value": trend.p_value,
        "detectable_change": trend.detectable_change,
    }
