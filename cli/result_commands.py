"""The commands that give out a project's results: statuses, briefs, exports and queries."""

from pathlib import Path
from typing import Annotated, get_args

import typer

from .options import Format, FormatOption, ProjectOption

_MOST_FILES_LISTED = 12


def status(
    project: ProjectOption = Path(),
    species: Annotated[str | None, typer.Option("--species", help="Only this species.")] = None,
    area: Annotated[str | None, typer.Option("--area", help="Only this area.")] = None,
    year: Annotated[int | None, typer.Option("--year", help="This year, not the latest.")] = None,
    all_years: Annotated[bool, typer.Option("--all-years", help="Every year.")] = False,
    output: FormatOption = Format.TABLE,
) -> None:
    """Show each stock's latest status."""
    from ..data_contracts.vocabulary import SYNTHETIC_NOTICE
    from ..project import Project
    from .project_reports import print_statuses
    from .rows import print_rows
    from .terminal import tell

    statuses = Project(project).status(species=species, area=area, year=year, all_years=all_years)
    if output is Format.TABLE:
        print_statuses(statuses)
    else:
        print_rows(statuses.columns, statuses.iter_rows(), output)
    if statuses.is_empty():
        has_stocks = len(Project(project).status())
        tell("No stock matches." if has_stocks else "The warehouse holds no stocks yet.")
    if statuses["synthetic"].any():
        tell(SYNTHETIC_NOTICE)


def _choices(flag: str, typed: list[str] | None, allowed: tuple[str, ...]) -> tuple[str, ...]:
    names = [name.strip().lower() for one in typed or () for name in one.split(",")]
    if unknown := [name for name in names if name not in allowed]:
        message = f"'{unknown[0]}' is not one of {', '.join(allowed)}"
        raise typer.BadParameter(message, param_hint=flag)
    return tuple(names)


def brief(
    project: ProjectOption = Path(),
    lang: Annotated[
        list[str] | None,
        typer.Option("--lang", metavar="en,id", help="Languages; else those under [briefs]."),
    ] = None,
    to: Annotated[
        list[str] | None,
        typer.Option("--to", metavar="pdf,docx,html", help="Formats; else those under [briefs]."),
    ] = None,
    area: Annotated[
        str | None, typer.Option("--area", help="Only this area's brief and sheets.")
    ] = None,
    species: Annotated[
        str | None, typer.Option("--species", help="Only this species' sheets, assessed or not.")
    ] = None,
    year: Annotated[
        int | None, typer.Option("--year", help="As of this year, into briefs/YEAR.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write them here instead.")
    ] = None,
) -> None:
    """Write the national brief, each area's, and a sheet per stock."""
    from ..data_contracts.settings.operations import BriefFormat, Language

    chosen = {
        "languages": _choices("--lang", lang, get_args(Language)),
        "formats": _choices("--to", to, get_args(BriefFormat)),
    }
    from ..flows.briefs import Selection, draw_briefs
    from ..ingest.project_files import read_settings
    from .refresh_report import print_briefs
    from .terminal import showing_progress, tell

    settings = read_settings(project)
    briefs = settings.briefs.model_copy(update={key: one for key, one in chosen.items() if one})
    selection = Selection(area=area, species=species, year=year, folder=out)
    is_everything = selection == Selection() and briefs == settings.briefs
    with showing_progress() as progress:
        paths, warnings = draw_briefs(
            project,
            settings.model_copy(update={"briefs": briefs}),
            progress,
            None if is_everything else selection,
        )
    if len(paths) > _MOST_FILES_LISTED:
        print_briefs(paths)
    else:
        print(*paths, sep="\n")
    for warning in warnings:
        tell(f"Warning: {warning}")
    if warnings:
        raise typer.Exit(1)


def export(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to write. An earlier export is replaced.")
    ],
    project: ProjectOption = Path(),
    confidential: Annotated[
        bool,
        typer.Option(
            "--confidential",
            help="Withhold nothing: trips, vessels' names and every ground. For internal use.",
        ),
    ] = False,
) -> None:
    """Write the results as CSV, Parquet, Excel and GeoPackage."""
    from ..export.write import write_export
    from ..ingest.project_files import read_settings
    from .terminal import printable, showing_progress, tell, wrapped

    min_vessels = None if confidential else read_settings(project).confidentiality.min_vessels
    with showing_progress() as progress:
        written = write_export(project, folder, min_vessels, progress)
    print(printable(f"Exported to {folder}"))
    width = max(map(len, written.guide))
    for name, what in written.guide.items():
        print(wrapped(f"{name:<{width}}  {what}", "  ", " " * (width + 2)))
    if written.contents.withheld:
        print("Withheld (--confidential writes everything, for internal use):")
        for note in written.contents.withheld:
            print(wrapped(note, "  "))
    for note in (*written.contents.gaps, *written.contents.marks):
        tell(note)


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
