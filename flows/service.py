"""Waits for runs to fall due, and starts them one at a time.

Prefect's own runner would work off every missed run, and leave a run's workers behind on a stop.
"""

import hashlib
import math
import re
import socket
import subprocess
import time
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentScheduleCreate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import FlowRun, State, StateType
from prefect.client.schemas.responses import FlowRunResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.exceptions import ObjectNotFound
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings
from prefect.states import Cancelled, Crashed, Failed, Pending

from ..data_contracts import KakapError
from . import served_run
from .blocks import load_block
from .prefect_flow import FLOW_NAME
from .project import Project, open_project
from .refresh import record_failure
from .retries import log
from .server import Check, prefect_server, python_child
from .summary import STOPPED, Summary

_TICKS_PER_POLL = 15

POLL_S = 2.0
_TOO_SLOW = "It took longer than timeout_hours under [schedule] allows, and was stopped."
_RUN_ENVIRONMENT = {
    # Tasks and tracebacks for Prefect's pages; the journal has Kakap's own lines.
    "PREFECT_LOGGING_LEVEL": "INFO",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
}

_DEFAULTS = {"briefs": True, "full": False}
LOST = (httpx.HTTPError, ObjectNotFound)
"""What a call raises when the server, or the deployment in it, has gone."""
UNFINISHED = (StateType.PENDING, StateType.RUNNING, StateType.CANCELLING)


def run_service(project: Project, port: int, now: bool, check_stop: Check) -> None:
    """Ends only by an exception: that of `check_stop`, or KakapError."""
    schedule = project.settings.schedule
    with (
        # A busy server asks for a retry or two. Prefect's own 5 would hold a stop up for minutes.
        temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 2}),
        prefect_server(port, check_stop) as (address, check_alive),
        get_client(sync_client=True) as client,
    ):

        def check() -> None:
            check_stop()
            check_alive()

        if schedule.notify:
            load_block(schedule.notify)
        deployment = Deployment(client, project)
        try:
            deployment.drop_missed()
            log(f'Serving {deployment_name(project)} at "{schedule.cron}", {deployment.zone} time.')
            log(f"Prefect's pages: {address}")
            if now:
                deployment.run_now()
            _keep_schedule(deployment, Supervisor(project, deployment, check), check)
        finally:
            with suppress(*LOST):
                deployment.pause()


def _wait_until(moment: datetime) -> str:
    """The log's own times are the machine's, whose zone may be another."""
    hours, minutes = divmod(math.ceil(max(0, moment.timestamp() - time.time()) / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


class Deployment:
    def __init__(self, client: SyncPrefectClient, project: Project) -> None:
        self._client = client
        self._project = project
        settings = project.settings
        self.zone = ZoneInfo(settings.schedule.time_zone or settings.project.time_zone)
        self._register()
        self.recover()

    def recover(self) -> None:
        """Sets right what a kill or an outage has left. For when no run is going on."""
        try:
            self._client.read_deployment(self._id)
        except ObjectNotFound:
            self._register()
        for run in self._runs(*UNFINISHED):
            self.end(run.id, Crashed(message="Its end was never reported."))

    def _register(self) -> None:
        """Puts today's schedule in place of any other."""
        cron = self._project.settings.schedule.cron
        try:
            schedule = CronSchedule(cron=cron, timezone=self.zone.key)
        except ValueError as error:
            raise KakapError(f'Prefect cannot follow cron = "{cron}" in kakap.toml.') from error
        properties = {name: {"type": "boolean", "default": on} for name, on in _DEFAULTS.items()}
        self._id = self._client.create_deployment(
            self._client.create_flow_from_name(FLOW_NAME),
            deployment_name(self._project),
            schedules=[DeploymentScheduleCreate(schedule=schedule, active=True)],
            parameters=_DEFAULTS,
            parameter_openapi_schema={"type": "object", "properties": properties},
            description="Served by `kakap serve`, which takes the schedule from kakap.toml.",
            paused=False,
        )

    def pause(self) -> None:
        """So that the server schedules nothing while nobody is there to run it."""
        self._client.pause_deployment(self._id)

    def drop_missed(self) -> None:
        """As cron does with what fell due while it was down."""
        while missed := [run for run in self._due() if run.auto_scheduled]:
            for run in missed:
                self._client.delete_flow_run(run.id)

    def run_now(self) -> None:
        self._client.create_flow_run_from_deployment(self._id)

    def claim_due(self) -> UUID | None:
        """Takes the next run. Of those that the schedule has piled up, only one is kept."""
        due = self._due()
        if not due:
            return None
        # One that a person asked for may have parameters of its own.
        chosen = next((run for run in due if not run.auto_scheduled), due[-1])
        while chosen.parameters.get("briefs", True) and (
            spare := [run for run in self._due() if run.auto_scheduled and run.id != chosen.id]
        ):
            for run in spare:
                self.end(run.id, Cancelled(name="Skipped", message="Another run stands for it."))
        state: State[None] | None = self._client.set_flow_run_state(chosen.id, Pending()).state
        return chosen.id if state and state.is_pending() else None

    def next_time(self) -> datetime | None:
        """None while the schedule is paused, and in the seconds before the server takes it up."""
        for run in self._runs(StateType.SCHEDULED, limit=1):
            return run.expected_start_time and run.expected_start_time.astimezone(self.zone)
        # Raises if it is empty because someone has deleted the deployment.
        self._client.read_deployment(self._id)
        return None

    def state_of(self, flow_run_id: UUID) -> StateType | None:
        return self._client.read_flow_run(flow_run_id).state_type

    def end(self, flow_run_id: UUID, state: State[None]) -> None:
        self._client.set_flow_run_state(flow_run_id, state, force=True)

    def _due(self) -> list[FlowRunResponse]:
        return self._client.get_scheduled_flow_runs_for_deployments([self._id], datetime.now(UTC))

    def _runs(self, *states: StateType, limit: int | None = None) -> list[FlowRun]:
        wanted = {"deployment_id": {"any_": [self._id]}, "state": {"type": {"any_": states}}}
        return self._client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate(wanted),
            sort=FlowRunSort.EXPECTED_START_TIME_ASC,
            limit=limit,
        )


class Supervisor:
    def __init__(self, project: Project, deployment: Deployment, check: Check) -> None:
        self._project = project
        self._deployment = deployment
        self._check = check

    def see_through(self, flow_run_id: UUID) -> None:
        """If `check` raises meanwhile, the run is stopped and recorded first."""
        begun = Summary()
        log(f"Refresh {begun.run_id} started.")
        try:
            # Settings that cannot be read leave the last good ones to say whom to tell.
            self._project = open_project(self._project.folder)
        except (KakapError, OSError) as error:
            self._fail(flow_run_id, replace(begun, failure=str(error)))
            self._end(flow_run_id, Failed(message=str(error)))
            return
        arguments = map(str, (self._project.folder, flow_run_id, begun.started_at))
        environment = {**_RUN_ENVIRONMENT, "PREFECT_API_URL": str(get_current_settings().api.url)}
        child, failure, is_cancelled = None, STOPPED, False
        try:
            with python_child(
                "-m", served_run.__name__, *arguments, environment=environment
            ) as child:
                failure = self._wait_for(child, flow_run_id)
                is_cancelled = failure == STOPPED
        finally:
            state = self._state(flow_run_id)
            # A process can still crash on its way out, with everything done.
            # One that was stopped for its slowness has taken that for somebody's wish.
            if (
                child
                and (child.returncode or failure == _TOO_SLOW)
                and state != StateType.COMPLETED
            ):
                self._fail(flow_run_id, replace(begun, failure=failure))
            if is_cancelled and state != StateType.COMPLETED:
                self._end(flow_run_id, Cancelled(message=failure))
            elif state in UNFINISHED:
                self._end(flow_run_id, Crashed(message=failure))

    def _wait_for(self, child: "subprocess.Popen[bytes]", flow_run_id: UUID) -> str:
        """Returns what to record should the run not have recorded an outcome of its own."""
        deadline_s = time.monotonic() + 3600 * self._project.settings.schedule.timeout_hours
        while self._state(flow_run_id) not in (StateType.CANCELLING, StateType.CANCELLED):
            with suppress(subprocess.TimeoutExpired):
                child.wait(POLL_S)
            self._check()
            if child.returncode is not None:
                return _crash_message(child.returncode)
            if time.monotonic() > deadline_s:
                return _TOO_SLOW
        return STOPPED

    def _state(self, flow_run_id: UUID) -> StateType | None:
        with suppress(*LOST):
            return self._deployment.state_of(flow_run_id)
        return None

    def _end(self, flow_run_id: UUID, state: State[None]) -> None:
        with suppress(*LOST):
            self._deployment.end(flow_run_id, state)

    def _fail(self, flow_run_id: UUID, summary: Summary) -> None:
        record_failure(self._project, summary, is_served=True)
        served_run.report_served(self._project, summary, flow_run_id)


def _keep_schedule(deployment: Deployment, supervisor: Supervisor, check: Check) -> None:
    announced: datetime | None = None
    is_lost = False
    while True:
        try:
            if is_lost:
                deployment.recover()
                log("Prefect answers again.")
                is_lost = False
            if flow_run_id := deployment.claim_due():
                supervisor.see_through(flow_run_id)
                announced = None
            elif (next_time := deployment.next_time()) and next_time != announced:
                when = f"{next_time:%Y-%m-%d %H:%M}, {deployment.zone} time"
                log(f"Next refresh: {when}, in {_wait_until(next_time)}.")
                announced = next_time
        except LOST as error:
            check()
            if not is_lost:
                cause = str(error).partition("\n")[0] or type(error).__name__
                log(f"Warning: no refresh can start until Prefect answers again ({cause}).")
            is_lost = True
        for _ in range(_TICKS_PER_POLL):
            check()
            time.sleep(POLL_S / _TICKS_PER_POLL)


# Sees a scheduled run to its end, and speaks for one that cannot.


def _crash_message(code: int) -> str:
    if code < 0:
        return f"Its process was ended by signal {-code}, as happens when memory runs out."
    return f"Its process ended with code {code}; the service's log says why."


# A project's schedule and its runs, as a Prefect server holds them.


def deployment_name(project: Project) -> str:
    """Differs between folders and between machines, so that projects can share a server."""
    place = f"{socket.gethostname()}:{project.folder.resolve()}"
    name = re.sub(r"[^\w.-]+", "-", project.name)
    return f"{name}-{hashlib.sha256(ascii(place).encode()).hexdigest()[:8]}"
