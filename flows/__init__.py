"""The refresh, as a Prefect flow or as plain calls."""

from .refresh import RefreshResult, refresh

__all__ = ["RefreshResult", "refresh"]
