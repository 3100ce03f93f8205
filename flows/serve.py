"""`kakap serve`: its lock, its signals and its Prefect server. schedule.py has the rest."""

import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..data_contracts import KakapError
from ..sql.snapshots import holding_lock
from .notify import log
from .prefect_setup import (
    check_reachable,
    configure_prefect,
    ending_if_killed,
    server_fault,
    without_password,
)
from .project import open_project

Check = Callable[[], None]
"""Raises if the service should end."""

_LOOPBACK = "127.0.0.1"
_LONGEST_START_S = 300
_LONGEST_STOP_S = 30
# Windows has no signal for a terminal that closes.
_STOP_SIGNALS = [one for one in signal.Signals if one.name in ("SIGINT", "SIGTERM", "SIGHUP")]
_DEFAULTS = {
    # Tasks and tracebacks go to Prefect's pages; the service's log has Kakap's own lines.
    "PREFECT_LOGGING_LEVEL": "INFO",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    # A busy server asks for a retry or two. Prefect's own 5 would hold a stop up for minutes.
    "PREFECT_CLIENT_MAX_RETRIES": "2",
}


def serve(project_dir: Path, *, port: int | None = None, now: bool = False) -> None:
    """Refreshes on the project's schedule until a signal stops it. `now` adds a run at once."""
    project = open_project(project_dir.resolve())
    refusal = f"Another `kakap serve` of {project.folder} is running."
    with holding_lock(project.warehouse_dir / "serve.lock", refusal), _stoppable() as check_stop:
        log("Starting Prefect...")
        os.environ.update(_DEFAULTS | dict(os.environ))
        configure_prefect(project.warehouse_dir)
        from .schedule import keep_schedule

        with _server(port or project.settings.schedule.port, check_stop) as (pages, check):
            keep_schedule(project, pages, now, check)
    log("Stopped.")


class _StopError(Exception):
    """The service was asked to stop."""


@contextmanager
def _stoppable() -> Iterator[Check]:
    """A signal is only noted, so that no second one can cut the tidying short."""
    received: list[int] = []

    def check_stop() -> None:
        if received:
            log("Stopping...")
            raise _StopError

    usual = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in _STOP_SIGNALS
        # Under nohup the service is meant to outlive its terminal.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        with suppress(_StopError):
            yield check_stop
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


@contextmanager
def _server(port: int, check_stop: Check) -> Iterator[tuple[str, Check]]:
    """The user's, or else one of our own. Yields the address of its pages, and a fuller check."""
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    settings = get_current_settings()
    if url := settings.api.url:
        check_reachable(url)
        yield without_password(settings.ui_url or url), check_stop
        return
    pages = f"http://{_LOOPBACK}:{port}"
    server = _start_server(port, pages, settings.home)

    def check() -> None:
        check_stop()
        if server.poll() is not None:
            raise KakapError(f"The Prefect server has ended, with code {server.returncode}.")

    with ending_if_killed(server.pid), temporary_settings({PREFECT_API_URL: f"{pages}/api"}):
        try:
            deadline_s = time.monotonic() + _LONGEST_START_S
            while not _is_listening(port) or server_fault():
                check()
                if time.monotonic() > deadline_s:
                    raise KakapError(f"The Prefect server did not start in {_LONGEST_START_S} s.")
                time.sleep(0.2)
            yield pages, check
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(_LONGEST_STOP_S)
            server.kill()
            server.wait()


def _start_server(port: int, pages: str, home: Path) -> "subprocess.Popen[bytes]":
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        raise KakapError(
            f"Cannot use port {port} of {_LOOPBACK}: {os.strerror(error.errno or 0)}. Choose "
            "another with --port, or under [schedule] in kakap.toml. To use a Prefect server that "
            "is already there, set PREFECT_API_URL."
        ) from error
    environment = {
        # Else any site open in the browser could read the blocks and their secrets.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": pages,
        # Relative, so that the pages also work through a tunnel on another port.
        "PREFECT_SERVER_UI_API_URL": "/api",
        # Prefect would write to its own package, which a service's account seldom may.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        **os.environ,
        "PREFECT_SERVER_UI_ENABLED": "true",
        "PREFECT_API_URL": f"{pages}/api",
    }
    command = ("prefect", "server", "start", "--host", _LOOPBACK, "--port", str(port))
    # In a session of its own, so that it outlasts Ctrl-C and can record the run that was stopped.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", *command],
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )


def _is_listening(port: int) -> bool:
    """Far cheaper than making a client."""
    with socket.socket() as probe:
        return probe.connect_ex((_LOOPBACK, port)) == 0
