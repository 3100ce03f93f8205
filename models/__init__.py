"""Statistics as pure functions: arrays or frames in, typed results out."""

from ._results import Check, Estimate, NotAssessedError

__all__ = ["Check", "Estimate", "NotAssessedError"]
