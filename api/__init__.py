"""Kakap: from fishing trips, GPS tracks and photo lengths to the status of each stock.

    import kakap

    index = kakap.cpue(trips, catches, species="Lutjanus sebae", gear="dropline")
    spr = kakap.spr(lengths, lmax=94, family="Lutjanidae")
    kakap.status(trend=index.trend, spr=spr.estimate("spr"))

A table is a path, or a polars, pandas or DuckDB frame. Arguments are named as the flags of the
command of the same name, and a result has that command's rows.

The names in a package's `__all__` are kept from release to release. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Callable

    from .data_contracts.errors import KakapError, NotAssessedError
    from .index import Index
    from .project import Project
    from .reading import Delivery, read
    from .results import Estimates, Result, StockStatus, status

    cpue: Callable[..., Index]
    spr: Callable[..., Estimates]
    lbb: Callable[..., Estimates]
    lbspr: Callable[..., Estimates]
    elefan: Callable[..., Estimates]
    catch_curve: Callable[..., Estimates]
    ages: Callable[..., Estimates]
    advice: Callable[..., Result]

__all__ = [
    "Delivery",
    "Estimates",
    "Index",
    "KakapError",
    "NotAssessedError",
    "Project",
    "Result",
    "StockStatus",
    "advice",
    "ages",
    "catch_curve",
    "cpue",
    "elefan",
    "lbb",
    "lbspr",
    "read",
    "spr",
    "status",
]

# Each is imported when it is first used, so that `kakap --help` stays quick.
_MODULES = {
    **dict.fromkeys(("KakapError", "NotAssessedError"), ".data_contracts.errors"),
    **dict.fromkeys(("Estimates", "Result", "StockStatus", "status"), ".results"),
    **dict.fromkeys(("Delivery", "read"), ".reading"),
    "Index": ".index",
    "Project": ".project",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _MODULES:
        return getattr(import_module(_MODULES[name], __name__), name)
    if command := import_module(".commands", __name__).commands().get(name):
        return import_module(".calls", __name__).python_function(command)
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return sorted({*__all__, *import_module(".commands", __name__).commands()})
