"""`kakap sql`."""

import sys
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
    from ..data_contracts.vocabulary import SYNTHETIC_NOTICE
    from ..ingest.formats.text import whole_characters
    from ..runtime.progress import interrupting_queries
    from ..sql import connect
    from ..sql.console import Analyst
    from ..sql.tables import is_synthetic
    from ..sql.warehouse import WAREHOUSE_FOLDER
    from .sql_session import Session, run_prompt
    from .terminal import tell

    if query is not None and file is not None:
        raise typer.BadParameter("Give a query or --file, not both.")
    if query is not None and _names_a_file(query):
        file, query = Path(query), None
    is_piped = query is None and (str(file) == "-" if file else not sys.stdin.isatty())
    source = "stdin" if is_piped else str(file) if file else None
    with connect(project) as connection, interrupting_queries(connection):
        synthetic = is_synthetic(connection)
        session = Session(Analyst(connection, project / WAREHOUSE_FOLDER, source), output)
        if query is not None:
            session.run_query(whole_characters(query))
        elif is_piped:
            session.run_script(_decoded(sys.stdin.buffer.read(), "stdin"), keeps_going=True)
        elif file:
            session.run_script(_decoded(file.read_bytes(), str(file)), keeps_going=False)
        else:
            run_prompt(session, SYNTHETIC_NOTICE if synthetic else None)
            return
    if synthetic:
        tell(SYNTHETIC_NOTICE)
    if session.has_failed:
        raise typer.Exit(1)


def _names_a_file(argument: str) -> bool:
    """A single word that ends in .sql is no query, so it is reported as a missing file."""
    if not argument.lower().endswith(".sql"):
        return argument == "-"
    try:
        return len(argument.split()) == 1 or Path(argument).is_file()
    except OSError:
        return False


def _decoded(data: bytes, source: str) -> str:
    import io

    from ..data_contracts import KakapError
    from ..data_contracts.errors import UnreadableFileError
    from ..ingest.formats.content import Content
    from ..ingest.formats.text import detect_encoding, open_text

    content = Content.of(io.BytesIO(data))
    try:
        with open_text(content, detect_encoding(content)) as text:
            return text.read().lstrip("\ufeff")
    except UnreadableFileError as error:
        raise KakapError(f"{source} is not a text file of SQL.") from error
