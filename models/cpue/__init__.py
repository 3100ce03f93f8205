"""A standardized CPUE index on selected trips, its review, and its trend."""

from ._areas import AreaIndices
from ._density import Density
from ._grounds import FishingGrounds, find_grounds
from ._review import CpueReview, review_cpue
from ._standardize import CpueIndex, standardize_cpue
from ._summary import ModelSummary
from ._trend import Trend, fit_trend
from ._weighted_trend import WeightedTrend, fit_weighted_trend
from ._years import YearlyIndex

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
