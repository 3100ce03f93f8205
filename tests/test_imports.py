"""Which folder may use what, as docs/architecture.md has it."""

import ast
import json
import re
import subprocess
import sys
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ORDER = [
    "data_contracts",
    "runtime",
    "models",
    "sql",
    "ingest",
    "assess",
    "plots",
    "export",
    "briefs",
    "simulate",
    "flows",
    "api",
    "cli",
]
FILES = {"pathlib", "os", "io", "shutil", "tempfile", "pickle", "csv", "sqlite3", "subprocess"}
STATISTICS = {"statsmodels", "sklearn", "scipy.stats", "scipy.optimize"}
DRAWING = {"matplotlib", "rich", "typer", "jinja2", "docx", "typst"}
PREFECT = {"prefect", "prefect_dask"}
NEVER = {
    "data_contracts": {"numpy", "polars", "duckdb", *STATISTICS, *DRAWING, *PREFECT},
    "runtime": {*STATISTICS, *DRAWING, "prefect"},
    "plots": {*STATISTICS, *PREFECT},
    "export": {*STATISTICS, *DRAWING, *PREFECT},
    "models": {"duckdb", *FILES, *DRAWING, *PREFECT},
    "sql": {*STATISTICS, *DRAWING, *PREFECT},
    "ingest": {*STATISTICS, *DRAWING, *PREFECT},
    "assess": {*DRAWING, *PREFECT},
    "briefs": {*STATISTICS, *PREFECT},
    "simulate": {"kakap.models", "kakap.sql", "kakap.ingest", "kakap.assess", "kakap.briefs"}
    | PREFECT,
    "flows": STATISTICS,
    "api": {*STATISTICS, *PREFECT},
    "cli": {*STATISTICS, *PREFECT},
}
FILE_CALL = re.compile(r"open|(read|write|scan|sink|to)_(csv|parquet|ipc|json|file|text|bytes)")
NUMPY_FILE_CALLS = {"load", "loadtxt", "save", "savez", "savetxt", "fromfile", "tofile"}
HEAVY = {"numpy", "polars", "duckdb", "prefect", "pandas", "scipy", "matplotlib", "pydantic"}


@cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports_of(path):
    """The full name of all that it imports, at its top or in a function."""
    package = ".".join(("kakap", *path.relative_to(ROOT).parent.parts)).removesuffix(".api")
    for node in nodes_of(path):
        if isinstance(node, ast.Import):
            yield from (one.name for one in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            for name in (f"{module}.{one.name}" for one in node.names):
                # The folder api/ installs as the top package.
                is_api = name.startswith("kakap.") and name.split(".")[1] not in ORDER
                yield name.replace("kakap.", "kakap.api.", 1) if is_api else name


def uses(paths, modules):
    starts = tuple(f"{module}." for module in modules)
    return [
        (path.name, name)
        for path in paths
        for name in imports_of(path)
        if f"{name}.".startswith(starts)
    ]


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_those_above_it_and_nothing_foreign_to_its_job(folder):
    paths = list((ROOT / folder).rglob("*.py"))
    assert uses(paths, [f"kakap.{folder}"])
    below = [f"kakap.{name}" for name in ORDER[ORDER.index(folder) + 1 :]]
    assert uses(paths, [*below, *NEVER[folder]]) == []


def test_the_models_open_no_file():
    called = {
        getattr(node.func, "attr", getattr(node.func, "id", ""))
        for path in (ROOT / "models").rglob("*.py")
        for node in nodes_of(path)
        if isinstance(node, ast.Call)
    }
    assert "exp" in called
    assert called & NUMPY_FILE_CALLS == set()
    assert [name for name in called if FILE_CALL.fullmatch(name)] == []


def test_only_a_project_can_reach_prefect():
    """By the order above, the only way to Prefect is through the flows."""
    paths = [*(ROOT / "api").glob("*.py"), ROOT / "cli" / "method_commands.py"]
    assert {file for file, _ in uses(paths, ["kakap.flows"])} == {"project.py"}


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_takes_no_private_name_from_another(folder):
    others = [f"kakap.{name}" for name in ORDER if name != folder]
    taken = uses((ROOT / folder).rglob("*.py"), others)
    assert [(file, name) for file, name in taken if "._" in name] == []


def test_no_help_imports_a_heavy_library():
    script = """
import json, sys
from typer.main import get_command
from kakap.cli.app import build_app, main

codes = {}
for command in ["", *get_command(build_app()).commands]:
    sys.argv = ["kakap", *command.split(), "--help"]
    try:
        main()
    except SystemExit as stop:
        codes[command] = stop.code
print(json.dumps([codes, list(sys.modules)]))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    codes, modules = json.loads(run.stdout.splitlines()[-1])
    assert {"", "refresh", "brief", "catch-curve"} < set(codes)
    assert set(codes.values()) == {0}
    assert HEAVY & set(modules) == set()
