"""Where the service starts."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..sql.snapshots import holding_lock
from .prefect_environment import configure_prefect
from .project import open_project
from .retries import log

# Windows has no signal for a terminal that closes.
_STOP_SIGNALS = [one for one in signal.Signals if one.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class _StopError(Exception):
    """The service was asked to stop."""


def serve(project_dir: Path, *, port: int | None = None, now: bool = False) -> None:
    """Refreshes on the project's schedule until a signal stops it. `now` adds a run at once."""
    project = open_project(project_dir.resolve())
    refusal = f"Another `kakap serve` of {project.folder} is running."
    with holding_lock(project.warehouse_dir / "serve.lock", refusal), _stoppable() as check_stop:
        log("Starting Prefect...")
        configure_prefect(project.warehouse_dir)
        # Prefect reads its settings as it is imported.
        from .service import run_service

        run_service(project, port or project.settings.schedule.port, now, check_stop)
    log("Stopped.")


@contextmanager
def _stoppable() -> Iterator[Callable[[], None]]:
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
        yield check_stop
    except _StopError:
        pass
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
