"""The manual and the project's metadata, against the code."""

import re
import runpy
import tomllib
from pathlib import Path

import pytest
from typer.main import get_command

from kakap.cli.app import build_app

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").rglob("*.md"))


def text_of(path):
    return path.read_text(encoding="utf-8")


def links_of(page):
    """Each as the file that it names, and the heading in it if any."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page))
    return [((page.parent / name).resolve() if name else page, part) for name, part in targets]


def anchors_of(page):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.+)", text_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_generated_parts_of_the_manual_are_current():
    regenerated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["regenerated"]
    texts = {page.name: text_of(page) for page in PAGES}
    assert "### stock_status" in texts["dictionary.md"]
    assert [name for name, text in texts.items() if regenerated(text) != text] == [], (
        "run make docs"
    )


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [
        (path.name, heading)
        for path, heading in links_of(page)
        if not path.exists() or (heading and heading not in anchors_of(path))
    ] == []


def test_the_readme_or_the_page_of_methods_leads_to_every_page():
    linked = {path for page in (README, ROOT / "docs" / "methods.md") for path, _ in links_of(page)}
    assert set(PAGES) - linked == set()


def test_the_files_that_the_architecture_names_exist():
    named = re.findall(r"`(\w+/[\w/]*(?:\.\w+)?)`", text_of(ROOT / "docs" / "architecture.md"))
    paths = [name for name in named if (ROOT / name.split("/")[0]).is_dir()]
    assert "assess/methods.py" in paths
    assert [name for name in paths if not (ROOT / name).exists()] == []


def test_the_manual_prints_only_commands_and_flags_that_exist():
    commands = get_command(build_app()).commands
    printed = [
        found
        for page in (README, *PAGES)
        for found in re.findall(r"(?:^|`)kakap ([a-z-]+)([^`#\n]*)", text_of(page), re.MULTILINE)
        if not found[0].startswith("-")
    ]
    assert {name for name, _ in printed} == set(commands)
    for name, rest in printed:
        known = {flag for one in commands[name].params for flag in (*one.opts, *one.secondary_opts)}
        assert set(re.findall(r"--[a-z][a-z0-9-]*", rest)) <= {*known, "--help"}, (name, rest)


def test_the_citation_is_of_this_version():
    version = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["version"]
    assert f"\nversion: {version}\n" in text_of(ROOT / "CITATION.cff")
