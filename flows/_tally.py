"""Counts what a refresh changed."""

from dataclasses import dataclass
from typing import NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts._published_audit import LOADS
from ..data_contracts._published_results import NOT_ASSESSED
from ..sql._runs import results_run
from ..sql._status import read_status
from ..sql._tables import has_table, read_table
from ._work import Work

Statuses = dict[tuple[str, str, str], str]
"""The latest status of each species, gear and area."""


class StatusChange(NamedTuple):
    species: str
    gear: str
    area: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.species}, {self.gear}, area {self.area}: from {self.before} to {self.after}"


class Before(NamedTuple):
    """The draft as a refresh found it."""

    last_load_id: int
    statuses: Statuses


@dataclass(frozen=True, kw_only=True)
class Tally:
    """The rows are those of the files that were read."""

    rebuilt: bool
    fits: Work
    files_read: int = 0
    rows_accepted: int = 0
    rows_rejected: int = 0
    changes: tuple[StatusChange, ...] = ()
    had_statuses: bool = True
    files_unreadable: int = 0
    is_all_unreadable: bool = False


def read_before(connection: DuckDBPyConnection) -> Before:
    [(last_load_id,)] = connection.execute("SELECT max(load_id) FROM raw.loads").fetchall()
    return Before(last_load_id or 0, _statuses(connection))


def count_changes(connection: DuckDBPyConnection, before: Before, fits: Work | None) -> Tally:
    """`fits` is None if the results were left as they were."""
    loads = read_table(connection, LOADS)
    new = loads.filter(pl.col("load_id") > before.last_load_id, outcome="loaded")
    outcomes = set(loads["outcome"])
    return Tally(
        rebuilt=fits is not None,
        fits=fits or Work(done=0, reused=_fits_standing(connection)),
        files_read=new["file"].n_unique(),
        rows_accepted=int(new["accepted"].sum()),
        rows_rejected=int(new["rejected"].sum()),
        changes=status_changes(before.statuses, _statuses(connection)),
        had_statuses=bool(before.statuses),
        files_unreadable=loads.filter(outcome="unreadable")["file"].n_unique(),
        is_all_unreadable=bool(outcomes) and not outcomes & {"loaded", "waiting", "forgotten"},
    )


def status_changes(before: Statuses, after: Statuses) -> tuple[StatusChange, ...]:
    """A stock that is absent counts as not assessed. The first statuses of all are no change."""
    pairs = (
        StatusChange(*stock, before.get(stock, NOT_ASSESSED), after.get(stock, NOT_ASSESSED))
        for stock in sorted(before | after)
    )
    return tuple(one for one in pairs if before and one.before != one.after)


def _statuses(connection: DuckDBPyConnection) -> Statuses:
    if not has_table(connection, "stock_status"):
        return {}
    rows = read_status(connection).select("species", "gear", "area", "status").rows()
    return {(species, gear, area): status for species, gear, area, status in rows}


def _fits_standing(connection: DuckDBPyConnection) -> int:
    last = results_run(connection)
    return sum(last.get(column) or 0 for column in ("fits_made", "fits_reused"))
