"""Withdraws a delivered file on purpose."""

from collections.abc import Collection
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path
from typing import Literal

from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..models._phrases import listed
from ._inbox import inbox_files
from ._ledger import Ledger, Load
from ._load import file_hash

Versions = Literal["all", "latest", "earlier"]

_WITHDRAWN = "it was withdrawn; `kakap forget --undo` lets it be read again"


def forget_file(
    connection: DuckDBPyConnection, given: str, inbox: Path, versions: Versions, run_id: str
) -> list[Load]:
    """Deletes its rows, and keeps its hash so that it is not read again. Returns what went."""
    ledger, present = Ledger(connection), inbox_files(inbox)
    delivered = [load for load in ledger.all() if load.outcome in ("loaded", "copy")]
    file = _find_file(given, inbox, {*present, *(load.file for load in delivered)}, "was delivered")
    own = [load for load in delivered if load.file == file]
    digest = file_hash(present[file]) if file in present else None
    # As after a rollback, what lies in the inbox may not have been loaded.
    if digest and all(load.hash != digest for load in ledger.of_file(file) if load.recency_ns):
        ledger.remove(load for load in ledger.of_file(file) if load.hash == digest)
        recency_ns = max((load.recency_ns or 0 for load in ledger.of_file(file)), default=0) + 1
        unread = Load(
            load_id=ledger.next_id(),
            file=file,
            reader_key="",
            run_id=run_id,
            hash=digest,
            recency_ns=recency_ns,
        )
        ledger.add([unread])
        own.append(unread)
    if not own:
        raise KakapError(f"{file} is not in use, so there is nothing to withdraw.")
    latest_ns = max(load.recency_ns or 0 for load in own)
    chosen = [
        load
        for load in own
        if versions == "all" or (load.recency_ns == latest_ns) == (versions == "latest")
    ]
    if not chosen:
        raise KakapError(f"{file} has no earlier version.")
    # A copy goes with its original, and the original with its copy: they are one delivery.
    hashes = {load.hash for load in chosen} - {load.hash for load in own if load not in chosen}
    gone = [
        load
        for load in ledger.all()
        if load in chosen or (load.hash in hashes and load.outcome != "forgotten")
    ]
    ledger.remove(gone)
    marks = {(load.file, load.hash, load.recency_ns): load for load in reversed(gone)}
    ledger.add(
        replace(load, outcome="forgotten", message=_WITHDRAWN, rows_read=0, member=None, sheet=None)
        for load in marks.values()
    )
    ledger.save()
    return gone


def remember_file(connection: DuckDBPyConnection, given: str, inbox: Path) -> None:
    """Undoes `forget_file`, as far as the file is still there to be read."""
    ledger = Ledger(connection)
    withdrawn = {load.file for load in ledger.all() if load.outcome == "forgotten"}
    file = _find_file(given, inbox, withdrawn, "has been withdrawn")
    hashes = {load.hash for load in ledger.of_file(file) if load.outcome == "forgotten"}
    ledger.remove([load for one in hashes for load in ledger.with_hash(one, "forgotten")])
    ledger.save()


def _find_file(given: str, inbox: Path, files: Collection[str], state: str) -> str:
    """By its path from here or from the inbox, or by the end of that if only one fits."""
    path = Path(given).parent.resolve() / Path(given).name
    name = Path(given).as_posix()
    if path.is_relative_to(inbox.resolve()):
        name = path.relative_to(inbox.resolve()).as_posix()
    for wanted in (name, name.removeprefix("inbox/")):
        if wanted in files:
            return wanted
    ending = sorted(file for file in files if file.endswith(f"/{name}"))
    if len(ending) == 1:
        return ending[0]
    if ending:
        raise KakapError(f"Several files are called {name}; name one of {listed(ending)}.")
    nearest = get_close_matches(name, files, n=1)
    hint = f"Did you mean {nearest[0]}?" if nearest else "The table loads lists the files."
    raise KakapError(f"No file {name} {state}. {hint}")
