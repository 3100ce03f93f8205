"""A delta-lognormal CPUE index on selected trips, and its trend."""

from ._standardize import CpueIndex, standardize_cpue
from ._summary import ModelSummary
from ._trend import Trend, fit_trend

__all__ = ["CpueIndex", "ModelSummary", "Trend", "fit_trend", "standardize_cpue"]
