import json
import multiprocessing
import runpy
import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest

from kakap.flows import steps

DRIVER = str(Path(__file__).with_name("driver.py"))
PATIENCE_S = 300
PRELOADED = ("cli.app", "cli.refresh_report", "flows.rollback", "ingest.clean", "briefs.write")
RAW_TRIPS = "SELECT trip_id FROM raw.trips"
ANALYST = """
import json, sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for query in sys.stdin:
    print(json.dumps(connection.execute(query).fetchall()), flush=True)
"""


class Command:
    """The command line in a real process. driver.py describes the orders."""

    def __init__(self, context, scratch, project, arguments, orders):
        self._files = {name: scratch / name for name in ("stdout", "stderr", "struck")}
        self._channel, other_end = context.Pipe()
        orders = {**orders, **self._files, "project": str(project.folder), "arguments": arguments}
        names = {"ORDERS": orders, "CHANNEL": other_end}
        self.process = context.Process(target=runpy.run_path, args=(DRIVER, names, "__main__"))
        self.process.start()
        other_end.close()

    def until_paused(self):
        assert self._channel.poll(PATIENCE_S)
        assert self._channel.recv() == "paused"

    def resume(self):
        self._channel.send("go on")
        return self

    def outcome(self):
        self.process.join(PATIENCE_S)
        return SimpleNamespace(
            code=self.process.exitcode,
            stderr=self._files["stderr"].read_text(),
            struck=self._files["struck"].exists(),
        )

    def close(self):
        self.process.kill()
        self.process.join()
        self.process.close()
        self._channel.close()


@pytest.fixture
def start(tmp_path_factory, quick_pythons):
    """Starts a command, forked from a process that has done the slow imports once."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([f"kakap.{name}" for name in PRELOADED])
    commands = []

    def start_command(project, *arguments, **orders):
        scratch = tmp_path_factory.mktemp("command")
        commands.append(Command(context, scratch, project, arguments, orders))
        return commands[-1]

    yield start_command
    for command in commands:
        command.close()


@pytest.fixture
def analyst():
    """Opens a file in another process, and returns a function that runs SQL there."""
    with ExitStack() as stack:

        def open_file(path, *, read_only):
            command = [sys.executable, "-c", ANALYST, path, str(read_only)]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            process = stack.enter_context(subprocess.Popen(command, **pipes))

            def ask(query):
                print(query, file=process.stdin, flush=True)
                return json.loads(process.stdout.readline())

            ask("SELECT 1")
            ask.leave = lambda: (process.kill(), process.wait())
            return ask

        yield open_file


class Warehouse:
    """A project whose files each hold one trip, named as the file is."""

    def __init__(self, project):
        self.project = project
        self.folder = project.folder
        self.dir = project.folder / "warehouse"
        self.latest = self.dir / "kakap.duckdb"
        self.run_ids = []

    def configure(self, text):
        """With one brief, which takes a fraction of the time of six."""
        self.project.configure(f'{text}\n[briefs]\nlanguages = ["en"]\nformats = ["html"]')

    def deliver(self, trip):
        self.project.write(f"{trip}.csv", f"trip_id,date,effort\n{trip},2021-03-10,1\n")

    def refresh(self, *, briefs=False):
        self.run_ids.append(self.project.refresh(briefs=briefs).run_id)
        return self.run_ids[-1]

    def snapshot(self, run_id):
        return self.dir / "snapshots" / f"kakap_{run_id}.duckdb"

    def trips(self):
        """As Kakap's commands see them."""
        return "".join(sorted(trip for (trip,) in self.project.rows(RAW_TRIPS)))

    def analysts_trips(self):
        with duckdb.connect(self.latest, read_only=True) as connection:
            return "".join(sorted(trip for (trip,) in connection.sql(RAW_TRIPS).fetchall()))

    def litter(self):
        """Every file that a warehouse at rest has no use for."""
        kept = json.loads((self.dir / "snapshots.json").read_text())["built_on"]
        useful = {self.latest, self.latest.resolve(), *map(self.snapshot, kept)}
        return [
            path
            for path in self.dir.rglob("*")
            if (path.name == "draft" or not path.is_dir())
            and path not in useful
            and path.name not in ("refresh.lock", "snapshots.json")
            and path.relative_to(self.dir).parts[0] not in ("prefect", "cache")
        ]


@pytest.fixture(scope="session")
def _originals(new_project):
    """Copies of one project after each of three refreshes, which loaded A, B and C."""
    growing, stages = Warehouse(new_project()), {}
    growing.configure("")
    with pytest.MonkeyPatch.context() as patch:
        for trips in ("", "A", "AB", "ABC"):
            if trips:
                growing.deliver(trips[-1])
                growing.refresh()
                # The result tables now exist, and such trips leave them empty.
                patch.setattr(steps.Run, "assess", lambda _: None)
            stages[trips] = _copy(growing, new_project())
    return stages


@pytest.fixture(scope="session")
def warehouse_of(_originals, new_project):
    """Makes a project that has loaded "", "A", "AB" or "ABC", a trip in each refresh."""
    return lambda trips: _copy(_originals[trips], new_project())


@pytest.fixture
def skip_results(project, monkeypatch):
    project.skip_results(monkeypatch)


@pytest.fixture(params=[True, False], ids=["links", "no_links"])
def links(request, monkeypatch):
    """Whether this process can make symbolic links."""
    if not request.param:
        monkeypatch.setattr(Path, "symlink_to", runpy.run_path(DRIVER)["refuse_links"])
    return request.param


def _copy(warehouse, project):
    shutil.copytree(warehouse.folder, project.folder, symlinks=True, dirs_exist_ok=True)
    copy = Warehouse(project)
    copy.run_ids = list(warehouse.run_ids)
    return copy
