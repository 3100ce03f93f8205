"""Keeps Prefect quiet and off the network, and its server from outliving Kakap.

Prefect reads its settings as it is imported, so `configure_prefect` must come first.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..data_contracts import KakapError

_NO_REPORTING = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
_DEFAULTS = {
    "PREFECT_SERVER_UI_ENABLED": "false",
    "PREFECT_SERVER_EPHEMERAL_ENABLED": "true",
    # A first start on a slow machine overruns Prefect's own 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "120",
    # Prefect logs a traceback for each failed task; Kakap reports the cause itself.
    "PREFECT_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
}
_LOOPBACK = "127.0.0.1,localhost"
# Its input ends without a word only if the program that started it was killed.
_WATCHDOG = """
import os, signal, sys, time
if not sys.stdin.read():
    for number in [signal.SIGTERM, *[0] * 50, signal.SIGKILL] if os.name == "posix" else [9]:
        os.kill(int(sys.argv[1]), number)
        time.sleep(0.1)
"""


def configure_prefect(warehouse_dir: Path) -> None:
    """Usage reporting is always off; the rest yields to the user's own environment."""
    stop_usage_reports()
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if "PREFECT_HOME" not in os.environ:
        # A home of the project's own, so that a profile for Prefect Cloud is never picked up.
        home = warehouse_dir.resolve() / "prefect"
        home.mkdir(parents=True, exist_ok=True)
        os.environ["PREFECT_HOME"] = str(home)
    # An office proxy would otherwise be sent the calls to the temporary server.
    unproxied = os.environ.get("no_proxy") or os.environ.get("NO_PROXY", "")
    if _LOOPBACK not in unproxied and unproxied != "*":
        os.environ["no_proxy"] = f"{unproxied},{_LOOPBACK}".lstrip(",")


def stop_usage_reports() -> None:
    """For this process and those that it starts."""
    os.environ.update(_NO_REPORTING)


def check_reachable(url: str) -> None:
    """Raises KakapError unless the user's server answers."""
    if fault := server_fault():
        raise KakapError(
            f"No Prefect server answers at {without_password(url)} ({fault}). Start it, correct "
            "PREFECT_API_URL, which usually ends in /api, or unset it to let Kakap start its own."
        )


def server_fault() -> str | None:
    """Why Prefect's server does not answer, or None if it does."""
    import httpx
    from prefect import get_client

    try:
        with get_client(sync_client=True) as client:
            # The health check alone would pass the pages' address, and a wrong password.
            client.read_flows(limit=1)
    except httpx.HTTPStatusError as error:
        return f"{error.response.status_code} {error.response.reason_phrase}"
    except (httpx.HTTPError, httpx.InvalidURL, RuntimeError, ValueError) as error:
        return str(error) or type(error).__name__
    return None


def without_password(url: str) -> str:
    """As it may be shown."""
    scheme, slashes, rest = url.partition("//")
    return scheme + slashes + rest.rpartition("@")[2]


@contextmanager
def ending_if_killed(pid: int) -> Iterator[None]:
    """If this process is killed meanwhile, that one is asked to end, and killed after 5 s."""
    watchdog = subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _WATCHDOG, str(pid)],
        stdin=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    try:
        yield
    finally:
        watchdog.communicate(b"done")
