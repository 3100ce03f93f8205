"""Which year a brief is about, when the records stop partway through one."""

import polars as pl

from ..data_contracts._published_results import NOT_ASSESSED

_DECEMBER = 12


def stops_early(trips: pl.DataFrame, year: int | None) -> bool:
    """Whether the landings end in that year, and before their usual season does."""
    ends = trips.group_by("year").agg(pl.max("last_landing")).sort("year")
    months = ends["last_landing"].dt.month().to_list()
    usual_month = max(months[-4:-1], default=_DECEMBER)
    return bool(months) and ends["year"][-1] == year and months[-1] < usual_month - 1


def year_too_young(statuses: pl.DataFrame, trips: pl.DataFrame) -> int | None:
    """The last year, if it is incomplete and has under half the results of the one before.

    Else the first trips of January would leave a brief with nothing assessed.
    """
    last = max(statuses["year"].drop_nulls(), default=None)
    if last is None or not stops_early(trips, last):
        return None
    for column in ("status", "spr_class", "trend"):
        years = statuses.filter(pl.col(column) != NOT_ASSESSED)["year"]
        if before := (years == last - 1).sum():
            return int(last) if (years == last).sum() < before / 2 else None
    return None
