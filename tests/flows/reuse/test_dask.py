"""The fits on a real Dask scheduler and two worker processes, all on loopback."""

import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest

from kakap.data_contracts import KakapError
from kakap.runtime import workers as dask

distributed = pytest.importorskip("distributed")

WORKER_FLAGS = (
    *("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"),
    *("--nthreads", "1", "--no-nanny", "--local-directory", "."),
)


def wait_for(find):
    deadline = time.monotonic() + 120
    while not (found := find()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture
def cluster(tmp_path, quick_pythons):
    """A client, and the workers' processes by name."""
    with ExitStack() as stack:
        scheduler = distributed.LocalCluster(
            n_workers=0,
            host="127.0.0.1",
            protocol="tcp://",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        )
        client = stack.enter_context(
            distributed.Client(stack.enter_context(scheduler), set_as_default=False)
        )

        def start(name):
            command = [sys.executable, "-m", "dask", "worker", scheduler.scheduler_address]
            command += ["--name", name, *WORKER_FLAGS]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        workers = {name: start(name) for name in ("one", "two")}
        wait_for(lambda: len(client.nthreads()) == 2)
        yield client, workers


def test_a_worker_killed_in_mid_fit_changes_nothing(fishery, refreshed, cluster, monkeypatch):
    client, workers = cluster
    fishery.forget_fits()
    fishery.configure(f"[compute]\ndask_scheduler = '{client.scheduler.address}'")
    outcome, killed = dask._Cluster._outcome, []

    def kill_a_busy_worker_first(*arguments):
        if not killed:
            busy = wait_for(lambda: [at for at, keys in client.processing().items() if keys])
            killed.append(workers.pop(client.scheduler_info()["workers"][busy[0]]["name"]))
            killed[0].kill()
        return outcome(*arguments)

    monkeypatch.setattr(dask._Cluster, "_outcome", kill_a_busy_worker_first)
    assert fishery.refresh() == 6
    assert killed[0].wait() != 0
    assert fishery.results() == refreshed.results()

    fishery.forget_fits()
    [survivor] = workers.values()
    survivor.kill()
    monkeypatch.setattr(dask, "_POLL_S", 0.1)
    monkeypatch.setattr(dask, "_LONGEST_WITHOUT_WORKERS_S", 0.5)
    with pytest.raises(KakapError, match="has no workers"):
        fishery.refresh()
    assert fishery.results() == refreshed.results()


def test_a_scheduler_that_does_not_answer_is_named(fishery, monkeypatch):
    monkeypatch.setattr(dask, "_CONNECT_S", 0.2)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        fishery.configure(f"[compute]\ndask_scheduler = '{address}'")
        fishery.forget_fits()
        with pytest.raises(KakapError, match=f"Cannot reach the Dask scheduler at {address}"):
            fishery.refresh()
