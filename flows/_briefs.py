"""The briefs of a project, which follow its current snapshot."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from duckdb import DuckDBPyConnection

from ..assess._names import as_published, find_name
from ..data_contracts import KakapError, Settings
from ..data_contracts._marks import BRIEFS_FOLDER
from ..data_contracts._progress import Progress
from ..models._phrases import listed
from ..sql import connect
from ..sql._status import read_status
from ._brief_register import Register


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Narrows the briefs down. Names are as the user typed them."""

    area: str | None = None
    species: str | None = None
    year: int | None = None
    folder: Path | None = None


def draw_briefs(
    project_dir: Path, settings: Settings, progress: Progress, selection: Selection | None = None
) -> tuple[tuple[Path, ...], tuple[str, ...]]:
    """Returns the files, and warnings. Without a selection, outdated briefs are removed."""
    # Imported late: matplotlib and Typst are slow to load.
    from ..briefs._branding import Branding
    from ..briefs._results import Results
    from ..briefs._subjects import subjects
    from ..briefs._write import planned_files, write_briefs

    wanted = selection or Selection()
    with connect(project_dir) as connection:
        area, species = _names_in_warehouse(connection, wanted)
        results = Results(connection, settings.confidentiality.min_vessels, wanted.year)
    chosen = subjects(
        results, area=area, species=species, stock_sheets=settings.briefs.stock_sheets
    )
    if not chosen or (area and all(stock.area != area for stock in results.stocks)):
        year = results.young_year
        raise KakapError(f"These stocks have records only in {year}; add --year {year}.")
    branding = Branding(settings.briefs, project_dir)
    folder = wanted.folder or project_dir / BRIEFS_FOLDER / str(wanted.year or "")
    paths = [
        path for *_, files in planned_files(chosen, branding, folder) for path in files.values()
    ]
    # Briefs of an earlier year, or in a folder of the user's choice, are the user's to keep.
    register = Register(folder) if wanted.folder is None and wanted.year is None else None
    if register:
        register.add(paths)
    stale = write_briefs(results, chosen, branding, folder, progress)
    if register and selection is None:
        stale += register.remove_all_but(paths)
    return tuple(path for path in paths if path not in stale), _stale_warnings(stale)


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


def _stale_warnings(paths: Sequence[Path]) -> tuple[str, ...]:
    if not paths:
        return ()
    names = listed([str(path) for path in paths])
    return (f"these briefs are stale, as they could not be replaced; close them first: {names}",)
