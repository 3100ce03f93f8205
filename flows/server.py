"""The Prefect server that a service works with: the user's, or one of its own."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from prefect import get_client
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from ..data_contracts import KakapError
from . import watchdog as _watchdog

_LOOPBACK = "127.0.0.1"
_LONGEST_START_S = 300

Check = Callable[[], None]
"""Raises if the wait for something should end."""

# Time to record a stopped run, which copies the snapshot twice.
_GRACE_S = 30
_ORPHANS_GRACE_S = 5


@contextmanager
def prefect_server(port: int, check_stop: Check) -> Iterator[tuple[str, Check]]:
    """Yields the address of its pages, and a check that raises KakapError if it has ended."""
    settings = get_current_settings()
    if url := settings.api.url:
        check_reachable(url)
        yield _without_password(settings.ui_url or url), lambda: None
        return
    _check_free(port)
    address = f"http://{_LOOPBACK}:{port}"
    command = ("-m", "prefect", "server", "start", "--host", _LOOPBACK, "--port", str(port))
    with (
        python_child(*command, environment=_environment(address, settings.home)) as server,
        temporary_settings({PREFECT_API_URL: f"{address}/api"}),
    ):

        def check_alive() -> None:
            if server.poll() is not None:
                raise KakapError(f"The Prefect server has ended, with code {server.returncode}.")

        deadline_s = time.monotonic() + _LONGEST_START_S
        while not _is_listening(port) or _fault():
            check_stop()
            check_alive()
            if time.monotonic() > deadline_s:
                raise KakapError(f"The Prefect server did not start within {_LONGEST_START_S} s.")
            time.sleep(0.2)
        yield address, check_alive


def check_reachable(url: str) -> None:
    """Raises KakapError unless the user's server answers."""
    if fault := _fault():
        cause = str(fault)
        if isinstance(fault, httpx.HTTPStatusError):
            cause = f"{fault.response.status_code} {fault.response.reason_phrase}"
        raise KakapError(
            f"No Prefect server answers at {_without_password(url)} ({cause}). Start it, correct "
            "PREFECT_API_URL, which usually ends in /api, or unset it to let Kakap start its own."
        ) from fault


def _fault() -> Exception | None:
    try:
        with get_client(sync_client=True) as client:
            # The health check alone would pass the pages' address, and a wrong password.
            client.read_flows(limit=1)
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError) as error:
        return error
    return None


def _is_listening(port: int) -> bool:
    """Far cheaper than making a client."""
    with socket.socket() as probe:
        return probe.connect_ex((_LOOPBACK, port)) == 0


def _check_free(port: int) -> None:
    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        raise KakapError(
            f"Cannot use port {port} of {_LOOPBACK}: {os.strerror(error.errno or 0)}. Choose "
            "another with --port, or under [schedule] in kakap.toml. To use a Prefect server that "
            "is already there, set PREFECT_API_URL."
        ) from error


def _environment(address: str, home: Path) -> dict[str, str]:
    defaults = {
        # Else any site open in the browser could read the blocks and their secrets.
        "PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS": address,
        # Relative, so that the pages also work through a tunnel on another port.
        "PREFECT_SERVER_UI_API_URL": "/api",
        # Prefect would write to its own package, which a service's account seldom may.
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui"),
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    }
    chosen = {name: os.environ.get(name, value) for name, value in defaults.items()}
    return chosen | {"PREFECT_SERVER_UI_ENABLED": "true", "PREFECT_API_URL": f"{address}/api"}


def _without_password(url: str) -> str:
    scheme, slashes, rest = url.partition("//")
    return scheme + slashes + rest.rpartition("@")[2]


# Processes that never outlive the one that started them.


@contextmanager
def ending_if_killed(pid: int) -> Iterator[None]:
    """Ends that process if this one is killed meanwhile."""
    command = [sys.executable, "-I", "-S", _watchdog.__file__, str(pid), str(_ORPHANS_GRACE_S)]
    watchdog = subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        yield
    finally:
        watchdog.communicate(b"done")


@contextmanager
def python_child(
    *arguments: str, environment: Mapping[str, str] | None = None
) -> Iterator["subprocess.Popen[bytes]"]:
    """Runs Python, and at the end stops it and all that it has started."""
    # In a session of its own, so that Ctrl-C reaches only the parent, which stops each in turn.
    child = subprocess.Popen(
        [sys.executable, "-P", *arguments],
        env={**os.environ, **(environment or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    )
    with ending_if_killed(child.pid):
        try:
            yield child
        finally:
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(_GRACE_S)
            _watchdog.kill_group(child.pid)
            child.wait()
