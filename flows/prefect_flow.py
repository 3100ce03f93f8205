"""The refresh as a Prefect flow, with a task for each step.

`kakap refresh` runs it once, for someone who is watching. Any other run, as by `kakap serve` or by
a worker, is unattended: it has the retries and the timeout under [schedule], and keeps a log.
"""

import faulthandler
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any
from uuid import UUID

from prefect import Task, flow, get_client, runtime, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.actions import ArtifactCreate
from prefect.client.schemas.filters import ArtifactFilter
from prefect.client.schemas.objects import FlowRun, State, TaskRun
from prefect.settings import get_current_settings
from prefect.utilities.timeout import timeout

from ..data_contracts import KakapError
from .notify import StageLog, log, notify
from .prefect_setup import check_reachable, ending_if_killed
from .project import Project, open_project
from .refresh import Refresh, RefreshResult, as_last_run, may_pass, record_failure
from .steps import Orders
from .summary import KILLED, STOPPED, TOO_SLOW, Summary, start_of

GRACE_S = 30
"""How long a run that is told to stop may take to do so."""

served: ContextVar[Project | None] = ContextVar("served", default=None)
"""Under `kakap serve`, its project as it was at the start."""

_watched: ContextVar[Refresh | None] = ContextVar("watched", default=None)
_SUMMARY_KEY = "kakap-summary"
# Prefect's cache would miss changes to files; Kakap tracks those by hash itself.
_step = task(cache_policy=NO_CACHE, persist_result=False)


@_step
def load(refresh: Refresh) -> None:
    """Brings the raw layer up to date, in a copy of the current snapshot."""
    refresh.take("load")


@_step
def clean(refresh: Refresh) -> None:
    """Checks and matches the rows, and derives effort, catch and place."""
    refresh.take("clean")


@_step
def assess(refresh: Refresh) -> None:
    """Standardizes CPUE, assesses lengths and ages, and combines them."""
    refresh.take("assess")


@_step
def publish(refresh: Refresh) -> None:
    """Makes the copy the current snapshot."""
    refresh.take("publish")


@_step
def write_briefs(refresh: Refresh) -> None:
    """Draws the briefs from the published tables."""
    refresh.take("write_briefs")


_TASKS = {one.name: one for one in (load, clean, assess, publish, write_briefs)}


@flow(name="kakap-refresh", persist_result=False)
def refresh_flow(project_dir: Path, briefs: bool = True, full: bool = False) -> RefreshResult:
    """Loads a project's inbox, assesses its stocks, publishes a snapshot and writes the briefs."""
    with _in_flow_run(project_dir, briefs, full) as refresh:
        schedule = refresh.project.settings.schedule
        for step in refresh.steps:
            _TASKS[step].with_options(
                retries=schedule.retries if refresh.orders.is_unattended else 0,
                retry_delay_seconds=schedule.retry_delay_seconds,
                retry_condition_fn=_is_worth_a_retry,
            )(refresh)
    if refresh.result.failure:
        raise _PublishedFailureError(refresh.result.failure)
    return refresh.result


def run_as_flow(refresh: Refresh) -> RefreshResult:
    """Runs the flow here and now. Its progress and its lock could not be flow parameters."""
    project, orders = refresh.project, refresh.orders
    try:
        if url := get_current_settings().api.url:
            check_reachable(url)
    except KakapError as error:
        record_failure(project, Summary(failure=str(error)), publish=False)
        raise
    refresh.callback(_watched.reset, _watched.set(refresh))
    with suppress(_PublishedFailureError):
        refresh_flow(project.folder, orders.briefs, orders.full)
    return refresh.result


class _PublishedFailureError(KakapError):
    """Fails the flow of a refresh that has a result all the same."""


class _TooSlowError(TimeoutError, KakapError):
    def __str__(self) -> str:
        return TOO_SLOW


@contextmanager
def _in_flow_run(folder: Path, briefs: bool, full: bool) -> Iterator[Refresh]:
    """Gives the flow its refresh, and reports on that however it ends."""
    flow_run_id, fault = UUID(runtime.flow_run.id), None
    with ExitStack() as stack:
        if refresh := _watched.get():
            refresh.orders.progress("Starting Prefect", 1, 1)
        else:
            project, fault = _open_unattended(folder)
            orders = Orders(briefs=briefs, full=full, progress=StageLog(), is_unattended=True)
            refresh = stack.enter_context(Refresh(project, orders))
            log(f"Refresh {refresh.run.summary.run_id} started.")
        report = _report_and_log if refresh.orders.is_unattended else _report
        stack.enter_context(refresh.reporting(partial(report, flow_run_id)))
        if server_pid := _temporary_server_pid():
            # Prefect stops its temporary server only at an orderly exit.
            stack.enter_context(ending_if_killed(server_pid))
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(flow_run_id, refresh.run.summary.run_id)
        if fault:
            raise fault
        if refresh.orders.is_unattended:
            stack.enter_context(_time_limit(3600 * refresh.project.settings.schedule.timeout_hours))
        yield refresh


def _open_unattended(folder: Path) -> tuple[Project, Exception | None]:
    """Where the settings cannot be read, the last good ones say whom to tell of that fault."""
    at_start = served.get()
    if at_start and folder != at_start.folder:
        # Anyone who reaches Prefect's pages can change a run's parameters.
        return at_start, KakapError(f"This service refreshes only {at_start.folder}.")
    try:
        return open_project(folder), None
    except (KakapError, OSError) as error:
        if known := as_last_run(folder) or at_start:
            return known, error
        raise


@contextmanager
def _time_limit(limit_s: float) -> Iterator[None]:
    """Prefect's timeout, set here so that each run reads its length afresh.

    It cannot stop native code (test_a_run_stuck_in_native_code_is_ended), so a run with a process
    of its own also has that ended a little later.
    """
    with ExitStack() as stack:
        if runtime.deployment.id and not runtime.flow_run.parent_flow_run_id:
            faulthandler.dump_traceback_later(limit_s + GRACE_S, exit=True)
            stack.callback(faulthandler.cancel_dump_traceback_later)
        with timeout(limit_s, _TooSlowError):
            yield


def _is_worth_a_retry(step: Task[..., Any], task_run: TaskRun, state: State[Any]) -> bool:
    if is_worth := isinstance(state.data, Exception) and may_pass(state.data):
        when = f"{task_run.run_count} of {step.retries} in {step.retry_delay_seconds:g} s"
        log(f"Retry {when}, after: {state.data}")
    return is_worth


def _temporary_server_pid() -> int | None:
    if get_current_settings().api.url:
        return None
    # Imported late: it is slow, and Prefect has loaded it only if it started a server.
    from prefect.server.api.server import SubprocessASGIServer

    process = SubprocessASGIServer().server_process
    return process.pid if process else None


@refresh_flow.on_crashed
@refresh_flow.on_cancellation
def report_lost_run(flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    """Speaks for a run that left no summary, as when it was killed. The runner calls this."""
    if _watched.get():
        return
    with get_client(sync_client=True) as client:
        its_own = {"flow_run_id": {"any_": [flow_run.id]}, "key": {"any_": [_SUMMARY_KEY]}}
        if client.read_artifacts(artifact_filter=ArtifactFilter.model_validate(its_own)):
            return
        started_at = start_of(client.read_flow_run(flow_run.id).name)
        states = [state, *client.read_flow_run_states(flow_run.id)]
    project, _ = _open_unattended(Path(flow_run.parameters["project_dir"]))
    limit_s = 3600 * project.settings.schedule.timeout_hours
    if any(one.is_cancelling() for one in states):
        failure = STOPPED
    elif any(
        one.is_running() and time.time() - one.timestamp.timestamp() > limit_s for one in states
    ):
        failure = TOO_SLOW
    else:
        failure = state.message or KILLED
    summary = Summary(started_at=started_at, failure=failure)
    record_failure(project, summary, publish=True)
    _report_and_log(flow_run.id, project, summary)


def _report(flow_run_id: UUID, project: Project, summary: Summary) -> list[str]:
    """Notifies, and leaves the summary on the flow run. Returns any warnings."""
    warnings = notify(project, summary)
    artifact = ArtifactCreate(
        key=_SUMMARY_KEY,
        type="markdown",
        description=summary.text,
        data=summary.as_markdown(warnings),
        flow_run_id=flow_run_id,
    )
    try:
        with get_client(sync_client=True) as client:
            client.create_artifact(artifact)
    except Exception as error:
        warnings.append(f"the summary could not be left in Prefect: {error}")
    return warnings


def _report_and_log(flow_run_id: UUID, project: Project, summary: Summary) -> list[str]:
    outcome = f"failed: {summary.failure}" if summary.failure else f"succeeded. {summary.text}"
    log(f"Refresh {summary.run_id} {'was stopped.' if summary.failure == STOPPED else outcome}")
    warnings = _report(flow_run_id, project, summary)
    for warning in (*summary.warnings, *warnings):
        log(f"Warning: {warning}")
    return warnings
