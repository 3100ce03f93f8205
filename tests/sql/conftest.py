import re
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def recipes():
    """The SQL of docs/recipes.md, by its heading."""
    page = (Path(__file__).parents[2] / "docs" / "recipes.md").read_text(encoding="utf-8")
    found = dict(re.findall(r"^### ([^\n]+)\n.*?```sql\n(.*?)```", page, re.DOTALL | re.MULTILINE))
    assert len(found) == page.count("```sql")
    return found


@pytest.fixture(scope="session")
def files():
    """Reads every file under a folder, by its path there."""

    def read(folder):
        paths = (path for path in folder.rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}

    return read
