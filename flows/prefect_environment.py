"""Keeps Prefect quiet and off the network. Must run before Prefect is imported."""

import os
from pathlib import Path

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


def configure_prefect(warehouse_dir: Path) -> None:
    """Usage reporting is always off; the rest yields to the user's own environment."""
    os.environ.update(_NO_REPORTING)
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
