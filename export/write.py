"""A whole export, from the warehouse to its folder.

It takes the place of the last export there, and touches nothing else in the folder.
"""

import json
import shutil
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from filelock import FileLock, Timeout

from ..data_contracts import KakapError
from ..data_contracts.vocabulary import BRIEFS_FOLDER, SETTINGS_NAME
from ..runtime.files import explaining_full_disk, sha256_of, write_whole
from ..runtime.progress import Progress
from ..sql.warehouse import WAREHOUSE_FOLDER, connect
from .contents import CONFIDENTIAL_MARK, Contents, gather
from .data_package import (
    APOSTROPHE_NOTE,
    DESCRIPTOR_NAME,
    index_resources,
    resource,
    write_descriptor,
    write_geopackage,
    write_table,
)
from .indices import INDEX_FOLDER, write_index_files
from .workbook import write_workbook

_WORKBOOK_NAME = "results.xlsx"
_GEOPACKAGE_NAME = "places.gpkg"
_README_WIDTH = 100

_OWN_FOLDER = ".kakap-export"
_LEDGER = f"{_OWN_FOLDER}/files.json"
_UNFINISHED = "UNFINISHED.txt"
_PROJECT_FOLDERS = ("inbox", WAREHOUSE_FOLDER, BRIEFS_FOLDER)

_Ledger = Mapping[str, Sequence[str]]
"""Each file that an export wrote, with the hashes that it may have."""


@dataclass(frozen=True)
class Export:
    """What was written."""

    contents: Contents
    guide: dict[str, str]
    """Each file or subfolder, and what it holds."""


def write_export(
    project_dir: Path, folder: Path, min_vessels: int | None, progress: Progress
) -> Export:
    """Exports the current snapshot. With None for `min_vessels`, nothing is withheld."""
    _check_destination(folder, project_dir)
    with connect(project_dir) as connection:
        contents = gather(connection, min_vessels)
    with (
        explaining_full_disk(folder, "The export was not finished."),
        replacing_export(folder, written_last=DESCRIPTOR_NAME) as draft,
    ):
        resources = [
            described
            for one in contents.tables.values()
            for described in write_table(one, contents.heading, draft)
        ]
        indices = write_index_files(
            {name: one.rows for name, one in contents.tables.items()}, draft
        )
        write_geopackage(contents, draft / _GEOPACKAGE_NAME)
        notes = write_workbook(contents, draft / _WORKBOOK_NAME, progress)
        contents = replace(contents, gaps=(*contents.gaps, *notes))
        guide = _guide(contents, len(indices))
        for name in (_WORKBOOK_NAME, _GEOPACKAGE_NAME):
            resources.append(resource(draft, name, name, guide[name]))
        write_descriptor(contents, resources + index_resources(indices, draft), draft)
        (draft / "README.txt").write_text(_readme(contents, guide), encoding="utf-8")
        if min_vessels is None:
            (draft / "CONFIDENTIAL.txt").write_text(f"{CONFIDENTIAL_MARK}\n", encoding="utf-8")
    return Export(contents, guide)


def _guide(contents: Contents, indices: int) -> dict[str, str]:
    grounds = contents.tables["fishing_grounds"].rows.height
    guide = {
        _WORKBOOK_NAME: "The tables as one Excel workbook, with contents and a dictionary.",
        "csv/, parquet/": f"The {len(contents.tables)} tables, one file each.",
        f"{INDEX_FOLDER}/": f"Each CPUE index as year, value and log_se ({indices:,} in all).",
        _GEOPACKAGE_NAME: f"Fishing grounds ({grounds:,}) and management areas "
        f"({contents.areas.height:,}), for a GIS.",
        DESCRIPTOR_NAME: "Each file and column, described as a Frictionless data package.",
    }
    if not indices:
        del guide[f"{INDEX_FOLDER}/"]
    return guide


def _readme(contents: Contents, guide: dict[str, str]) -> str:
    def section(title: str, items: Sequence[str]) -> list[str]:
        return ["", title, *(f"- {item}" for item in items)] if items else []

    rule = contents.provenance["min_vessels"]
    rules = (
        "No vessel, trip or track is named or shown. A ground or a yield is shown only if at "
        f"least {rule} vessels stand behind it."
        if rule
        else "No vessel or trip is named. Grounds and yields are shown however few their vessels."
    )
    lines = [
        "Kakap results",
        "",
        *contents.marks,
        contents.origin,
        *section("Files", [f"{name}: {what}" for name, what in guide.items()]),
        *section("Confidentiality", [] if rule is None else [rules]),
        *section("Withheld", contents.withheld),
        *section(
            "Notes",
            [
                *contents.gaps,
                "Ratios are fractions: 0.4 is 40%. An empty cell is a missing value, never 0.",
                "The CSV files are UTF-8, with commas between cells and decimal points.",
                APOSTROPHE_NOTE,
            ],
        ),
    ]
    return "".join(
        textwrap.fill(one, _README_WIDTH, subsequent_indent="  ") + "\n" for one in lines
    )


def _check_destination(folder: Path, project_dir: Path) -> None:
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
