"""What a refresh did: counted, in words, as its row of `runs` and as a page in Prefect."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from importlib.metadata import version
from typing import NamedTuple

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings
from ..data_contracts.published.audit import LOADS
from ..data_contracts.reasons import counted
from ..data_contracts.vocabulary import NOT_ASSESSED
from ..sql.runs import results_run
from ..sql.tables import has_table, read_status, read_table
from ..sql.warehouse import FORMAT_VERSION

KILLED = "It was killed, or the machine stopped."
STOPPED = "It was stopped before it had finished."
TOO_SLOW = "It took longer than timeout_hours under [schedule] allows, and was stopped."

_RUN_ID = "%Y%m%d_%H%M%S_%f"
_MOST_CHANGES_SHOWN = 500

_Statuses = dict[tuple[str, str, str], str]
"""The latest status of each species, gear and area."""


def now_utc() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)


class StatusChange(NamedTuple):
    species: str
    gear: str
    area: str
    before: str
    after: str

    def __str__(self) -> str:
        return f"{self.species}, {self.gear}, area {self.area}: from {self.before} to {self.after}"


class Work(NamedTuple):
    done: int
    reused: int
    """Those that an earlier refresh had done from the same data, settings and code."""
    failed: int = 0
    """Those among the done that met an unexpected error."""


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


@dataclass(frozen=True, kw_only=True)
class Summary:
    started_at: datetime = field(default_factory=now_utc)
    tally: Tally | None = None
    """None unless a snapshot was published."""
    failure: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def run_id(self) -> str:
        return self.started_at.strftime(_RUN_ID)

    @property
    def text(self) -> str:
        """It names no file or stock."""
        if self.tally is None:
            return "The refresh did not finish."
        unreadable = self.tally.files_unreadable
        caveat = f" {counted(unreadable, 'file')} cannot be read." if unreadable else ""
        return _in_words(self.tally) + caveat

    def row(self, settings: Settings, *, synthetic: bool = False) -> dict[str, object]:
        row: dict[str, object] = {
            "run_id": self.run_id,
            "started_at": self.started_at,
            "finished_at": now_utc(),
            "version": version("kakap"),
            "format_version": FORMAT_VERSION,
            "settings": settings.model_dump_json(),
            "outcome": self._outcome,
            "message": self.failure,
            "synthetic": synthetic,
            "rebuilt": bool(self.tally and self.tally.rebuilt),
            "summary": self.text,
        }
        return row | self._counts

    def as_markdown(self, more_warnings: Sequence[str]) -> str:
        """Whatever can hold users' text is set as code, in which nothing is markup."""
        blocks = [f"## The refresh {self._outcome}", self.text]
        if self.tally:
            rows = (
                f"| {name.replace('_', ' ').capitalize()} | {count:,} |"
                for name, count in self._counts.items()
            )
            blocks.append("\n".join(["| This refresh | Count |", "|---|--:|", *rows]))
        changes = self.tally.changes if self.tally else ()
        for heading, texts in (
            ("Why it failed", [self.failure or ""]),
            ("Changes of status", change_lines(changes, _MOST_CHANGES_SHOWN)),
            ("Warnings", [*self.warnings, *more_warnings]),
        ):
            if lines := [f"    {line}" for text in texts for line in text.splitlines()]:
                blocks += [f"### {heading}", "\n".join(lines)]
        return "\n\n".join(blocks) + "\n"

    @property
    def _outcome(self) -> str:
        return "succeeded" if self.failure is None else "failed"

    @property
    def _counts(self) -> dict[str, int]:
        """By their columns of `runs`."""
        if (tally := self.tally) is None:
            return {}
        return {
            "files_read": tally.files_read,
            "rows_accepted": tally.rows_accepted,
            "rows_rejected": tally.rows_rejected,
            "fits_made": tally.fits.done,
            "fits_reused": tally.fits.reused,
            "statuses_changed": len(tally.changes),
        }


def start_of(run_id: str) -> datetime:
    """When that run started. For a name that is no run id, now."""
    try:
        return datetime.strptime(run_id, _RUN_ID)
    except ValueError:
        return now_utc()


def change_lines(changes: Sequence[StatusChange], most: int) -> list[str]:
    """A line for each, cut short if there are many."""
    rest = [f"and {len(changes) - most:,} more"] if len(changes) > most else []
    return [*map(str, changes[:most]), *rest]


def _in_words(tally: Tally) -> str:
    if not tally.rebuilt:
        return "Nothing is new, so the results stand."
    read = "Read no new file."
    if tally.files_read:
        rows = f"{counted(tally.rows_accepted, 'row')} accepted, {tally.rows_rejected:,} rejected"
        read = f"Read {counted(tally.files_read, 'new file')}: {rows}."
    changed = counted(len(tally.changes), "stock") if tally.changes else "no stock"
    fits = f"Made {counted(tally.fits.done, 'fit')} and reused {tally.fits.reused:,}"
    words = f"{read} {fits}; {changed} changed status." if tally.had_statuses else f"{read} {fits}."
    if tally.fits.failed:
        failed = counted(tally.fits.failed, "fit")
        words += f" {failed} failed unexpectedly and will be tried again; diagnostics says why."
    return words


class Before(NamedTuple):
    """The draft as a refresh found it."""

    last_load_id: int
    statuses: _Statuses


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


def status_changes(before: _Statuses, after: _Statuses) -> tuple[StatusChange, ...]:
    """A stock that is absent counts as not assessed. The first statuses of all are no change."""
    pairs = (
        StatusChange(*stock, before.get(stock, NOT_ASSESSED), after.get(stock, NOT_ASSESSED))
        for stock in sorted(before | after)
    )
    return tuple(one for one in pairs if before and one.before != one.after)


def _statuses(connection: DuckDBPyConnection) -> _Statuses:
    if not has_table(connection, "stock_status"):
        return {}
    rows = read_status(connection).select("species", "gear", "area", "status").rows()
    return {(species, gear, area): status for species, gear, area, status in rows}


def _fits_standing(connection: DuckDBPyConnection) -> int:
    last = results_run(connection)
    return sum(last.get(column) or 0 for column in ("fits_made", "fits_reused"))
