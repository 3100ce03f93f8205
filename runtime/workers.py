"""The processes that do the jobs: this machine's cores, or a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from typing import Any, Protocol, Self, TypeVar

import loky
import psutil

from ..data_contracts import KakapError

Outcome = TypeVar("Outcome")
Pending = Callable[[], Outcome]
"""Waits for an outcome."""

# Starting a process costs about this much, so a smaller project never pays for one.
_WORTH_A_POOL_S = 3.0
# Enough that a slow job at the head leaves no worker idle, and few enough to hold in memory.
_AHEAD_PER_WORKER = 12
_BYTES_PER_WORKER = 400e6
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "POLARS_MAX_THREADS")
_ENVIRONMENT = {
    **dict.fromkeys(_THREAD_VARIABLES, "1"),
    # glibc would otherwise hand each working array back to the system, a tenth of a fit's time.
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
    "MALLOC_MMAP_THRESHOLD_": str(16 << 20),
    # loky would take a large series after a small one for a leak, and restart the process.
    "LOKY_MAX_MEMORY_LEAK_SIZE": str(2 << 30),
}

_CONNECT_S = 15
_POLL_S = 2
# Long enough for a worker to be started again.
_LONGEST_WITHOUT_WORKERS_S = 120
_SETTING = "dask_scheduler under [compute] in kakap.toml"


class Workers(Protocol):
    @property
    def count(self) -> int: ...

    def start(self, work: Callable[[], Outcome]) -> Pending[Outcome]:
        """`work` and its outcome must pickle."""


def in_order(started: Iterable[Pending[Outcome]], workers: Workers) -> Iterator[Outcome]:
    """The outcomes, with `started` drawn on only a little ahead of them."""
    waiting: deque[Pending[Outcome]] = deque()
    for pending in started:
        waiting.append(pending)
        while len(waiting) > (_AHEAD_PER_WORKER * workers.count if workers.count > 1 else 0):
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


class Cores:
    """This machine's. Given 0, it works alone at first, and then starts a process per core."""

    def __init__(self, wanted: int) -> None:
        # Such as a process of multiprocessing's pool, which may have no children.
        is_daemon = multiprocessing.current_process().daemon
        self._most = 1 if is_daemon else wanted or _usable_cores()
        self._alone_left_s = 0.0 if wanted else _WORTH_A_POOL_S
        self._pool: Any = None

    @property
    def count(self) -> int:
        return 1 if self._alone_left_s > 0 else self._most

    def start(self, work: Callable[[], Outcome]) -> Pending[Outcome]:
        if self.count == 1:
            began_s = time.perf_counter()
            outcome = work()
            self._alone_left_s -= time.perf_counter() - began_s
            return lambda: outcome
        # Unlike multiprocessing, loky does not run the caller's script again in each process.
        self._pool = self._pool or loky.ProcessPoolExecutor(
            self._most,
            initializer=_follow_parent,
            initargs=(os.getpid(),),
            env=_ENVIRONMENT,
        )
        with _deaf_to_ctrl_c():
            future = self._pool.submit(work)
        return lambda: future.result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=error is not None)
        if isinstance(error, BrokenExecutor):
            raise KakapError(
                "A worker process was killed, perhaps for lack of memory. "
                "Try fewer workers under [compute] in kakap.toml."
            ) from ChildProcessError(str(error))


@contextmanager
def dask_workers(address: str) -> Iterator[Workers]:
    """Raises KakapError if the cluster cannot be reached or does not finish a job.

    Jobs are sent as plain calls. As Prefect tasks, each would cost more than most fits do, and
    every worker would have to reach Prefect's server.
    """
    try:
        import distributed
    except ImportError as error:
        raise KakapError(
            f'The setting {_SETTING} needs the dask extra: pip install ".[dask]"'
        ) from error
    # Dask logs a traceback for a lost connection; Kakap reports the cause itself.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    connect: Any = distributed.Client
    try:
        client = connect(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise KakapError(
            f"Cannot reach the Dask scheduler at {address}; see {_SETTING}. Cause: {error}"
        ) from error
    try:
        yield _Cluster(client, address)
    except distributed.KilledWorker as error:
        raise KakapError(
            f"One fit ended several Dask workers of {address}. They may lack memory."
        ) from error
    except CancelledError as error:
        raise _lost(address) from ConnectionError(str(error))
    finally:
        client.close()


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self.count = max(2, len(client.nthreads()))

    def start(self, work: Callable[[], Outcome]) -> Pending[Outcome]:
        self._require_connection()
        future = self._client.submit(work, pure=False)
        return lambda: self._outcome(future)

    def _outcome(self, future: Any) -> Any:
        """Dask repeats a dead worker's fits on the others, but would wait for ever for none."""
        last_seen_s = time.monotonic()
        while time.monotonic() - last_seen_s < _LONGEST_WITHOUT_WORKERS_S:
            with suppress(TimeoutError):
                return future.result(timeout=_POLL_S)
            self._require_connection()
            if workers := len(self._client.nthreads()):
                self.count, last_seen_s = max(2, workers), time.monotonic()
        raise KakapError(
            f"The Dask scheduler at {self._address} has no workers."
        ) from TimeoutError()

    def _require_connection(self) -> None:
        if self._client.status != "running":
            raise _lost(self._address) from ConnectionError()


def _lost(address: str) -> KakapError:
    return KakapError(f"The connection to the Dask scheduler at {address} was lost.")


def _usable_cores() -> int:
    """All, unless that many workers would take over half of the memory."""
    room = int(psutil.virtual_memory().total / 2 / _BYTES_PER_WORKER)
    return max(1, min(int(loky.cpu_count()), room))


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process started meanwhile inherits this, and so prints no traceback as it starts up."""
    if sys.platform == "win32":
        yield
        return
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _follow_parent(parent_pid: int) -> None:
    """Leaves Ctrl-C to the parent, and ends if the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent_pid:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows the parent is a launcher, and its id outlives it.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
