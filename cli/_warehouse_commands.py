"""Commands that read the warehouse."""

from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from ._options import Format, FormatOption, ProjectOption

_ROWS_PER_FETCH = 10_000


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
    from ..sql import connect
    from ..sql._status import read_status
    from ._reports import print_statuses
    from ._rows import print_rows
    from ._terminal import SYNTHETIC_NOTICE, tell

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


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL.")],
    project: ProjectOption = Path(),
    output: FormatOption = Format.TABLE,
) -> None:
    """Run a query on the warehouse, which it cannot change."""
    import duckdb

    from ..data_contracts import KakapError
    from ..sql import connect
    from ..sql._synthetic import is_synthetic
    from ._rows import print_rows
    from ._terminal import SYNTHETIC_NOTICE, tell

    if not query.strip("; \t\n"):
        raise KakapError("The query is empty.")
    with connect(project) as connection:
        synthetic = is_synthetic(connection)
        try:
            result = connection.execute(query)
            batches = iter(lambda: result.fetchmany(_ROWS_PER_FETCH), [])
            columns = [column[0] for column in result.description or []]
            print_rows(columns, chain.from_iterable(batches), output)
        except duckdb.Error as error:
            raise KakapError(str(error)) from error
    if synthetic:
        tell(SYNTHETIC_NOTICE)
