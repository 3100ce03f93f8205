"""What each release offered and stored. See README.md before you change a test here."""

import json
import runpy
import tarfile
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest

FOLDER = Path(__file__).parent


@dataclass(frozen=True)
class Release:
    folder: Path

    def record(self, name):
        return json.loads((self.folder / f"{name}.json").read_text(encoding="utf-8"))

    def unpack(self, project):
        """The project as that release left it, without its inbox."""
        with tarfile.open(self.folder / "project.tar.xz") as tar:
            tar.extractall(project, filter="data")
        (project / "inbox").mkdir()
        return project


@pytest.fixture(scope="session", params=sorted(one.name for one in FOLDER.glob("releases/*")))
def release(request):
    return Release(FOLDER / "releases" / request.param)


@pytest.fixture(scope="session")
def today():
    """The functions that wrote the records, to describe the installed code in the same way."""
    return SimpleNamespace(**runpy.run_path(str(FOLDER / "record.py")))


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    """The release's project, for tests that do not change its warehouse."""
    return release.unpack(tmp_path_factory.mktemp("stored"))
