"""The manual and the layout, against the code."""

import ast
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))
LAYERS = [
    "data_contracts",
    "models",
    "sql",
    "ingest",
    "assess",
    "briefs",
    "simulate",
    "flows",
    "cli",
]


def test_the_generated_parts_of_the_manual_are_current():
    regenerated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["regenerated"]
    texts = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
    assert "### stock_status" in texts["dictionary.md"]
    assert [name for name, text in texts.items() if regenerated(text) != text] == [], (
        "run make docs"
    )


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_those_above_it(layer):
    imported = set()
    for path in (ROOT / layer).rglob("*.py"):
        depth = len(path.relative_to(ROOT).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == depth:
                imported.add((node.module or node.names[0].name).split(".")[0])
    assert imported <= set(LAYERS[: LAYERS.index(layer)])
