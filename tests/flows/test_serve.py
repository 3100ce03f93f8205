"""The flow with a real Prefect server on loopback: under `kakap serve`, and in a work pool.

The first service's own server stands for the user's in the other tests. The last test stops it.
"""

import json
import os
import queue
import re
import select
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from socketserver import BaseRequestHandler, ThreadingTCPServer
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest

from kakap.flows.summary import STOPPED, TOO_SLOW
from kakap.sql.snapshots import sole_writer

PATIENCE_S = 900
MANUAL = Path(__file__).parents[2] / "docs" / "operations.md"
SERVE = ("-m", "kakap.cli", "serve")
DUE = datetime.now(ZoneInfo("Asia/Jayapura")) + timedelta(hours=6)
SCHEDULE = f'[schedule]\ncron = "30 {DUE.hour} * * *"\ntime_zone = "WIT"\n'
# A run that finds the warehouse held then waits for as long as a test needs.
WAITING = f"{SCHEDULE}retry_delay_seconds = 3600\n"
NOTIFY = 'notify = "custom-webhook/office"\n'
LAST_RUN = "SELECT run_id, outcome, message FROM runs ORDER BY rowid DESC LIMIT 1"
PLAIN_RUNNER = """
import os, sys, time
from prefect import flow

@flow
def plain():
    print("run in", os.getpid(), file=sys.stderr, flush=True)
    time.sleep(900)

if __name__ == "__main__":
    plain.serve("plain", cron="0 0 * * *", limit=1, pause_on_shutdown=False)
"""
pytestmark = pytest.mark.usefixtures("quick_pythons")


class Program:
    """Python in a session of its own, whose log is read as it comes."""

    def __init__(self, process):
        self.process, self.log = process, ""

    def until(self, words):
        for line in self.process.stdout:
            self.log += line
            if words in line:
                return line
        pytest.fail(f"It ended without saying '{words}':\n{self.log}")

    def finish(self):
        """The log ends only once all that the program has started have ended too."""
        self.log += self.process.stdout.read()
        return self.process.wait()

    def run_process(self):
        [run] = [one for one in self.process.children() if "spawn_main" in " ".join(one.cmdline())]
        return run


@contextmanager
def python(folder, *arguments, **variables):
    inherited = {name: value for name, value in os.environ.items() if "PREFECT" not in name}
    with psutil.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        env=inherited | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:

        def end():
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)

        # A program that hangs then ends its log, and so fails the test.
        timer = threading.Timer(PATIENCE_S, end)
        timer.start()
        try:
            yield Program(process)
        finally:
            timer.cancel()
            end()


@contextmanager
def serving(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


def eventually(find):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (found := find()):
        assert time.monotonic() < deadline_s
        time.sleep(0.5)
    return found


class Server:
    """Prefect's, through its HTTP interface."""

    def __init__(self, client, port, home):
        self.client, self.port, self.home = client, port, home

    def variables(self, port=None):
        return {
            "PREFECT_API_URL": f"http://127.0.0.1:{port or self.port}/api",
            "PREFECT_HOME": str(self.home),
            "DO_NOT_TRACK": "1",
            "no_proxy": "127.0.0.1",
        }

    def post(self, path, **body):
        # Prefect answers 503 while its database is busy.
        while (response := self.client.post(path, json=body)).status_code == 503:
            time.sleep(0.2)
        return response.raise_for_status().json()

    def deployment(self, name):
        found = self.post("/deployments/filter", deployments={"name": {"like_": name}})
        return found[0] if found else None

    def runs(self, name, state):
        deployments, flow_runs = {"name": {"like_": name}}, {"state": {"name": {"any_": [state]}}}
        return self.post("/flow_runs/filter", deployments=deployments, flow_runs=flow_runs)

    def set_state(self, run, **state):
        self.post(f"/flow_runs/{run['id']}/set_state", state=state, force=True)

    def pile_up(self, name, program):
        """Two of the schedule's runs fall due while the program is held up."""
        runs = eventually(lambda: len(runs := self.runs(name, "Scheduled")) > 1 and runs)
        program.process.suspend()
        for run in runs[:2]:
            details = {"scheduled_time": datetime.now(UTC).isoformat()}
            self.set_state(run, type="SCHEDULED", name="Late", state_details=details)
        program.process.resume()

    def run_now(self, name, **parameters):
        path = f"/deployments/{self.deployment(name)['id']}/create_flow_run"
        return self.post(path, parameters=parameters)

    def state_of(self, run):
        return self.post("/flow_runs/filter", flow_runs={"id": {"any_": [run["id"]]}})[0]["state"]

    def summary_of(self, run_id):
        flow_runs, artifacts = {"name": {"any_": [run_id]}}, {"type": {"any_": ["markdown"]}}
        [artifact] = self.post("/artifacts/filter", flow_runs=flow_runs, artifacts=artifacts)
        return artifact["data"]


@pytest.fixture(scope="module")
def service(warehouse_of, tmp_path_factory):
    warehouse = warehouse_of("A")
    warehouse.configure(SCHEDULE)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"http://127.0.0.1:{port}/api"
    with (
        python(warehouse.folder, *SERVE, "--port", port) as service,
        httpx.Client(base_url=address, timeout=PATIENCE_S, trust_env=False) as client,
    ):
        service.warehouse, service.name = warehouse, f"{warehouse.folder.name}-"
        service.server = Server(client, port, tmp_path_factory.mktemp("prefect"))
        service.until("Next refresh")
        yield service


@pytest.fixture(scope="module")
def server(service):
    return service.server


@pytest.fixture(scope="module")
def notices(server):
    """What the block that NOTIFY names has sent."""
    posts = queue.Queue()

    class Webhook(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with serving(HTTPServer(("127.0.0.1", 0), Webhook)) as port:
        kind = server.client.get("/block_types/slug/custom-webhook").json()["id"]
        wanted = {"block_type_id": {"any_": [kind]}}
        schema = server.post("/block_schemas/filter", block_schemas=wanted)[0]["id"]
        words = {"title": "{{subject}}", "text": "{{body}}"}
        data = {"name": "n", "url": f"http://127.0.0.1:{port}", "json_data": words}
        block = {"name": "office", "block_type_id": kind, "block_schema_id": schema, "data": data}
        server.post("/block_documents/", **block)
        yield lambda: [posts.get() for _ in range(posts.qsize())]


@pytest.fixture
def link(server):
    """Another port of the server, which drops every connection while `is_cut` is set."""
    is_cut = threading.Event()

    class Relay(BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection(("127.0.0.1", server.port)) as far:
                other = {self.request: far, far: self.request}
                while not is_cut.is_set():
                    for end in select.select(other, [], [], 0.2)[0]:
                        if not (data := end.recv(1 << 16)):
                            return
                        other[end].sendall(data)

    with serving(ThreadingTCPServer(("127.0.0.1", 0), Relay)) as port:
        yield server.variables(port), is_cut
        is_cut.set()


def test_it_serves_on_loopback_at_the_time_that_was_set_and_only_once(service, server, kakap):
    assert f"Next refresh: {DUE:%Y-%m-%d %H}:30, Asia/Jayapura" in service.log
    assert "<html" in server.client.get(f"http://127.0.0.1:{server.port}/v2/").text
    processes = [service.process, *service.process.children()]
    sockets = [one for process in processes for one in process.net_connections()]
    assert {one.laddr.ip for one in sockets if one.status == "LISTEN"} == {"127.0.0.1"}
    assert {one.raddr.ip for one in sockets if one.raddr} == {"127.0.0.1"}
    assert "Another `kakap serve`" in kakap("serve", "--project", service.warehouse.folder).stderr


def test_one_run_stands_for_those_that_have_piled_up(service, server):
    server.pile_up(service.name, service)
    service.until("succeeded")
    service.until("Next refresh")
    [run] = server.runs(service.name, "Completed")
    assert service.warehouse.project.rows(LAST_RUN) == [(run["name"], "succeeded", None)]
    assert "| Files read | 0 |" in server.summary_of(run["name"])
    assert len(server.runs(service.name, "Skipped")) == 1
    assert (service.warehouse.folder / "briefs" / "national-en.html").exists()


def test_a_run_that_takes_too_long_fails_by_settings_read_afresh(service, server, notices):
    service.warehouse.configure(f"{WAITING}{NOTIFY}timeout_hours = 0.0002")
    with sole_writer(service.warehouse.dir):
        run = server.run_now(service.name)
        service.until(f"failed: {TOO_SLOW}")
        service.until("Next refresh")
    assert server.state_of(run)["name"] == "TimedOut"
    assert [TOO_SLOW in notice["text"] for notice in notices()] == [True]


def test_a_run_that_is_killed_is_recorded_and_reported_at_once(service, server, notices):
    warehouse = service.warehouse
    warehouse.configure(WAITING + NOTIFY)
    with sole_writer(warehouse.dir):
        run = server.run_now(service.name)
        run_id = service.until("started.").split()[-2]
        service.until("Retry 1 of 3 in 3600 s, after: Another refresh")
    service.run_process().kill()
    service.until(f"Refresh {run_id} failed")
    service.until("Next refresh")
    [(recorded, outcome, message)] = warehouse.project.rows(LAST_RUN)
    assert (recorded, outcome, server.state_of(run)["name"]) == (run_id, "failed", "Crashed")
    assert "memory" in message
    assert [message in notice["text"] for notice in notices()] == [True]


def test_a_run_that_is_cancelled_in_prefect_is_recorded_and_not_notified(service, server, notices):
    warehouse = service.warehouse
    warehouse.configure(WAITING + NOTIFY)
    with sole_writer(warehouse.dir):
        run = server.run_now(service.name)
        service.until("Retry 1")
    server.set_state(run, type="CANCELLING")
    service.until("was stopped.")
    eventually(lambda: server.state_of(run)["type"] == "CANCELLED")
    assert (warehouse.project.rows(LAST_RUN)[0][1:], notices()) == (("failed", STOPPED), [])


@pytest.fixture(scope="module")
def unattended(server, notices, warehouse_of):
    """The projects after unattended_runs.py, by their faults; that program; what was notified."""
    settings = f"[schedule]\n{NOTIFY}retries = 2\nretry_delay_seconds = 0\n"
    cases = {
        "passing": ("OSError 1st\nConnectionError 2nd", settings),
        "lasting": ("OSError 1st\nOSError 2nd\nOSError 3rd", settings),
        "bug": ("ValueError a bug", settings),
        "markup": ("", f'{settings}[depth]\nfile = "<b>*deep*.tif"'),
    }
    warehouses = {name: warehouse_of("A") for name in cases}
    for name, (faults, text) in cases.items():
        warehouses[name].configure(text)
        warehouses[name].deliver("B")
        (warehouses[name].folder / "faults.txt").write_text(faults)
    script = Path(__file__).with_name("unattended_runs.py")
    folders = [one.folder for one in warehouses.values()]
    with python(server.home, script, *folders, **server.variables()) as program:
        program.finish()
    return warehouses, program, notices()


@pytest.mark.parametrize(
    ("case", "outcome", "message", "trips"),
    [
        ("passing", "succeeded", None, "AB"),
        ("lasting", "failed", "3rd", "A"),
        ("bug", "failed", "a bug", "A"),
    ],
)
def test_prefect_retries_only_a_fault_that_may_pass(unattended, case, outcome, message, trips):
    warehouses, program, sent = unattended
    [(run_id, *end)] = warehouses[case].project.rows(LAST_RUN)
    assert (end, warehouses[case].analysts_trips()) == ([outcome, message], trips), program.log
    told = [notice["text"] for notice in sent if run_id in notice["text"]]
    assert told == ([f"Run {run_id} failed: {message}"] if message else [])
    log = program.log.partition(f"Refresh {run_id} started")[2].partition(f"Refresh {run_id}")[0]
    retries = re.findall(r"Retry (\d) of 2 in 0 s, after: (\w+)", log)
    assert retries == ([] if case == "bug" else [("1", "1st"), ("2", "2nd")])


def test_a_failure_reaches_prefect_and_the_webhook_as_plain_text(unattended, server):
    warehouses, _, sent = unattended
    [(run_id, *_)] = warehouses["markup"].project.rows(LAST_RUN)
    assert "\n    The bathymetry file " in server.summary_of(run_id)
    assert sent[-1]["title"].endswith("the refresh failed")
    assert "<b>*deep*.tif does not exist" in sent[-1]["text"]


def test_a_run_stuck_in_native_code_is_ended(unattended):
    _, program, _ = unattended
    assert program.process.returncode == 1
    assert re.search(r"Timeout \(0:00:01.1.*in get_stuck", program.log, re.DOTALL)


def test_the_manuals_deployment_runs_in_a_process_work_pool(server, warehouse_of):
    warehouse = warehouse_of("A")
    warehouse.deliver("B")
    [script] = re.findall(r"```python\n([^`]*work_pool_name[^`]*)```", MANUAL.read_text())
    script = script.replace("/srv/fishery", str(warehouse.folder))
    worker = ("-m", "prefect", "worker", "start", "--pool", "fisheries", "--type", "process")
    with python(server.home, *worker, **server.variables()) as working:
        working.until("started")
        with python(server.home, "-c", script, **server.variables()) as deploying:
            assert deploying.finish() == 0, deploying.log
        run = server.run_now("nightly")
        working.until("succeeded")
        eventually(lambda: server.state_of(run)["type"] != "RUNNING")
        assert server.state_of(run)["type"] == "COMPLETED"
        wanted = {"flow_runs": {"id": {"any_": [run["id"]]}}, "sort": "EXPECTED_START_TIME_ASC"}
        eventually(lambda: len(server.post("/task_runs/filter", **wanted)) == 5)
    tasks = [one["name"].partition("-")[0] for one in server.post("/task_runs/filter", **wanted)]
    assert tasks == ["load", "clean", "assess", "publish", "write_briefs"]
    assert warehouse.analysts_trips() == "AB"
    assert (warehouse.folder / "briefs" / "national-en.html").exists()


def test_what_prefects_runner_leaves_undone(server, link):
    """What this no longer shows can go from flows/schedule.py."""
    variables, is_cut = link
    variables |= {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_CLIENT_MAX_RETRIES": "0"}
    (server.home / "plain.py").write_text(PLAIN_RUNNER)
    with python(server.home, "-u", "plain.py", **variables) as runner:
        runner.until("polling for scheduled runs")
        server.pile_up("plain", runner)
        psutil.Process(int(runner.until("run in").split()[-1])).kill()
        # It works off every run that has piled up.
        orphan = psutil.Process(int(runner.until("run in").split()[-1]))
        is_cut.set()
        # It gives up on a server that does not answer.
        runner.until("Failed the last 3 attempts")
        runner.process.kill()
        runner.process.wait()
        # Killed, it leaves its run going, and nothing ends that run's record.
        with pytest.raises(psutil.TimeoutExpired):
            orphan.wait(1)
        assert is_alive(orphan)
    assert len(server.runs("plain", "Running")) == 1


def test_on_the_users_server_it_outlasts_an_outage_and_leaves_no_orphan(server, link, warehouse_of):
    warehouse, (variables, is_cut) = warehouse_of("A"), link
    warehouse.configure(WAITING)
    variables["PREFECT_CLIENT_MAX_RETRIES"] = "0"
    name = f"{warehouse.folder.name}-"
    with sole_writer(warehouse.dir), python(warehouse.folder, *SERVE, **variables) as service:
        service.until("Next refresh")
        is_cut.set()
        service.until("no refresh can start until Prefect answers again")
        server.set_state(left := server.run_now(name), type="RUNNING")
        is_cut.clear()
        service.until("Prefect answers again.")
        assert server.state_of(left)["type"] == "CRASHED"
        server.run_now(name)
        service.until("Retry 1")
        service.process.kill()
        service.finish()
    assert "was stopped." in service.log
    assert "Traceback" not in service.log


def test_ctrl_c_stops_the_run_the_schedule_and_the_server(service, server, notices):
    warehouse = service.warehouse
    warehouse.configure(WAITING + NOTIFY)
    with sole_writer(warehouse.dir):
        server.run_now(service.name)
        service.until("Retry 1")
        children = service.process.children(recursive=True)
        os.killpg(service.process.pid, signal.SIGINT)
        service.until("Stopping...")
        service.process.terminate()
        assert service.finish() == 0, service.log
    assert service.log.endswith("Stopped.\n")
    assert "Traceback" not in service.log
    assert len(children) >= 3
    eventually(lambda: not any(map(is_alive, children)))
    [record] = (warehouse.dir / "failed_runs").iterdir()
    assert (json.loads(record.read_text())["message"], notices()) == (STOPPED, [])
    with closing(sqlite3.connect(warehouse.dir / "prefect" / "prefect.db")) as history:
        of_service = "FROM deployment d JOIN flow_run r ON deployment_id = d.id WHERE d.name LIKE ?"
        query = f"SELECT paused, state_name {of_service} ORDER BY r.updated DESC LIMIT 1"
        assert history.execute(query, [f"{service.name}%"]).fetchall() == [(1, "Cancelled")]


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False
