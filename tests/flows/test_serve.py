"""`kakap serve` in a process of its own, with a real Prefect server and a webhook on loopback."""

import json
import os
import queue
import socket
import subprocess
import sys
import threading
import time
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer
from zoneinfo import ZoneInfo

import httpx
import psutil
import pytest

from kakap.flows.summary import STOPPED
from kakap.sql.snapshots import sole_writer

PATIENCE_S = 300


@pytest.fixture
def webhook():
    """Its address, and what it has been sent."""
    posts = queue.Queue()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            posts.put(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", posts
        server.shutdown()


class Service:
    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.process = psutil.Popen(
            [sys.executable, "-m", "kakap.cli", "serve", "--port", str(self.port)],
            cwd=folder,
            env={name: value for name, value in os.environ.items() if "PREFECT" not in name},
            stderr=subprocess.PIPE,
            text=True,
        )
        self.api = httpx.Client(
            base_url=f"http://127.0.0.1:{self.port}/api", timeout=PATIENCE_S, trust_env=False
        )
        self.log = ""

    def until(self, words):
        for line in self.process.stderr:
            self.log += line
            if words in line:
                return line
        pytest.fail(f"It ended without saying '{words}':\n{self.log}")

    def post(self, path, **body):
        # Prefect answers 503 while its database is busy.
        while (response := self.api.post(path, json=body)).status_code == 503:
            time.sleep(0.2)
        return response.raise_for_status().json()

    def runs(self, state):
        return self.post("/flow_runs/filter", flow_runs={"state": {"name": {"any_": [state]}}})

    def bring_forward(self, run):
        """Spares the wait for a run that the schedule has made."""
        details = {"scheduled_time": datetime.now(UTC).isoformat()}
        state = {"type": "SCHEDULED", "name": "Late", "state_details": details}
        self.post(f"/flow_runs/{run['id']}/set_state", state=state, force=True)

    def run_now(self):
        [deployment] = self.post("/deployments/filter")
        self.post(f"/deployments/{deployment['id']}/create_flow_run")

    def summary_of(self, state):
        [run] = self.runs(state)
        wanted = {"flow_run_id": {"any_": [run["id"]]}, "type": {"any_": ["markdown"]}}
        [artifact] = self.post("/artifacts/filter", artifacts=wanted)
        return artifact["data"]

    def save_block(self, url):
        kind = self.api.get("/block_types/slug/custom-webhook").json()["id"]
        wanted = {"block_type_id": {"any_": [kind]}}
        schema = self.post("/block_schemas/filter", block_schemas=wanted)[0]["id"]
        data = {"name": "n", "url": url, "json_data": {"title": "{{subject}}", "text": "{{body}}"}}
        self.post(
            "/block_documents/",
            name="office",
            block_type_id=kind,
            block_schema_id=schema,
            data=data,
        )


@pytest.fixture
def serve():
    services, timers = [], []

    def start(folder):
        services.append(Service(folder))
        # A service that hangs then ends its log, and so fails the test.
        timers.append(threading.Timer(PATIENCE_S, services[-1].process.kill))
        timers[-1].start()
        return services[-1]

    yield start
    for service, timer in zip(services, timers, strict=True):
        timer.cancel()
        if service.process.poll() is None:
            service.process.kill()


def test_it_keeps_the_schedule_reports_each_run_and_stops_whole(
    warehouse_of, serve, webhook, kakap
):
    warehouse, (url, posts) = warehouse_of("A"), webhook
    due = datetime.now(ZoneInfo("Asia/Jayapura")) + timedelta(hours=6)
    schedule = f'[schedule]\ncron = "30 {due.hour} * * *"\ntime_zone = "WIT"\n'
    warehouse.configure(schedule)
    service = serve(warehouse.folder)
    assert f"{due:%Y-%m-%d %H}:30, Asia/Jayapura" in service.until("Next refresh")
    assert "<html" in service.api.get(f"http://127.0.0.1:{service.port}/v2/").text
    [server] = [one for one in service.process.children() if "prefect" in one.cmdline()]
    listening = {one.laddr.ip for one in server.net_connections() if one.status == "LISTEN"}
    assert listening == {"127.0.0.1"}
    assert "Another `kakap serve`" in kakap("serve", "--project", warehouse.folder).stderr

    # Two fall due while the service is held up, and one run stands for both.
    service.process.suspend()
    for run in service.runs("Scheduled")[:2]:
        service.bring_forward(run)
    service.process.resume()
    service.until("Next refresh")
    assert "| Files read | 0 |" in service.summary_of("Completed")
    assert len(service.runs("Skipped")) == 1
    assert (warehouse.folder / "briefs" / "national-en.html").exists()

    service.save_block(url)
    notifying = f'{schedule}notify = "custom-webhook/office"\n'
    warehouse.configure(f'{notifying}[depth]\nfile = "<b>*deep*.tif"')
    service.run_now()
    service.until("Next refresh")
    assert "\n    The bathymetry file " in service.summary_of("Failed")
    notice = posts.get_nowait()
    assert notice["title"].endswith("the refresh failed")
    assert "<b>*deep*.tif does not exist" in notice["text"]
    outcomes = warehouse.project.rows("SELECT outcome FROM runs")
    assert outcomes == [("succeeded",), ("succeeded",), ("failed",)]

    with sole_writer(warehouse.dir):
        service.run_now()
        service.until("Retry 1 of 3 in 60 s, after: Another refresh")
        children = service.process.children(recursive=True)
        service.process.terminate()
        service.until("Stopped.")
    assert service.process.wait(PATIENCE_S) == 0
    assert len(children) >= 2
    assert not any(child.is_running() for child in children)
    assert "Traceback" not in service.log
    [record] = (warehouse.dir / "failed_runs").iterdir()
    assert (json.loads(record.read_text())["message"], posts.empty()) == (STOPPED, True)
