"""A standardized CPUE index on selected trips, its review, and its trend."""

from .areas import AreaIndices
from .grounds import Density, FishingGrounds, find_grounds
from .index import CpueIndex, standardize_cpue
from .marginal_means import ModelSummary, YearlyIndex
from .review import CpueReview, review_cpue
from .trend import Trend, WeightedTrend, fit_trend, fit_weighted_trend

__all__ = [
    "AreaIndices",
    "CpueIndex",
    "CpueReview",
    "Density",
    "FishingGrounds",
    "ModelSummary",
    "Trend",
    "WeightedTrend",
    "YearlyIndex",
    "find_grounds",
    "fit_trend",
    "fit_weighted_trend",
    "review_cpue",
    "standardize_cpue",
]
