"""Runs many fits, one after another."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ..data_contracts._progress import Progress, no_progress

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def fit_each(
    jobs: Sequence[Job],
    fit: Callable[[Job], Outcome],
    stage: str = "Fitting",
    progress: Progress = no_progress,
) -> list[Outcome]:
    """The outcomes in the order of the jobs."""
    outcomes: list[Outcome] = []
    # The matrices are small: more threads are slower, and would change the last digits.
    with threadpool_limits(1):
        for job in jobs:
            progress(stage, len(outcomes), len(jobs))
            outcomes.append(fit(job))
    progress(stage, len(jobs), len(jobs))
    return outcomes
