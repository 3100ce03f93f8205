"""A registration gives a method all the rest. The worked one is that of docs/architecture.md."""

import re
import runpy
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import polars as pl
import pytest

import kakap as api
from kakap.assess import methods

DOCS = Path(__file__).parents[2] / "docs"
LINF_CM, Z_K = 80.0, 3.0
# A population in equilibrium, fully caught from 30 cm.
LENGTHS_CM = LINF_CM - (LINF_CM - 30) * np.linspace(0.0005, 0.9995, 1000) ** (1 / Z_K)
FISH = pl.DataFrame({"species": "Etelis test", "year": 2020, "length_cm": LENGTHS_CM.round(1)})


@pytest.fixture
def worked_method(monkeypatch):
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    source, registration = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    module = ModuleType("kakap.assess.mean_length")
    exec(source, vars(module))
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(registration, vars(methods))
    yield
    del methods.METHODS["mean_length"]


@pytest.mark.usefixtures("worked_method")
def test_the_worked_method_has_a_function_a_command_a_figure_and_a_reference(kakap, tmp_path):
    result = api.mean_length(FISH, linf=LINF_CM, above=35)
    assert result.estimate("z_k") == pytest.approx(Z_K, rel=0.02)
    assert [check.name for check in result.checks] == ["assessed", "enough_fish"]

    FISH.write_csv(file := tmp_path / "fish.csv")
    flags = "--unit", "mm", "--linf", 10 * LINF_CM, "--plot", tmp_path / "fit.svg"
    rows = kakap("mean-length", file, *flags, "--format", "csv").csv_rows
    mean_mm = 10 * LENGTHS_CM[LENGTHS_CM > 40].mean()
    assert [float(row["estimate"]) for row in rows] == pytest.approx([Z_K, mean_mm], rel=0.02)
    assert "(Mean length)" in (tmp_path / "fit.svg").read_text()

    regenerated = runpy.run_path(str(DOCS / "generate.py"))["regenerated"]
    assert "| `--above` |" in regenerated((DOCS / "methods" / "reference.md").read_text("utf-8"))


@pytest.mark.usefixtures("worked_method")
def test_a_refresh_publishes_the_worked_method_and_only_what_each_method_registers(project):
    small = FISH.with_columns(year=2021, length_cm=pl.col("length_cm") / 2.1)
    project.write("fish.csv", pl.concat([FISH, small]).with_columns(count=1).write_csv())
    project.write("species.csv", f"species,linf_cm,family\nEtelis test,{LINF_CM},Lutjanidae\n")
    project.refresh()
    estimates, checks = project.frame("FROM length_assessments"), project.frame("FROM diagnostics")
    own = estimates.filter(method="mean_length", indicator="z_k")
    assert own.select("year", "estimate").rows() == [(2020, pytest.approx(Z_K, rel=0.02))]
    refusal = checks.filter(method="mean_length", year=2021)["message"].item()
    assert refusal == "Not assessed, because no fish is that long."

    for name, method in methods.METHODS.items():
        of_method = pl.col("method").str.contains(f"^{name}(_priors)?$")
        assert set(estimates.filter(of_method)["indicator"]) <= set(method.units)
        assert set(checks.filter(of_method)["check_name"]) <= {"assessed", *method.checks}
