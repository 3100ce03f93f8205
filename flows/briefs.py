"""The briefs of a project, which follow its current snapshot."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from duckdb import DuckDBPyConnection

from ..assess.names import as_published, find_name
from ..data_contracts import KakapError, Settings
from ..data_contracts.reasons import listed
from ..data_contracts.vocabulary import BRIEFS_FOLDER
from ..runtime.cache import Cache
from ..runtime.files import write_whole
from ..runtime.progress import Progress
from ..runtime.workers import Cores
from ..sql import connect
from ..sql.reports import read_status
from ..sql.runs import results_run
from ..sql.warehouse import WAREHOUSE_FOLDER
from .standing_briefs import StandingBriefs

if TYPE_CHECKING:
    from ..briefs.write import Press


_Drawn = tuple[tuple[Path, ...], tuple[str, ...]]
"""The files, and warnings."""

_REGISTER_NAME = ".written.txt"


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Narrows the briefs down. Names are as the user typed them."""

    area: str | None = None
    species: str | None = None
    year: int | None = None
    folder: Path | None = None


def update_briefs(project_dir: Path, settings: Settings, progress: Progress) -> _Drawn:
    """Redraws those that would differ, and removes those that are outdated."""
    with connect(project_dir) as connection:
        run_ids = {run_id for (run_id,) in connection.sql("SELECT run_id FROM runs").fetchall()}
        standing = StandingBriefs(project_dir, settings, results_run(connection)["run_id"], run_ids)
    if standing.are_current:
        paths = list(standing.contents)
        return _drawn(paths, Register(project_dir / BRIEFS_FOLDER).remove_all_but(paths))
    from ..briefs.write import write_briefs

    figures = Cache(project_dir / WAREHOUSE_FOLDER, "figures")
    press = replace(_press(project_dir, settings, Selection(), figures), standing=standing.contents)
    register = Register(press.folder)
    register.add(press.paths)
    stale: list[Path] = []
    try:
        with Cores(settings.compute.workers) as workers:
            for written in write_briefs(press, workers, progress):
                standing.note(written.contents, press.results.run["run_id"])
                figures.used |= written.figures
                stale += written.stale
    except BaseException:
        standing.save(None)
        raise
    stale += register.remove_all_but(press.paths)
    standing.save(None if stale else press.paths)
    figures.remove_unused()
    return _drawn(press.paths, stale)


def draw_briefs(
    project_dir: Path, settings: Settings, progress: Progress, selection: Selection | None = None
) -> _Drawn:
    """Draws them anew, leaving the warehouse be. Without a selection, outdated ones are removed."""
    from ..briefs.write import write_briefs

    wanted = selection or Selection()
    with TemporaryDirectory() as scratch, Cores(settings.compute.workers) as workers:
        press = _press(project_dir, settings, wanted, Cache(Path(scratch), "figures"))
        # Briefs of an earlier year, or in a folder of the user's choice, are the user's to keep.
        register = Register(press.folder) if wanted.folder is None and wanted.year is None else None
        if register:
            register.add(press.paths)
        stale = [path for one in write_briefs(press, workers, progress) for path in one.stale]
    if register and selection is None:
        stale += register.remove_all_but(press.paths)
    return _drawn(press.paths, stale)


def _press(project_dir: Path, settings: Settings, wanted: Selection, figures: Cache) -> "Press":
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
    return Press(results, chosen, Branding(settings.briefs, project_dir), folder, figures)


def has_briefs(project_dir: Path) -> bool:
    """Whether there are any that a change of snapshot would leave stale."""
    return any((project_dir / BRIEFS_FOLDER).glob("*"))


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


def _drawn(paths: Sequence[Path], stale: Sequence[Path]) -> _Drawn:
    if not stale:
        return tuple(paths), ()
    names = listed([str(path) for path in stale])
    warning = f"these briefs are stale, as they could not be replaced; close them first: {names}"
    return tuple(path for path in paths if path not in stale), (warning,)


class Register:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / _REGISTER_NAME
        text = self._path.read_text("utf-8", errors="replace") if self._path.exists() else ""
        listed = set(text.splitlines())
        self._names = {name for name in map(self._name, folder.rglob("*")) if name in listed}

    def add(self, paths: Iterable[Path]) -> None:
        """Before they are written, since a run that is killed can add nothing."""
        self._store(self._names | set(map(self._name, paths)))

    def remove_all_but(self, paths: Iterable[Path]) -> list[Path]:
        """Returns the files that could not be removed."""
        kept, locked = set(map(self._name, paths)), []
        for name in sorted(self._names - kept):
            try:
                (self._folder / name).unlink(missing_ok=True)
            except OSError:
                locked.append(self._folder / name)
        self._store(kept | set(map(self._name, locked)))
        return locked

    def _name(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()

    def _store(self, names: set[str]) -> None:
        if names != self._names:
            write_whole(self._path, "".join(f"{name}\n" for name in sorted(names)))
            self._names = names
