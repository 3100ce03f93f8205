"""Puts a new export in the place of the last, and touches nothing else in the folder."""

import json
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ...data_contracts import KakapError
from ...data_contracts._marks import BRIEFS_FOLDER, SETTINGS_NAME
from .._connect import WAREHOUSE_FOLDER
from .._files import sha256_of, write_whole

_OWN_FOLDER = ".kakap-export"
_LEDGER = f"{_OWN_FOLDER}/files.json"
_UNFINISHED = "UNFINISHED.txt"
_PROJECT_FOLDERS = ("inbox", WAREHOUSE_FOLDER, BRIEFS_FOLDER)

_Ledger = Mapping[str, Sequence[str]]
"""Each file that an export wrote, with the hashes that it may have."""


def check_destination(folder: Path, project_dir: Path) -> None:
    """Raises KakapError for a file, and for a folder that this or another project manages."""
    real = folder.resolve()
    for place in (real, *real.parents):
        if place.exists() and not place.is_dir():
            raise KakapError(f"{place} is a file. Name a folder to export into.")
        is_in_project = (place.parent / SETTINGS_NAME).exists()
        for name in _PROJECT_FOLDERS:
            own = project_dir / name
            is_own = place == own.resolve() or (
                own.exists() and place.exists() and place.samefile(own)
            )
            if is_own or (is_in_project and place.name == name):
                raise KakapError(
                    f"Cannot export into {folder}: Kakap manages a project's {name} folder "
                    f"itself. Name another, such as {project_dir / 'export'}."
                )


@contextmanager
def replacing_export(folder: Path, *, written_last: str) -> Iterator[Path]:
    """Gives a draft folder, whose files replace the last export's once all are written."""
    folder = folder.resolve()
    own, is_new = folder / _OWN_FOLDER, not folder.exists()
    own.mkdir(parents=True, exist_ok=True)
    lock = FileLock(own / "lock", timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise KakapError(f"Another export into {folder} is running; try later.") from None
    draft = own / "draft"
    try:
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir()
        old = _read_ledger(folder)
        _refuse_strangers(folder, list(old), old)
        yield draft
        _install(draft, folder, old, written_last)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        lock.release()
        if not (folder / _LEDGER).exists():
            shutil.rmtree(own, ignore_errors=True)
            if is_new:
                _remove_if_empty(folder)


def _install(draft: Path, folder: Path, old: _Ledger, written_last: str) -> None:
    files = sorted(
        path.relative_to(draft).as_posix() for path in draft.rglob("*") if path.is_file()
    )
    new = {name: [sha256_of(draft / name)] for name in files}
    (draft / _UNFINISHED).write_bytes(b"This export was cut short. Run kakap export again.\n")
    during = {**new, _UNFINISHED: [sha256_of(draft / _UNFINISHED)]}
    either = {name: [*old.get(name, ()), *during.get(name, ())] for name in {**old, **during}}
    _refuse_strangers(folder, list(either), old)
    # If this is cut short, the next export still knows every file for its own.
    write_whole(folder / _LEDGER, json.dumps(either))
    (draft / _UNFINISHED).replace(folder / _UNFINISHED)
    for name in sorted(old.keys() - {_UNFINISHED}, key=lambda name: name != written_last):
        (folder / name).unlink(missing_ok=True)
    for parent in sorted({up for name in old for up in Path(name).parents[:-1]}, reverse=True):
        _remove_if_empty(folder / parent)
    for name in sorted(new, key=lambda name: name == written_last):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).replace(folder / name)
    (folder / _UNFINISHED).unlink()
    write_whole(folder / _LEDGER, json.dumps(new))


def _read_ledger(folder: Path) -> _Ledger:
    """Without one, no file counts as an export's."""
    try:
        ledger = json.loads((folder / _LEDGER).read_bytes())
        return {name: list(hashes) for name, hashes in ledger.items()}
    except (FileNotFoundError, ValueError, AttributeError, TypeError):
        return {}


def _refuse_strangers(folder: Path, names: Sequence[str], ledger: _Ledger) -> None:
    """An exported file that someone has edited holds their work, and is no longer the export's."""
    strangers: dict[Path, None] = {}
    for name in names:
        path = folder / name
        parents = [folder / parent for parent in Path(name).parents[:-1]]
        blocking = [up for up in parents if up.is_symlink() or (up.exists() and not up.is_dir())]
        is_own = path.is_file() and sha256_of(path) in ledger.get(name, ())
        is_elsewhere = not path.resolve().is_relative_to(folder)
        if blocking or is_elsewhere or path.is_symlink() or (path.exists() and not is_own):
            strangers[blocking[-1] if blocking else path] = None
    if strangers:
        first, *others = strangers
        more = f" So it is with {len(others):,} more there." if others else ""
        raise KakapError(
            f"{first} was not written by an export, or has been changed since.{more} "
            "Nothing was replaced. Move it away, or export into another folder."
        )


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
