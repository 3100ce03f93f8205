"""The refresh as a Prefect flow, with a task for each step."""

import signal
import threading
from collections.abc import Callable, Iterable
from contextlib import nullcontext, suppress
from functools import partial
from uuid import UUID

from prefect import flow, get_client, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.actions import ArtifactCreate
from prefect.client.schemas.objects import FlowRun
from prefect.flow_engine import run_flow
from prefect.runtime import flow_run as this_run
from prefect.settings import get_current_settings

from ..data_contracts import KakapError
from .notify import change_lines, notify
from .project import Project
from .refresh import RefreshResult, Step, record_failure, run_refresh
from .server import check_reachable, ending_if_killed
from .steps import Orders
from .summary import Summary

FLOW_NAME = "kakap-refresh"

_MOST_CHANGES_SHOWN = 500


class _PublishedFailureError(KakapError):
    """Fails the flow of a refresh that has a result all the same."""


def run_as_flow(project: Project, orders: Orders) -> RefreshResult:
    """Runs the flow once, here, for a caller that is already the sole writer."""
    try:
        if url := get_current_settings().api.url:
            check_reachable(url)
    except KakapError as error:
        record_failure(project, Summary(failure=str(error)), is_served=False)
        raise

    def refresh(flow_run_id: UUID) -> RefreshResult:
        orders.progress("Starting Prefect", 1, 1)
        report = partial(report_in_prefect, flow_run_id=flow_run_id)
        server_pid = _temporary_server_pid()
        # Prefect stops its temporary server only at an orderly exit.
        with ending_if_killed(server_pid) if server_pid else nullcontext():
            return run_refresh(project, orders, run_as_task, report)

    return in_flow(refresh, project, orders)


def in_flow(
    refresh: Callable[[UUID], RefreshResult],
    project: Project,
    orders: Orders,
    scheduled: FlowRun | None = None,
) -> RefreshResult:
    """Calls `refresh` with the id of a new flow run, or of one that was scheduled."""
    on_sigterm = signal.getsignal(signal.SIGTERM)
    name, results = Summary(started_at=orders.started_at).run_id, []

    # The parameters are for Prefect's record: the orders hold things that it could not store.
    @flow(name=FLOW_NAME, flow_run_name=name, persist_result=False)
    def refresh_flow(project_dir: str, briefs: bool, full: bool) -> None:
        """Load, assess, publish and write the briefs."""
        if callable(on_sigterm) and threading.current_thread() is threading.main_thread():
            # The caller would never hear of what Prefect's own handler raises.
            signal.signal(signal.SIGTERM, on_sigterm)
        results.append(refresh(UUID(this_run.id)))
        if results[0].failure:
            raise _PublishedFailureError(results[0].failure)

    parameters = {"project_dir": str(project.folder), "briefs": orders.briefs, "full": orders.full}
    with suppress(_PublishedFailureError):
        run_flow(refresh_flow, scheduled, parameters)
    return results[0]


def run_as_task(step: Step, action: Step) -> None:
    # Prefect's cache would miss changes to files; Kakap tracks those by hash itself.
    @task(name=step.__name__, description=step.__doc__, cache_policy=NO_CACHE, persist_result=False)
    def run() -> None:
        action()

    run()


def _temporary_server_pid() -> int | None:
    if get_current_settings().api.url:
        return None
    # Imported late: it is slow, and Prefect has loaded it only if it started a server.
    from prefect.server.api.server import SubprocessASGIServer

    process = SubprocessASGIServer().server_process
    return process.pid if process else None


# A run's summary as a page in Prefect.


def report_in_prefect(project: Project, summary: Summary, flow_run_id: UUID) -> list[str]:
    """Notifies, and leaves the summary on the flow run. Returns any warnings."""
    warnings = notify(project, summary)
    artifact = ArtifactCreate(
        key="kakap-summary",
        type="markdown",
        description=summary.text,
        data=as_markdown(summary, [*summary.warnings, *warnings]),
        flow_run_id=flow_run_id,
    )
    try:
        with get_client(sync_client=True) as client:
            client.create_artifact(artifact)
    except Exception as error:
        warnings.append(f"the summary could not be left in Prefect: {error}")
    return warnings


def as_markdown(summary: Summary, warnings: Iterable[str]) -> str:
    """Whatever can hold users' text is set as code, in which nothing is markup."""
    outcome = "succeeded" if summary.failure is None else "failed"
    blocks = [f"## The refresh {outcome}", summary.text]
    if summary.counts:
        rows = (
            f"| {name.replace('_', ' ').capitalize()} | {count:,} |"
            for name, count in summary.counts.items()
        )
        blocks.append("\n".join(["| This refresh | Count |", "|---|--:|", *rows]))
    changes = summary.tally.changes if summary.tally else ()
    for heading, texts in (
        ("Why it failed", [summary.failure or ""]),
        ("Changes of status", change_lines(changes, _MOST_CHANGES_SHOWN)),
        ("Warnings", warnings),
    ):
        if lines := [f"    {line}" for text in texts for line in text.splitlines()]:
            blocks += [f"### {heading}", "\n".join(lines)]
    return "\n\n".join(blocks) + "\n"
