"""One run of the service, as a program: its memory and any crash then stay its own.

It exits with 0 once it has recorded and reported its outcome, good or bad.
"""

import signal
import sys
from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from uuid import UUID

from prefect import get_client

from ..sql.snapshots import sole_writer
from .prefect_flow import in_flow, report_in_prefect, run_as_task
from .project import Project, open_project
from .refresh import RefreshResult, failure_of, record_failure, run_refresh
from .retries import StageLog, log, retrying
from .steps import Orders
from .summary import STOPPED, Summary


def report_served(project: Project, summary: Summary, flow_run_id: UUID) -> None:
    """In the log, in Prefect, and through the notification block."""
    outcome = f"failed: {summary.failure}" if summary.failure else f"succeeded. {summary.text}"
    # The service says why it stopped the run, and whether that is a failure.
    log(f"Refresh {summary.run_id} {'was stopped.' if summary.failure == STOPPED else outcome}")
    for warning in (*summary.warnings, *report_in_prefect(project, summary, flow_run_id)):
        log(f"Warning: {warning}")


def _run(folder: Path, flow_run_id: UUID, started_at: datetime, reported: list[Summary]) -> None:
    project, begun = open_project(folder), Summary(started_at=started_at)
    with get_client(sync_client=True) as client:
        scheduled = client.read_flow_run(flow_run_id)
    orders = Orders(
        briefs=bool(scheduled.parameters.get("briefs", True)),
        full=bool(scheduled.parameters.get("full")),
        progress=StageLog(),
        is_served=True,
        started_at=started_at,
    )

    def report(project: Project, summary: Summary) -> list[str]:
        reported.append(summary)
        report_served(project, summary, flow_run_id)
        return []

    def refresh(_: UUID) -> RefreshResult:
        with ExitStack() as held:
            try:
                retrying(
                    lambda: held.enter_context(sole_writer(project.warehouse_dir)),
                    project.settings.schedule,
                )
            except Exception as error:
                summary = replace(begun, failure=failure_of(error))
                record_failure(project, summary, is_served=True)
                report(project, summary)
                raise
            return run_refresh(project, orders, run_as_task, report)

    in_flow(refresh, project, orders, scheduled)


def _main(folder: str, flow_run_id: str, started_at: str) -> int:
    stops: list[int] = []

    def stop(number: int, _: object) -> None:
        # Once only: systemd and the service may each send one, and the record takes a moment.
        stops.append(number)
        if len(stops) == 1:
            raise KeyboardInterrupt

    reported: list[Summary] = []
    with suppress(KeyboardInterrupt):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, stop)
        try:
            _run(Path(folder), UUID(flow_run_id), datetime.fromisoformat(started_at), reported)
        except Exception as error:
            if not any(summary.failure for summary in reported):
                log(f"Error: {failure_of(error)}")
    stops.append(0)
    return 0 if reported else 1


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
