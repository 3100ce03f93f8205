"""The processes that fit and draw."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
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
