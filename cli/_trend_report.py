"""What `kakap cpue` says of the trend."""

from ..assess._attempt import Refusal
from ..assess._trend_in_force import Trends
from ..models._phrases import percent_rounded_up
from ..models.cpue import Trend, WeightedTrend
from ._terminal import tell


def tell_trend(trends: Trends | Refusal, test: str) -> None:
    """The test in force first, then the other."""
    if isinstance(trends, Refusal):
        tell(f"trend: not assessed, because {trends.reason}")
        return
    paper, weighted = _paper_words(trends.paper), _weighted_words(trends.weighted)
    tell(f"trend: {paper if test == 'paper' else weighted}")
    tell(f"weighted test: {weighted}" if test == "paper" else f"the paper's test: {paper}")
    if trends.detectable_change is not None:
        tell(f"slowest detectable fall: {percent_rounded_up(trends.detectable_change)} a year")
    if trends.hangs_on_filter:
        tell(f"Warning: with every year in, the trend is {trends.paper.unfiltered_verdict}.")


def _paper_words(trend: Trend) -> str:
    dropped = ", ".join(map(str, trend.dropped_years))
    without = f"; without {dropped}" if dropped else ""
    return f"{trend.verdict} (slope {trend.slope:+.4f} a year, p = {trend.p_value:.3g}{without})"


def _weighted_words(trend: WeightedTrend | Refusal) -> str:
    if isinstance(trend, Refusal):
        return f"not assessed, because {trend.reason}"
    change = trend.yearly_change
    return (
        f"{trend.verdict} ({change.estimate:+.1%} a year, 95% limits {change.lower:+.1%} to "
        f"{change.upper:+.1%}, p = {trend.p_value:.3g})"
    )
