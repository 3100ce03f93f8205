"""The refresh, as a Prefect flow or as plain calls."""

from typing import TYPE_CHECKING, Any

from .prefect_setup import stop_usage_reports
from .refresh import RefreshResult, refresh

if TYPE_CHECKING:
    from .prefect_flow import refresh_flow

__all__ = ["RefreshResult", "refresh", "refresh_flow"]


def __getattr__(name: str) -> Any:
    """Prefect is slow to import, so only a program that asks for the flow gets it."""
    if name != "refresh_flow":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    stop_usage_reports()
    from .prefect_flow import refresh_flow

    return refresh_flow
