"""The commands that make, check, refresh and roll back a project."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .options import Format, FormatOption, NoPrefectOption, ProjectOption, SettingsOption

if TYPE_CHECKING:
    from ..flows.rollback import RollbackResult


_FILES_SHOWN = 10


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")] = Path(
        "kakap-demo"
    ),
    no_prefect: NoPrefectOption = False,
) -> None:
    """Simulate a fishery and take it through everything."""
    from ..flows.project import write_demo_project
    from .terminal import tell

    tell(f"Writing a synthetic fleet to {folder}...")
    write_demo_project(folder)
    _refresh(folder, prefect=not no_prefect, briefs=True, lists_statuses=True)


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project.")]) -> None:
    """Start an empty project, with settings and input templates."""
    from ..ingest.project_files import create_project

    create_project(folder)
    print(f"Settings:  {folder / 'kakap.toml'}")
    print(f"Templates: {folder / 'templates'}")
    print(f"Put your files in {folder / 'inbox'}, then run: kakap refresh --project {folder}")


def refresh(
    project: ProjectOption = Path(),
    no_prefect: NoPrefectOption = False,
    no_briefs: Annotated[bool, typer.Option("--no-briefs", help="Skip the briefs.")] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Redo every check, fit and brief, reusing nothing.")
    ] = False,
) -> None:
    """Load the inbox, assess the stocks, publish, write briefs."""
    _refresh(project, prefect=not no_prefect, briefs=not no_briefs, lists_statuses=False, full=full)


def _refresh(
    project: Path, *, prefect: bool, briefs: bool, lists_statuses: bool, full: bool = False
) -> None:
    from .. import flows
    from .refresh_report import report_refresh
    from .terminal import showing_progress

    with showing_progress() as progress:
        result = flows.refresh(
            project, prefect=prefect, briefs=briefs, progress=progress, full=full
        )
    report_refresh(project, result, lists_statuses=lists_statuses)


def serve(
    project: ProjectOption = Path(),
    now: Annotated[bool, typer.Option("--now", help="Also refresh at the start.")] = False,
    port: Annotated[
        int | None,
        typer.Option(
            "--port",
            min=1,
            max=65535,
            metavar="PORT",
            help="For Prefect's server. Default: that in kakap.toml, or 4200.",
        ),
    ] = None,
) -> None:
    """Refresh on the schedule in kakap.toml, until stopped.

    It starts a Prefect server on 127.0.0.1, unless PREFECT_API_URL names one.
    """
    from ..flows import serve as _serve

    _serve.serve(project, port=port, now=now)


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
    from ..ingest.check import check_files
    from ..ingest.project_files import read_settings, read_settings_file
    from .project_reports import print_check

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
    from ..flows import rollback as _rollback
    from .refresh_report import report_refresh, report_withdrawn
    from .terminal import showing_progress

    with showing_progress() as progress:
        if undo:
            result = _rollback.undo_forget(project, file, progress)
        else:
            withdrawn, result = _rollback.forget(project, file, version.value, progress)
    report_refresh(project, result, lists_statuses=False)
    if not undo:
        report_withdrawn(withdrawn)


def rollback(
    snapshot: Annotated[
        str | None,
        typer.Argument(
            metavar="SNAPSHOT",
            help="A run id, or how it begins; a later one undoes a rollback. "
            "Default: the snapshot before the current one.",
        ),
    ] = None,
    only_list: Annotated[
        bool, typer.Option("--list", help="Show the kept snapshots and change nothing.")
    ] = False,
    project: ProjectOption = Path(),
    output: FormatOption = Format.TABLE,
) -> None:
    """Return the warehouse and the briefs to an earlier snapshot."""
    if only_list:
        if snapshot is not None:
            raise typer.BadParameter("give either SNAPSHOT or --list")
        _print_snapshots(project, output)
        return
    from ..flows import rollback as _rollback
    from .terminal import showing_progress

    with showing_progress() as progress:
        result = _rollback.rollback(project, snapshot, progress)
    if output is Format.TABLE:
        _print_outcome(result)
    else:
        _print_snapshots(project, output)
    _tell_what_follows(result)


def _print_snapshots(project: Path, output: Format) -> None:
    from ..sql.snapshots import Snapshot, kept_history, kept_snapshots
    from ..sql.warehouse import WAREHOUSE_FOLDER
    from .rows import print_rows
    from .terminal import tell

    history = kept_history(project / WAREHOUSE_FOLDER)
    snapshots = list(kept_snapshots(project / WAREHOUSE_FOLDER, history))
    rows = [(*one, one.run_id == history.current) for one in snapshots]
    print_rows([*Snapshot._fields, "current"], rows, output)
    for one in snapshots:
        if one.trips is None:
            tell(f"Warning: snapshot {one.run_id} will not open.")


def _print_outcome(result: "RollbackResult") -> None:
    from ..data_contracts.reasons import counted

    run_id, time_utc, trips, files = result.snapshot
    verb = "Still at" if run_id == result.left_run_id else "Now at"
    made = f", made {time_utc:%Y-%m-%d %H:%M} UTC" if time_utc else ""
    holding = f"{counted(trips or 0, 'trip')} from {counted(files or 0, 'file')}"
    print(f"{verb} snapshot {run_id}{made}: {holding}.")
    if result.briefs:
        print(
            f"Briefs up to date: {counted(len(result.briefs), 'file')}, such as {result.briefs[0]}"
        )
    if run_id != result.left_run_id:
        print(f"To undo this: kakap rollback {result.left_run_id}", flush=True)


def _tell_what_follows(result: "RollbackResult") -> None:
    from .terminal import tell

    if result.files_in_inbox:
        tell(
            "Note: these files were loaded since and are still in the inbox, so the next refresh "
            "reads them again. `kakap forget FILE` withdraws one for good."
        )
        for name in result.files_in_inbox[:_FILES_SHOWN]:
            tell(f"  {name}")
        if more := len(result.files_in_inbox[_FILES_SHOWN:]):
            tell(f"  and {more:,} more")
    if result.files_gone:
        tell(
            "Warning: these files were loaded since and are no longer in the inbox. Their rows "
            "exist only in later snapshots, which refreshes will prune. To keep them, put the "
            "files back in the inbox or undo this rollback."
        )
        for name in result.files_gone:
            tell(f"  {name}")
    for warning in result.warnings:
        tell(f"Warning: {warning}")
