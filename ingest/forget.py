"""Withdraws a delivered file on purpose."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Literal

from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts.reasons import listed
from .inbox import file_hash, inbox_files
from .ledger import Ledger, Load

Versions = Literal["all", "latest", "earlier"]

_DELIVERED = ("loaded", "copy")
_WITHDRAWN = "it was withdrawn; `kakap forget --undo` lets it be read again"


@dataclass(frozen=True)
class Withdrawal:
    """What became of one file."""

    file: str
    versions: int
    rows: int
    twin: str | None
    """A file with the same bytes, which is still in use."""


def forget_files(
    connection: DuckDBPyConnection, given: str, inbox: Path, versions: Versions, run_id: str
) -> list[Withdrawal]:
    """Leaves the warehouse as if a file or folder had never come, but for the hashes to shun."""
    ledger, present = Ledger(connection), inbox_files(inbox)
    known = {*present, *(load.file for load in ledger.all() if load.outcome in _DELIVERED)}
    chosen: dict[str, list[Load]] = {}
    for file in _find_files(given, inbox, known, "was delivered"):
        own = _deliveries(ledger, file, present.get(file), run_id)
        latest_ns = max((load.recency_ns or 0 for load in own), default=0)
        wanted = {"all": (True, False), "latest": (True,), "earlier": (False,)}[versions]
        if loads := [load for load in own if (load.recency_ns == latest_ns) in wanted]:
            chosen[file] = loads
    if not chosen:
        what = "has no earlier version in use" if versions == "earlier" else "is not in use"
        raise KakapError(f"{given} {what}, so there is nothing to withdraw.")
    for loads in chosen.values():
        ledger.remove(load for load in loads if load.outcome != "loaded")
    withdrawals = [_withdraw(ledger, file, loads, chosen) for file, loads in chosen.items()]
    ledger.save()
    return withdrawals


def remember_files(connection: DuckDBPyConnection, given: str, inbox: Path) -> None:
    """Undoes `forget_files`, so that what is in the inbox is read again."""
    ledger = Ledger(connection)
    marks = [load for load in ledger.all() if load.outcome == "forgotten"]
    files = _find_files(given, inbox, {load.file for load in marks}, "has been withdrawn")
    if not set(files) & set(inbox_files(inbox)):
        raise KakapError(f"{given} is not in the inbox, and its rows are gone. Put it back first.")
    hashes = {load.hash for load in marks if load.file in files}
    ledger.remove(load for load in marks if load.hash in hashes)
    ledger.save()


def _deliveries(ledger: Ledger, file: str, path: Path | None, run_id: str) -> list[Load]:
    """Its loads, and one for what lies in the inbox unread, as after a rollback."""
    digest = path and file_hash(path)
    loads = [load for load in ledger.of_file(file) if load.outcome in (*_DELIVERED, "forgotten")]
    if digest and all(load.hash != digest for load in loads):
        recency_ns = max((load.recency_ns or 0 for load in loads), default=0) + 1
        unread = Load(
            load_id=ledger.next_id(),
            file=file,
            reader_key="",
            run_id=run_id,
            hash=digest,
            recency_ns=recency_ns,
        )
        ledger.add([unread])
        loads.append(unread)
    return [load for load in loads if load.outcome != "forgotten"]


def _withdraw(ledger: Ledger, file: str, loads: list[Load], leaving: Collection[str]) -> Withdrawal:
    """A copy under another name is a delivery too, and takes the rows over."""
    twin = None
    for recency_ns in {load.recency_ns for load in loads}:
        version = [load for load in loads if load.recency_ns == recency_ns]
        digest, loaded = version[0].hash, [load for load in version if load.outcome == "loaded"]
        copies = ledger.with_hash(digest, "copy")
        if loaded and (heir := min(copies, key=lambda one: one.recency_ns or 0, default=None)):
            ledger.remove([heir])
            ledger.move(loaded, heir.file, heir.recency_ns)
        else:
            ledger.remove(loaded)
        ledger.remove(
            one
            for one in ledger.of_file(file)
            if one.hash == digest and one.outcome not in (*_DELIVERED, "forgotten")
        )
        twin = next(
            (one.file for one in ledger.with_hash(digest, "loaded") if one.file not in leaving),
            twin,
        )
        mark = replace(version[0], outcome="forgotten", message=_WITHDRAWN, rows_read=0)
        ledger.add([replace(mark, load_id=ledger.next_id(), member=None, sheet=None)])
    versions = len({load.recency_ns for load in loads})
    return Withdrawal(file, versions, sum(load.rows_read for load in loads), twin)


def _find_files(given: str, inbox: Path, files: Collection[str], state: str) -> list[str]:
    """By a path from here or from the inbox, or by the end of one if only one file fits."""
    path = Path(given).parent.resolve() / Path(given).name
    name = Path(given).as_posix()
    if path.is_relative_to(inbox.resolve()):
        name = path.relative_to(inbox.resolve()).as_posix()
    for wanted in (name, name.removeprefix("inbox/")):
        if found := sorted(file for file in files if f"{file}/".startswith(f"{wanted}/")):
            return found
    ending = sorted(file for file in files if file.endswith(f"/{name}"))
    if len(ending) == 1:
        return ending
    if ending:
        raise KakapError(f"Several files are called {name}; name one of {listed(ending)}.")
    nearest = get_close_matches(name, files, n=1)
    hint = f"Did you mean {nearest[0]}?" if nearest else "The table loads lists the files."
    raise KakapError(f"No file {name} {state}. {hint}")
