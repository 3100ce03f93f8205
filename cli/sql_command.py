"""The arguments of `kakap sql`."""

from pathlib import Path
from typing import Annotated

import typer

from .options import Format, FormatOption, ProjectOption


def sql(
    query: Annotated[
        str | None,
        typer.Argument(metavar="QUERY", help="DuckDB SQL, or the path of a .sql file."),
    ] = None,
    project: ProjectOption = Path(),
    output: FormatOption = Format.TABLE,
    file: Annotated[
        Path | None, typer.Option("--file", metavar="FILE", help="Run this file of SQL.")
    ] = None,
) -> None:
    """Run a query on the warehouse, which it cannot change.

    With neither a query nor a file, it reads what is piped in, or opens a prompt.
    """
    # Imported late, so that --help stays quick.
    from .sql_session import run_session

    if query is not None and file is not None:
        raise typer.BadParameter("Give a query or --file, not both.")
    if query is not None and _names_a_file(query):
        file, query = Path(query), None
    if not run_session(project, query, file, output):
        raise typer.Exit(1)


def _names_a_file(argument: str) -> bool:
    """A single word that ends in .sql is no query, so it is reported as a missing file."""
    if not argument.lower().endswith(".sql"):
        return argument == "-"
    try:
        return len(argument.split()) == 1 or Path(argument).is_file()
    except OSError:
        return False
