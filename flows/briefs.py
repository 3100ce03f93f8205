"""The briefs of a project, which follow its current snapshot."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from ..assess.names import as_published, find_name
from ..data_contracts import KakapError, Settings
from ..data_contracts.reasons import listed
from ..data_contracts.vocabulary import BRIEFS_FOLDER
from ..ingest.inbox import inbox_files
from ..runtime.cache import caching, reused
from ..runtime.files import stamp_of, write_whole
from ..runtime.packing import fingerprint
from ..runtime.progress import Progress
from ..runtime.workers import Cores
from ..sql import connect
from ..sql.runs import results_run
from ..sql.tables import read_status
from ..sql.warehouse import WAREHOUSE_FOLDER

if TYPE_CHECKING:
    from ..briefs.write import Press, Stamps


_Drawn = tuple[tuple[Path, ...], tuple[str, ...]]
"""The files, and warnings."""

_REGISTER_NAME = ".written.txt"
# The templates' folder may be the project's own, where these change with every refresh.
_NOT_TEMPLATES = ("inbox", WAREHOUSE_FOLDER, BRIEFS_FOLDER)
_NOT_TEMPLATE_SUFFIXES = (".log", ".out")


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Narrows the briefs down. Names are as the user typed them."""

    area: str | None = None
    species: str | None = None
    year: int | None = None
    folder: Path | None = None


def update_briefs(project_dir: Path, settings: Settings, progress: Progress) -> _Drawn:
    """Redraws those that would differ, and removes those that are outdated."""
    register = _Register(folder := project_dir / BRIEFS_FOLDER)
    look = fingerprint(list(_template_stamps(project_dir, settings)))
    with connect(project_dir) as connection:
        run_ids = {run_id for (run_id,) in connection.sql("SELECT run_id FROM runs").fetchall()}
        given = results_run(connection)["run_id"], settings.briefs, settings.confidentiality, look

    def write() -> "Stamps":
        press = replace(_press(project_dir, settings, Selection()), look=look, run_ids=run_ids)
        return _write(press, register, settings, progress)

    def are_untouched(stamps: "Stamps") -> bool:
        return all(stamp == stamp_of(folder / name) for name, stamp in stamps.items())

    with caching(project_dir / WAREHOUSE_FOLDER, "briefs"):
        stamps = reused(given, write, are_untouched)
    return _drawn(folder, stamps, register.remove_all_but(stamps))


def draw_briefs(
    project_dir: Path, settings: Settings, progress: Progress, selection: Selection | None = None
) -> _Drawn:
    """Draws them anew, leaving the warehouse be. Without a selection, outdated ones are removed."""
    wanted = selection or Selection()
    press = _press(project_dir, settings, wanted)
    # Briefs of an earlier year, or in a folder of the user's choice, are the user's to keep.
    register = _Register(press.folder) if wanted.folder is None and wanted.year is None else None
    with TemporaryDirectory() as scratch, caching(Path(scratch), "briefs"):
        stamps = _write(press, register, settings, progress)
    locked = register.remove_all_but(stamps) if register and selection is None else []
    return _drawn(press.folder, stamps, locked)


def has_briefs(project_dir: Path) -> bool:
    """Whether there are any that a change of snapshot would leave stale."""
    return any((project_dir / BRIEFS_FOLDER).glob("*"))


class _Register:
    """The names of the files that Kakap wrote in a folder, so that it removes none of a user's."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / _REGISTER_NAME
        text = self._path.read_text("utf-8", errors="replace") if self._path.exists() else ""
        present = {path.relative_to(folder).as_posix() for path in folder.rglob("*")}
        self._names = present.intersection(text.splitlines())

    def add(self, names: Iterable[str]) -> None:
        self._store(self._names.union(names))

    def remove_all_but(self, kept: Collection[str]) -> list[str]:
        """Returns those that could not be removed."""
        locked = []
        for name in sorted(self._names.difference(kept)):
            try:
                (self._folder / name).unlink(missing_ok=True)
            except OSError:
                locked.append(name)
        self._store({*kept, *locked})
        return locked

    def _store(self, names: set[str]) -> None:
        if names != self._names:
            write_whole(self._path, "".join(f"{name}\n" for name in sorted(names)))
            self._names = names


def _write(
    press: "Press", register: _Register | None, settings: Settings, progress: Progress
) -> "Stamps":
    from ..briefs.write import write_briefs

    if register:
        # Before they are written, since a run that is killed can add nothing.
        register.add(press.names)
    with Cores(settings.compute.workers) as workers:
        return write_briefs(press, workers, progress)


def _press(project_dir: Path, settings: Settings, wanted: Selection) -> "Press":
    # Imported late: matplotlib and Typst are slow to load.
    from ..briefs.branding import Branding
    from ..briefs.results import Results
    from ..briefs.write import Press, subjects

    with connect(project_dir) as connection:
        area, species = _names_in_warehouse(connection, wanted)
        results = Results(connection, settings.confidentiality.min_vessels, wanted.year)
    chosen = subjects(
        results, area=area, species=species, stock_sheets=settings.briefs.stock_sheets
    )
    if not chosen or (area and all(stock.area != area for stock in results.stocks)):
        year = results.young_year
        raise KakapError(f"These stocks have records only in {year}; add --year {year}.")
    folder = wanted.folder or project_dir / BRIEFS_FOLDER / str(wanted.year or "")
    return Press(results, chosen, Branding(settings.briefs, project_dir), folder)


def _names_in_warehouse(
    connection: DuckDBPyConnection, wanted: Selection
) -> tuple[str | None, str | None]:
    """The area and the species. Raises KakapError if no stock matches."""
    rows, area, species = read_status(connection, all_years=True), wanted.area, wanted.species
    if species is not None:
        species = as_published(connection, species, "species")
        species = find_name(species, set(rows["species"]), "species")
    if area is not None:
        area = find_name(area, set(rows["area"]), "area")
        rows = rows.filter(area=area)
    if species is not None and (rows := rows.filter(species=species)).is_empty():
        raise KakapError(f"{species} has no records in area {area}.")
    years = sorted(set(rows["year"].drop_nulls()))
    if wanted.year is not None and wanted.year not in years:
        known = f"They run from {years[0]} to {years[-1]}." if years else "None has a year."
        raise KakapError(f"There are no records of these stocks in {wanted.year}. {known}")
    return area, species


def _template_stamps(project_dir: Path, settings: Settings) -> Iterator[object]:
    if settings.briefs.logo:
        yield stamp_of(project_dir / settings.briefs.logo)
    if not settings.briefs.templates:
        return
    # A template may take in any file beside it.
    top = project_dir / settings.briefs.templates
    yield settings.briefs.templates
    for entry in sorted(top.glob("[!.]*")):
        if entry.name not in _NOT_TEMPLATES and entry.suffix not in _NOT_TEMPLATE_SUFFIXES:
            paths = inbox_files(entry) if entry.is_dir() else {"": entry}
            yield entry.name, sorted((name, stamp_of(path)) for name, path in paths.items())


def _drawn(folder: Path, stamps: "Stamps", locked: list[str]) -> _Drawn:
    paths = tuple(folder / name for name, stamp in stamps.items() if stamp)
    if stale := [name for name, stamp in stamps.items() if not stamp] + locked:
        names = listed([str(folder / name) for name in stale])
        return paths, (
            f"these briefs are stale, as they could not be replaced; close them first: {names}",
        )
    return paths, ()
