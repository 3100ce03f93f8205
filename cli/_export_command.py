"""The command that writes the results as files."""

from pathlib import Path
from typing import Annotated

import typer

from ._options import ProjectOption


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
    from ..ingest._settings_file import read_settings
    from ..sql._export._write import write_export
    from ._terminal import printable, showing_progress, tell, wrapped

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
