"""Commands on delivered files."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ._options import Format, FormatOption, ProjectOption, SettingsOption


class Versions(StrEnum):
    ALL = "all"
    LATEST = "latest"
    EARLIER = "earlier"


def check(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files or folders; else the project's inbox."),
    ] = None,
    project: ProjectOption = Path(),
    settings: SettingsOption = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Say what files would load as, and how to mend their faults.

    Nothing is stored. The exit code is 1 if anything is wrong.
    """
    from ..ingest._check import check_files
    from ..ingest._settings_file import read_settings, read_settings_file
    from ._check_report import print_check

    in_force = read_settings_file(settings) if settings else read_settings(project)
    folder = settings.parent if settings else project
    report = check_files(files or [project / "inbox"], in_force, folder)
    if print_check(report, output):
        raise typer.Exit(1)


def forget(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file or folder, as in the inbox.")],
    version: Annotated[
        Versions, typer.Option("--version", help="Which, if the file has been overwritten.")
    ] = Versions.ALL,
    undo: Annotated[
        bool, typer.Option("--undo", help="Let it be read again, and refresh.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Withdraw a loaded file and publish the results without it.

    The file may stay in the inbox: it is not read again until it changes.
    """
    from ..flows import _forget
    from ._refresh_report import report_refresh, report_withdrawn
    from ._terminal import showing_progress

    with showing_progress() as progress:
        if undo:
            result = _forget.undo_forget(project, file, progress)
        else:
            withdrawn, result = _forget.forget(project, file, version.value, progress)
    report_refresh(project, result, lists_statuses=False)
    if not undo:
        report_withdrawn(withdrawn)
