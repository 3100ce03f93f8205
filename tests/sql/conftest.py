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
