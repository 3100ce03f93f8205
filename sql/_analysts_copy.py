"""kakap.duckdb, which is a copy of the current snapshot so that no analyst can lock or alter that.

Each copy has a name of its own behind a link. DuckDB then never hands back an older copy that a
process still has open, nor replays an older copy's log on a newer one.
"""

from pathlib import Path
from uuid import uuid4

import duckdb

from ._connect import LATEST_NAME
from ._files import copy_database, move_durably, remove_if_possible

_COPIES = "copies"


def prepare_copy(warehouse_dir: Path, snapshot: Path, scratch: Path) -> Path:
    """Does all that needs room on the disk, and returns what is to become kakap.duckdb."""
    copy, link = scratch / "copy.duckdb", scratch / "link"
    behind_link = Path(_COPIES, f"kakap_{uuid4().hex[:12]}.duckdb")
    copy_database(snapshot, copy)
    try:
        link.symlink_to(behind_link)
    except OSError:
        # Windows allows symbolic links only to some users, and some drives have none.
        return copy
    move_durably(copy, warehouse_dir / behind_link)
    return link


def install_copy(warehouse_dir: Path, prepared: Path) -> str | None:
    """Replaces kakap.duckdb in one step, or says why it could not."""
    latest = warehouse_dir / LATEST_NAME
    if not prepared.is_symlink() and _is_open_for_writing(latest):
        # Its holder could yet write a log, which would be taken for the new file's.
        return "a program has it open for writing"
    try:
        latest.with_name(f"{LATEST_NAME}.wal").unlink(missing_ok=True)
        move_durably(prepared, latest)
    except OSError as error:
        return error.strerror or str(error)
    return None


def remove_old_copies(warehouse_dir: Path, in_use: Path) -> None:
    """Whoever has one open keeps it until they close it."""
    for path in (warehouse_dir / _COPIES).glob("kakap_*"):
        if not path.name.startswith(in_use.name):
            remove_if_possible(path)


def _is_open_for_writing(path: Path) -> bool:
    try:
        duckdb.connect(path, read_only=True).close()
    except duckdb.Error as error:
        return "Could not set lock" in str(error)
    return False
