"""The refresh, as a Prefect flow or as plain calls."""

from ._entry import refresh
from ._steps import RefreshResult

__all__ = ["RefreshResult", "refresh"]
