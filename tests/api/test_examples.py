"""The notebook and the guide, run as they stand."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import kakap as api

ROOT = Path(__file__).parents[2]


def test_the_notebook_shows_an_index_an_spr_a_status_and_their_figures(tmp_path):
    """In Jupyter's own kernel, where libraries behave otherwise than in a script."""
    path = Path(shutil.copy(ROOT / "examples" / "first_assessment.ipynb", tmp_path))
    command = [sys.executable, "-c", "from nbclient.cli import main; main()", "--inplace", path]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    cells = [one for one in json.loads(path.read_text("utf-8"))["cells"] if one.get("outputs")]
    assert [one for cell in cells for one in cell["outputs"] if one.get("name") == "stderr"] == []
    shown = {cell["source"][-1]: cell["outputs"][-1].get("data") for cell in cells}
    assert "standardized" in "".join(shown["index"]["text/html"])
    assert "Spawning potential is below target" in "".join(shown["status"]["text/html"])
    for result in ("index", "spr", "status"):
        assert "image/png" in shown[f"{result}.plot()"]


def test_the_guide_runs(trips, lengths, sample_project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trips.astype(str).to_excel("landings.xlsx", index=False)
    shutil.copytree(sample_project.folder, "fishery", symlinks=True)
    names = {"trips": trips, "lengths": lengths}
    guide = (ROOT / "docs" / "python.md").read_text("utf-8")
    for block in re.findall(r"```python\n(.*?)```", guide, re.DOTALL):
        exec(block, names)
    assert isinstance(names["status"], api.StockStatus)
    assert Path("index.png").exists()
    assert len(names["delivery"]["trips"]) == len(trips)
