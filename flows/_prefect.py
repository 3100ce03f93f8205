"""The refresh as a Prefect flow, with a task for each step."""

import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings

from ..data_contracts._progress import Progress, no_progress
from ._steps import RefreshResult, open_project, run_refresh

# Its input ends without a word only if the process that started it was killed.
_WATCHDOG = "import os, signal, sys; sys.stdin.read() or os.kill(int(sys.argv[1]), signal.SIGTERM)"


class _Caller(NamedTuple):
    """Not parameters of the flow, which Prefect would try to store."""

    progress: Progress = no_progress
    holds_lock: bool = False
    on_sigterm: object = None


_caller: ContextVar[_Caller | None] = ContextVar("caller", default=None)


@flow(name="kakap-refresh", persist_result=False)
def refresh_flow(project_dir: str, briefs: bool = True) -> RefreshResult:
    """Load, assess, publish and write the briefs."""
    caller = _caller.get() or _Caller()
    caller.progress("Starting Prefect", 1, 1)
    if callable(caller.on_sigterm) and threading.current_thread() is threading.main_thread():
        # DuckDB would swallow what Prefect's own handler raises, and the caller would never hear.
        signal.signal(signal.SIGTERM, caller.on_sigterm)
    with _ending_server_if_killed():
        return run_refresh(
            open_project(Path(project_dir)),
            briefs=briefs,
            progress=caller.progress,
            run_step=_run_as_task,
            holds_lock=caller.holds_lock,
        )


def run_as_flow(project_dir: Path, *, briefs: bool, progress: Progress) -> RefreshResult:
    """Runs the flow once, here, for a caller that is already the sole writer."""
    on_sigterm = signal.getsignal(signal.SIGTERM)
    token = _caller.set(_Caller(progress, holds_lock=True, on_sigterm=on_sigterm))
    try:
        return refresh_flow(str(project_dir), briefs)
    finally:
        _caller.reset(token)


def _run_as_task(step: Callable[[], None]) -> None:
    # Prefect's cache would miss changes to files; Kakap tracks those by hash itself.
    @task(name=step.__name__, description=step.__doc__, cache_policy=NO_CACHE, persist_result=False)
    def run() -> None:
        step()

    run()


@contextmanager
def _ending_server_if_killed() -> Iterator[None]:
    """Prefect stops its temporary server only at an orderly exit; otherwise it runs for ever."""
    server_pid = _temporary_server_pid()
    if server_pid is None:
        yield
        return
    command = [sys.executable, "-I", "-c", _WATCHDOG, str(server_pid)]
    watchdog = subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        yield
    finally:
        watchdog.communicate(b"done")


def _temporary_server_pid() -> int | None:
    if get_current_settings().api.url:
        return None
    # Imported late: it is slow, and Prefect has loaded it only if it started a server.
    from prefect.server.api.server import SubprocessASGIServer

    process = SubprocessASGIServer().server_process
    return process.pid if process else None
