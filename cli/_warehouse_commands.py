"""Commands that read the warehouse."""

from pathlib import Path
from typing import Annotated

import typer

from ._options import Format, FormatOption, ProjectOption


def status(
    project: ProjectOption = Path(),
    species: Annotated[str | None, typer.Option("--species", help="Only this species.")] = None,
    area: Annotated[str | None, typer.Option("--area", help="Only this area.")] = None,
    year: Annotated[int | None, typer.Option("--year", help="This year, not the latest.")] = None,
    all_years: Annotated[bool, typer.Option("--all-years", help="Every year.")] = False,
    output: FormatOption = Format.TABLE,
) -> None:
    """Show each stock's latest status."""
    from ..assess._names import as_published, find_name
    from ..data_contracts._marks import SYNTHETIC_NOTICE
    from ..sql import connect
    from ..sql._status import read_status
    from ._reports import print_statuses
    from ._rows import print_rows
    from ._terminal import tell

    with connect(project) as connection:
        stocks = read_status(connection)
        species = species and as_published(connection, species, "species")
        statuses = read_status(
            connection,
            species=species and find_name(species, set(stocks["species"]), "species"),
            area=area and find_name(area, set(stocks["area"]), "area"),
            year=year,
            all_years=all_years,
        )
    if output is Format.TABLE:
        print_statuses(statuses)
    else:
        print_rows(statuses.columns, statuses.iter_rows(), output)
    if statuses.is_empty():
        tell("No stock matches." if len(stocks) else "The warehouse holds no stocks yet.")
    if statuses["synthetic"].any():
        tell(SYNTHETIC_NOTICE)
