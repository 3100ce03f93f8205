import csv
import gc
import io
import os
import shutil
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from textwrap import dedent

import certifi
import polars as pl
import pytest
from filelock import FileLock

from kakap.assess.files import load_alone
from kakap.cli import main
from kakap.data_contracts import Settings
from kakap.data_contracts.settings.input import InputSettings
from kakap.flows import refresh, steps
from kakap.ingest.clean import build_clean_layer
from kakap.ingest.formats.content import Content
from kakap.ingest.formats.detect import read_parts
from kakap.ingest.inbox import inbox_files
from kakap.ingest.layouts import find_readings
from kakap.ingest.load import load_files
from kakap.ingest.project_files import read_settings
from kakap.ingest.reader import TableReader
from kakap.sql import connect
from kakap.sql.warehouse import connect_in_memory

REFERENCE_DIR = Path(
    os.environ.get("KAKAP_REFERENCE_DIR", Path(__file__).parents[2] / "shared" / "reference")
)
IFISH_SAMPLE = Path(__file__).parent / "data" / "ifish-2024"
FIT_SECTIONS = {"cpue", "trend", "grounds", "spr", "lbb", "lbspr", "elefan", "catch_curve", "ages"}
# The tests share the cores already, and a patch would not reach another process.
os.environ["LOKY_MAX_CPU_COUNT"] = "1"


def pytest_collection_finish():
    # The imported libraries would be most of the work of each collection of garbage.
    gc.collect()
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_teardown(item):
    # pytest would hold on to its fixtures until the garbage below had been collected.
    item.funcargs.clear()


@pytest.fixture(scope="module", autouse=True)
def _nothing_left_open():
    """What a file's tests leave open fails the last of them, and not some later test by chance."""
    yield
    gc.collect()


@pytest.fixture(scope="session")
def reference():
    """Finds a set of other people's data and results, which may not ship with Kakap.

    The sets under simulated/ are our own, in the same layout, and are never skipped.
    """

    def find(name):
        if name.startswith("simulated/"):
            return Path(__file__).parent / "data" / name
        path = REFERENCE_DIR / name
        if not path.exists():
            pytest.skip(f"reference data '{name}' is absent; KAKAP_REFERENCE_DIR says where it is")
        return path

    return find


class Project:
    """A project folder in which each file written is newer than the one before."""

    def __init__(self, folder):
        self.folder = folder
        self.inbox = folder / "inbox"
        self.inbox.mkdir(parents=True, exist_ok=True)
        self._clock_s = count(1_700_000_000)

    def write(self, name, content):
        path = self.inbox / name
        path.parent.mkdir(parents=True, exist_ok=True)
        is_text = isinstance(content, str)
        path.write_bytes(dedent(content).lstrip("\n").encode() if is_text else content)
        os.utime(path, (next(self._clock_s),) * 2)
        return path

    def copy(self, *paths):
        for path in paths:
            self.write(path.name, path.read_bytes())

    def configure(self, text):
        (self.folder / "kakap.toml").write_text(dedent(text).lstrip("\n"))

    def clean(self):
        """Builds only the clean layer, in memory, and returns a function that queries it."""
        settings = read_settings(self.folder)
        connection = connect_in_memory()
        load_files(connection, inbox_files(self.inbox), settings, "test")
        build_clean_layer(connection, settings, self.folder)
        return lambda query: connection.sql(query).fetchall()

    def refresh(self, *, briefs=False):
        return refresh(self.folder, prefect=False, briefs=briefs)

    def load(self):
        """A refresh of the raw layer alone, which is all that the next refresh builds on."""
        with pytest.MonkeyPatch.context() as patch:
            self.skip_results(patch)
            return self.refresh()

    @staticmethod
    def skip_results(patch):
        """Refreshes then leave the published tables as they were, which is far quicker."""
        patch.setattr(steps.Run, "clean", lambda _: None)
        patch.setattr(steps.Run, "assess", lambda _: None)
        patch.setattr(steps, "renew_basis", lambda *_: True)
        patch.setattr(steps, "is_synthetic", lambda _: False)

    def rows(self, query):
        with connect(self.folder) as connection:
            return connection.sql(query).fetchall()

    def frame(self, query):
        with connect(self.folder) as connection:
            return connection.sql(query).pl()


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project")


@pytest.fixture
def skip_fits(monkeypatch):
    """Refreshes in this process build only the clean layer."""
    monkeypatch.setattr(steps.Run, "assess", lambda _: None)


@pytest.fixture(scope="session")
def new_project(tmp_path_factory):
    """For fixtures that outlive one test."""
    return lambda: Project(tmp_path_factory.mktemp("project"))


@pytest.fixture(scope="session")
def read_table():
    """The rows of the one table in a file's content, as the raw layer gets them."""

    def read(content, **options):
        file = io.BytesIO(content.encode() if isinstance(content, str) else content)
        part = next(read_parts(Content.of(file), Settings().limits))
        [reading] = find_readings(part, "file.csv", InputSettings(**options))
        return pl.concat(TableReader(reading).batches())

    return read


@pytest.fixture(scope="session")
def ifish_sample():
    return IFISH_SAMPLE


@pytest.fixture(scope="session")
def sample_project(new_project, tmp_path_factory):
    """The I-Fish sample, refreshed once for all the workers. Tests must not change it."""
    own = tmp_path_factory.getbasetemp()
    original = (own.parent if "PYTEST_XDIST_WORKER" in os.environ else own) / "sample"
    with FileLock(original.with_suffix(".lock")):
        if not original.exists():
            built = new_project()
            built.copy(*(IFISH_SAMPLE / "export").iterdir())
            built.refresh()
            built.folder.rename(original)
    project = new_project()
    shutil.copytree(original, project.folder, symlinks=True, dirs_exist_ok=True)
    return project


@pytest.fixture(scope="module")
def each_input_loaded_once():
    """Loading is most of a command on small files, and many tests give the same ones."""
    connections = {}

    @contextmanager
    def load(sources, settings, project_dir, figures=None):
        key = (
            *(
                (one.name, one.tables, one.path.is_file() and one.path.read_bytes())
                for one in sources
            ),
            *(figures or {}).items(),
            settings.model_dump_json(exclude=FIT_SECTIONS),
        )
        if key not in connections:
            connections[key] = load_alone(sources, settings, project_dir, figures)
        # A command drops the rejects that are not of its stock.
        connections[key].begin()
        try:
            yield connections[key]
        finally:
            connections[key].rollback()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("kakap.calls.load_alone", load)
        yield
    for connection in connections.values():
        connection.close()


@dataclass
class Outcome:
    code: int
    stdout: str
    stderr: str

    @property
    def csv_rows(self):
        return list(csv.DictReader(io.StringIO(self.stdout)))


@pytest.fixture
def kakap(monkeypatch, capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["kakap", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def quick_pythons(tmp_path_factory):
    """The processes that a file's tests start, and Prefect's above all, take less time."""
    # Each of Prefect's clients would parse a whole bundle, though the tests speak plain HTTP.
    end = "-----END CERTIFICATE-----\n"
    one_certificate = tmp_path_factory.mktemp("certificates") / "one.pem"
    one_certificate.write_text(certifi.contents().partition(end)[0] + end)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SSL_CERT_FILE", str(one_certificate))
        patch.setenv("PYTHONPATH", str(Path(__file__).parent / "flows" / "startup"), os.pathsep)
        yield
