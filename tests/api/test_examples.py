"""The notebook and the guide, run as they stand."""

import json
import re
import shutil
from pathlib import Path

from IPython.core.formatters import DisplayFormatter

import kakap as api

ROOT = Path(__file__).parents[2]


def test_the_notebook_shows_an_index_an_spr_a_status_and_their_figures():
    notebook = json.loads((ROOT / "examples" / "first_assessment.ipynb").read_text("utf-8"))
    names, shown = {}, {}
    for cell in (one for one in notebook["cells"] if one["cell_type"] == "code"):
        *lines, last = cell["source"]
        exec("".join(lines), names)
        shown[last], _ = DisplayFormatter().format(eval(last, names))
    assert "standardized" in shown["index"]["text/html"]
    assert names["status"].reason in shown["status"]["text/html"]
    assert names["status"] != "not_assessed"
    for result in ("index", "spr", "status"):
        assert shown[f"{result}.plot()"]["image/png"].startswith(b"\x89PNG")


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
