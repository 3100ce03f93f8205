"""Tells whether a snapshot's results still follow from what they were computed from."""

from contextlib import suppress
from datetime import date
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..ingest.inbox import map_files
from ..runtime.cache import code_version
from ..runtime.files import sha256_of
from ..runtime.packing import fingerprint
from ..sql.scripts import sql_text
from .project import Project

_CHANGE_NO_RESULT: dict[str, bool | set[str]] = {
    "schedule": True,
    "compute": True,
    "briefs": True,
    "confidentiality": True,
    "project": {"keep_snapshots"},
    "input": {"settle_seconds"},
}
# A larger map, such as a global depth grid, is known by its size and time.
_LARGEST_HASHED_BYTES = 32 << 20


def renew_basis(connection: DuckDBPyConnection, project: Project) -> bool:
    """Stores in the draft a hash of all that results depend on, and says whether it changed."""
    basis = fingerprint(
        connection.execute(sql_text("runs/ledger")).fetchall(),
        connection.execute(sql_text("runs/future_landings"), {"today": date.today()}).fetchall(),
        project.settings.model_dump_json(exclude=_CHANGE_NO_RESULT),
        code_version(),
        [_map_marks(path) for path in map_files(project.settings, project.folder)],
    )
    if connection.execute("FROM raw.basis").fetchall() == [(basis,)]:
        return False
    clear_basis(connection)
    connection.execute("INSERT INTO raw.basis VALUES (?)", [basis])
    return True


def clear_basis(connection: DuckDBPyConnection) -> None:
    """Makes the next refresh rebuild the results, even if nothing is new."""
    connection.execute("DELETE FROM raw.basis")


def _map_marks(path: Path) -> list[tuple[str, object]] | None:
    """Of the file and its companions, such as a shapefile's. None if they are out of reach."""
    with suppress(OSError):
        stem = f"{path.stem.casefold()}."
        beside = (
            one for one in path.parent.iterdir() if f"{one.name.casefold()}.".startswith(stem)
        )
        files = {*beside, *path.rglob("*")}
        return [(file.name, _mark(file)) for file in sorted(files) if file.is_file()]
    return None


def _mark(file: Path) -> object:
    status = file.stat()
    is_small = status.st_size <= _LARGEST_HASHED_BYTES
    return sha256_of(file) if is_small else (status.st_size, status.st_mtime_ns)
