"""Statistics as pure functions: arrays or frames in, typed results out."""

from ..data_contracts.errors import NotAssessedError
from .results import Check, Estimate

__all__ = ["Check", "Estimate", "NotAssessedError"]
