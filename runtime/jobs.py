"""Runs jobs on the workers, and takes from the cache those that were done before.

A job is a pure function with all its arguments, so that a worker needs no warehouse.
"""

import pickle
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from ..data_contracts import KakapError
from .cache import accept, code_version, find, key_of, portable
from .progress import Progress, no_progress
from .workers import Pending, Workers, in_order

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# Warning filters and thread limits belong to the whole process, and a Dask worker has threads.
_one_at_a_time = threading.Lock()


@dataclass
class Runner:
    """Works within `caching`, and counts the jobs. The failed are among the done."""

    workers: Workers
    progress: Progress
    done: int = 0
    reused: int = 0
    failed: int = 0

    def outcomes(
        self, stage: str, jobs: Iterable[partial[Outcome]], count: int
    ) -> Iterator[Outcome]:
        """In the order of the jobs."""
        self.progress(stage, 0, count)
        for done, outcome in enumerate(in_order(map(self._start, jobs), self.workers), start=1):
            self.progress(stage, done, count)
            yield outcome

    def _start(self, job: partial[Outcome]) -> Pending[Outcome]:
        key = key_of(job)
        found: tuple[Outcome] | None = find(key)
        if found:
            self.reused += 1
            return lambda: found[0]
        pending = self.workers.start(partial(_perform, code_version(), pickle.dumps(portable(job))))

        def finish() -> Outcome:
            outcome = pending()
            self.done += 1
            self.failed += outcome.usage.had_accident
            value: Outcome = accept(outcome, key)
            return value

        return finish


def fit_each(
    jobs: Sequence[Item],
    fit: Callable[[Item], Outcome],
    stage: str = "Fitting",
    progress: Progress = no_progress,
) -> list[Outcome]:
    """The outcomes in the order of the jobs, done in this process and to a worker's last digit."""
    outcomes: list[Outcome] = []
    with _one_thread():
        for job in jobs:
            progress(stage, len(outcomes), len(jobs))
            outcomes.append(fit(job))
    progress(stage, len(jobs), len(jobs))
    return outcomes


def _perform(version: str, job: bytes) -> Any:
    """The job comes as bytes, which other code than the sender's might fail to open."""
    if version != code_version():
        raise KakapError(
            "A worker has another version of Kakap, Python or a library than this refresh. "
            "Install the same on every machine, and restart the workers."
        )
    with _one_at_a_time, _one_thread():
        return pickle.loads(job)()


def _one_thread() -> AbstractContextManager[object]:
    """The matrices are small: more threads are slower, and would change the last digits."""
    limits: AbstractContextManager[object] = _thread_pools().limit(limits=1)
    return limits


@cache
def _thread_pools() -> Any:
    # SciPy brings linear algebra of its own, and only what is loaded can be limited.
    import_module("scipy.linalg")
    return ThreadpoolController()
