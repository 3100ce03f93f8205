"""Fits on a Dask cluster.

They are sent as plain calls. As Prefect tasks, each would cost more than most fits do, and every
worker would have to reach Prefect's server, which listens on loopback only.
"""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from ..data_contracts import KakapError
from ..runtime.workers import Pending, Workers
from .prefect_environment import configure_prefect

Outcome = TypeVar("Outcome")

_CONNECT_S = 15
_POLL_S = 2
# Long enough for a worker to be started again.
_LONGEST_WITHOUT_WORKERS_S = 120
_SETTING = "dask_scheduler under [compute] in kakap.toml"


@contextmanager
def dask_workers(address: str, warehouse_dir: Path) -> Iterator[Workers]:
    """Raises KakapError if the cluster cannot be reached or does not finish a fit."""
    configure_prefect(warehouse_dir)
    try:
        from distributed import KilledWorker
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError as error:
        raise KakapError(
            f'The setting {_SETTING} needs the dask extra: pip install ".[dask]"'
        ) from error
    # Dask logs a traceback for a lost connection; Kakap reports the cause itself.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with DaskTaskRunner(address=address, client_kwargs={"timeout": _CONNECT_S}) as runner:
        try:
            client = runner.client
        except (OSError, ValueError, TypeError) as error:
            raise KakapError(
                f"Cannot reach the Dask scheduler at {address}; see {_SETTING}. Cause: {error}"
            ) from error
        try:
            yield _Cluster(client, address)
        except KilledWorker as error:
            raise KakapError(
                f"One fit ended several Dask workers of {address}. They may lack memory."
            ) from error
        except CancelledError as error:
            raise _lost(address) from ConnectionError(str(error))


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
