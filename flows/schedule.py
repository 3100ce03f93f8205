"""The refresh flow on the project's schedule, under Prefect's runner.

The runner starts each run in a process of its own, one at a time, and cancels it on request.
This module adds what test_what_prefects_runner_leaves_undone shows that it lacks:

- one run stands for all that have piled up;
- a run ends when the service is killed, and the next start marks it as crashed;
- the service waits for a server that has stopped answering.
"""

import asyncio
import hashlib
import io
import math
import multiprocessing
import os
import re
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, redirect_stdout, suppress
from contextvars import copy_context
from datetime import UTC, datetime
from functools import partial
from multiprocessing import resource_tracker
from typing import Any, cast
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.logging.handlers import APILogHandler
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Cancelled, Cancelling, Crashed
from prefect.types.entrypoint import EntrypointType

from ..data_contracts import KakapError
from .notify import load_block, log
from .prefect_flow import GRACE_S, refresh_flow, report_lost_run, served
from .prefect_setup import server_fault
from .project import Project

_POLL_S = 2
_TICKS_PER_POLL = 10
_ORPHANS_GRACE_S = 5
# What a call raises when the server, or the deployment in it, has gone.
_LOST = (httpx.HTTPError, ObjectNotFound)
_UNFINISHED = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)

_is_stopping = threading.Event()


def keep_schedule(project: Project, pages: str, now: bool, check: Callable[[], None]) -> None:
    """Ends only by an exception: that of `check`, or KakapError."""
    schedule = project.settings.schedule
    zone = ZoneInfo(schedule.time_zone or project.settings.project.time_zone)
    if schedule.notify:
        load_block(schedule.notify)
    served.set(project)
    with get_client(sync_client=True) as client:
        runner, deployment = _deploy(client, project, zone)
        try:
            _skip_due(client, deployment, "It fell due while the service was down.")
            log(f'Serving {_deployment_name(project)} at "{schedule.cron}", {zone} time.')
            log(f"Prefect's pages: {pages}")
            if now:
                client.create_flow_run_from_deployment(deployment)
            while True:
                with suppress(ObjectNotFound), _running(runner) as running:
                    _announce_runs(client, deployment, zone, runner, running, check)
                runner, deployment = _deploy_again(client, project, zone, check)
        finally:
            # So that the server schedules nothing while nobody is there to run it.
            with suppress(*_LOST):
                client.pause_deployment(deployment)
            # Else Prefect sends these at the exit, when our server has gone.
            APILogHandler().flush()


def _deploy(client: SyncPrefectClient, project: Project, zone: ZoneInfo) -> tuple[Runner, UUID]:
    """Puts today's schedule in place of any other, and sets right what a kill has left."""
    cron = project.settings.schedule.cron
    try:
        schedule = Cron(cron, timezone=zone.key)
    except ValueError as error:
        raise KakapError(f'Prefect cannot follow cron = "{cron}" in kakap.toml.') from error
    begin: Any = partial(_begin_run, project)
    flow = refresh_flow.with_options(on_running=[begin], on_crashed=[_report_crash])
    runner = Runner(limit=1, query_seconds=_POLL_S, prefetch_seconds=0, pause_on_shutdown=False)
    deployment = runner.add_flow(
        flow,
        _deployment_name(project),
        schedule=schedule,
        parameters={"project_dir": str(project.folder), "briefs": True, "full": False},
        description="Served by `kakap serve`, which takes the schedule from kakap.toml.",
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    for run in _runs(client, cast(UUID, deployment), *_UNFINISHED):
        client.set_flow_run_state(
            run.id, Crashed(message="Its end was never reported."), force=True
        )
    return runner, cast(UUID, deployment)


def _deploy_again(
    client: SyncPrefectClient, project: Project, zone: ZoneInfo, check: Callable[[], None]
) -> tuple[Runner, UUID]:
    """Once the server answers."""
    check()
    cause = server_fault() or "it was lost for a time"
    log(f"Warning: no refresh can start until Prefect answers again ({cause}).")
    while True:
        _pause(check)
        with suppress(*_LOST):
            if not server_fault():
                deployed = _deploy(client, project, zone)
                log("Prefect answers again.")
                return deployed


def _deployment_name(project: Project) -> str:
    """Differs between folders and between machines, so that projects can share a server."""
    place = f"{socket.gethostname()}:{project.folder.resolve()}"
    name = re.sub(r"[^\w.-]+", "-", project.name)
    return f"{name}-{hashlib.sha256(ascii(place).encode()).hexdigest()[:8]}"


@contextmanager
def _running(runner: Runner) -> Iterator[Future[None]]:
    """In a thread, which leaves the signals to the service. It is done once the server is lost."""
    # On giving up, the runner prints the tracebacks of its last calls.
    with (
        redirect_stdout(io.StringIO()),
        ThreadPoolExecutor(1, initializer=_ignore_terminal) as pool,
    ):
        _is_stopping.clear()
        running = pool.submit(copy_context().run, lambda: asyncio.run(runner.start()))
        try:
            yield running
        finally:
            _is_stopping.set()
            while not running.done():
                if runner.started:
                    stopping = runner.execute_in_background(runner.astop)
                    wait([stopping, running], return_when="FIRST_COMPLETED")
                # The runner stops a run only if the server answers.
                for run in multiprocessing.active_children():
                    run.terminate()
                    run.join(GRACE_S)
                    run.kill()
                wait([running], 0.2)


def _ignore_terminal() -> None:
    """The runs inherit this, so that Ctrl-C reaches only the service, which stops them in turn."""
    if sys.platform != "win32":
        # Starting this along with the first run would undo the mask.
        resource_tracker.ensure_running()
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGHUP])


def _announce_runs(
    client: SyncPrefectClient,
    deployment: UUID,
    zone: ZoneInfo,
    runner: Runner,
    running: Future[None],
    check: Callable[[], None],
) -> None:
    """Logs when the next is due, for as long as the runner runs."""
    announced = None
    while not running.done():
        _pause(check)
        if not runner.has_slots_available():
            announced = None
            continue
        with suppress(httpx.HTTPError):
            coming = _runs(client, deployment, StateType.SCHEDULED)
            if not coming:
                # Raises if someone has deleted the deployment.
                client.read_deployment(deployment)
            elif (due := coming[0].next_scheduled_start_time) and due != announced:
                # The log's own times are the machine's, whose zone may be another.
                hours, minutes = divmod(math.ceil((due.timestamp() - time.time()) / 60), 60)
                wait_words = f"{hours} h {minutes} min" if hours else f"{minutes} min"
                if due > datetime.now(UTC):
                    when = f"{due.astimezone(zone):%Y-%m-%d %H:%M}, {zone} time"
                    log(f"Next refresh: {when}, in {wait_words}.")
                    announced = due


def _pause(check: Callable[[], None]) -> None:
    for _ in range(_TICKS_PER_POLL):
        check()
        time.sleep(_POLL_S / _TICKS_PER_POLL)


def _runs(client: SyncPrefectClient, deployment: UUID, *states: StateType) -> list[FlowRun]:
    wanted = {"deployment_id": {"any_": [deployment]}, "state": {"type": {"any_": states}}}
    return client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(wanted),
        sort=FlowRunSort.NEXT_SCHEDULED_START_TIME_ASC,
    )


def _skip_due(client: SyncPrefectClient, deployment: UUID, why: str) -> None:
    """Only the schedule's runs: one that a person asked for may have parameters of its own."""
    due = partial(client.get_scheduled_flow_runs_for_deployments, [deployment], datetime.now(UTC))
    while spare := [run for run in due() if run.auto_scheduled]:
        for run in spare:
            client.set_flow_run_state(run.id, Cancelled(name="Skipped", message=why), force=True)


def _begin_run(project: Project, flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    """Prefect calls this in the run's own process."""
    served.set(project)
    threading.Thread(target=_end_with_service, daemon=True).start()
    if flow_run.deployment_id and flow_run.parameters.get("briefs", True):
        with get_client(sync_client=True) as client:
            _skip_due(client, flow_run.deployment_id, "Another run stands for it.")


def _end_with_service() -> None:
    if service := multiprocessing.parent_process():
        service.join()
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(_ORPHANS_GRACE_S)
        os._exit(1)


def _report_crash(flow: object, flow_run: FlowRun, state: State[Any]) -> None:
    """To Prefect, a run that is stopped before it is under way has crashed."""
    report_lost_run(flow, flow_run, Cancelling() if _is_stopping.is_set() else state)
