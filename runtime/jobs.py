"""Runs the jobs whose data, settings or code have changed, and takes the rest from the cache."""

import pickle
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from typing import Any, Generic, ParamSpec, TypeVar

from threadpoolctl import ThreadpoolController

from ..data_contracts import KakapError
from ..data_contracts.errors import NotAssessedError
from ..data_contracts.reasons import Reason
from .cache import Cache, code_version
from .packing import fingerprint, pack, unpack
from .progress import Progress, no_progress
from .workers import Pending, Workers, in_order

Outcome = TypeVar("Outcome")

# Warning filters and thread limits belong to the whole process, and a Dask worker has threads.
_one_at_a_time = threading.Lock()

Arguments = ParamSpec("Arguments")
Fit = TypeVar("Fit")

Fits = Mapping[str, tuple[Any, Reason | None]]
"""By fingerprint: a fit, or else why it was not assessed."""

Item = TypeVar("Item")


@dataclass(frozen=True)
class Job(Generic[Outcome]):
    subject: tuple[str, ...]
    """Such as a species and an area. The cache keeps one outcome for each."""
    work: partial[Outcome]
    """A pure function with all its arguments, which are what decides whether it runs again."""


class Runner:
    def __init__(self, workers: Workers, cache: Cache, progress: Progress) -> None:
        self._workers = workers
        self._cache = cache
        self._progress = progress
        self.done = 0
        self.reused = 0
        self.failed = 0

    def outcomes(self, stage: str, jobs: Iterable[Job[Outcome]], count: int) -> Iterator[Outcome]:
        """In the order of the jobs."""
        self._progress(stage, 0, count)
        started = (self._start(stage, job) for job in jobs)
        for done, outcome in enumerate(in_order(started, self._workers), start=1):
            self._progress(stage, done, count)
            yield outcome

    def _start(self, stage: str, job: Job[Outcome]) -> Pending[Outcome]:
        # The version is in the name, so no other code's fits are ever recalled.
        name, key = fingerprint(code_version(), stage, job.subject), fingerprint(job.work).encode()
        kept_key, kept_outcome, fits = self._cache.read(name) or (None, b"", None)
        if kept_key == key:
            self.reused += 1
            return partial(unpack, kept_outcome)
        pending = self._workers.start(
            partial(perform, code_version(), pickle.dumps(job.work), fits)
        )

        def finish() -> Outcome:
            packed, used_fits, may_keep = pending()
            # At once, so that a run that is stopped need not start over.
            self._cache.write(name, key if may_keep else b"", packed, used_fits)
            self.done += 1
            self.failed += not may_keep
            fresh: Outcome = unpack(packed)
            return fresh

        return finish


# One job as a worker does it: bytes in and bytes out, with no warehouse and no Prefect.


def perform(version: str, work: bytes, earlier_fits: bytes | None) -> tuple[bytes, bytes, bool]:
    """The packed outcome, the packed fits that it used, and whether the outcome may be kept."""
    if version != code_version():
        raise KakapError(
            "A worker has another version of Kakap, Python or a library than this refresh. "
            "Install the same on every machine, and restart the workers."
        )
    with (
        _one_at_a_time,
        one_thread(),
        remembering(unpack(earlier_fits) if earlier_fits else {}) as memory,
    ):
        outcome = pickle.loads(work)()
    return pack(outcome), pack(memory.used), not memory.had_accident


@dataclass
class Memory:
    earlier: Fits
    used: dict[str, tuple[Any, Reason | None]] = field(default_factory=dict)
    had_accident: bool = False


_memory: ContextVar[Memory | None] = ContextVar("memory", default=None)


# Within a job that has to run again, the fits whose own input is as it was.


@contextmanager
def remembering(earlier: Fits) -> Iterator[Memory]:
    token = _memory.set(memory := Memory(earlier))
    try:
        yield memory
    finally:
        _memory.reset(token)


def recalled(
    estimate: Callable[Arguments, Fit], *args: Arguments.args, **kwargs: Arguments.kwargs
) -> Fit:
    """Calls a pure function, unless this job's last run called it with the same arguments."""
    memory = _memory.get()
    if memory is None:
        return estimate(*args, **kwargs)
    key = fingerprint(estimate, args, kwargs)
    try:
        memory.used[key] = memory.earlier.get(key) or (estimate(*args, **kwargs), None)
    except NotAssessedError as error:
        memory.used[key] = None, error.reason
    fit: Fit
    fit, reason = memory.used[key]
    if reason is not None:
        raise NotAssessedError(reason)
    return fit


def note_accident() -> None:
    """A lack of memory, say, may pass, so an outcome that it shaped is not kept."""
    if memory := _memory.get():
        memory.had_accident = True


# Runs many fits, one after another.


def fit_each(
    jobs: Sequence[Item],
    fit: Callable[[Item], Outcome],
    stage: str = "Fitting",
    progress: Progress = no_progress,
) -> list[Outcome]:
    """The outcomes in the order of the jobs."""
    outcomes: list[Outcome] = []
    with one_thread():
        for job in jobs:
            progress(stage, len(outcomes), len(jobs))
            outcomes.append(fit(job))
    progress(stage, len(jobs), len(jobs))
    return outcomes


def one_thread() -> AbstractContextManager[object]:
    """The matrices are small: more threads are slower, and would change the last digits."""
    limits: AbstractContextManager[object] = _thread_pools().limit(limits=1)
    return limits


@cache
def _thread_pools() -> Any:
    # SciPy brings linear algebra of its own, and only what is loaded can be limited.
    import_module("scipy.linalg")
    return ThreadpoolController()
