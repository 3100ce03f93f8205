"""The names of tables and columns in SQL."""

import re

NAME = r'(?:"(?:[^"]|"")++"|[^\s"\'`.,;()\[\]]++)'
TABLE = rf"(?P<table>{NAME}(?:\s*\.\s*{NAME}){{0,2}})"
COLUMNS = rf"(?:\(\s*(?P<columns>{NAME}(?:\s*,\s*{NAME})*+)\s*\))?"

_CREATE_TABLE_TOKEN = re.compile(
    rf"--.*|/\*[\s\S]*?\*/|[Ee]'(?:\\.|[^'\\]|'')*+'|'[^']*'|[()\[\],]|{NAME}"
)
_CONSTRAINTS = {"constraint", "primary", "unique", "check", "foreign", "not"}
_INHERITS = re.compile(r"\s*INHERITS\b", re.IGNORECASE)


def names(text: str) -> tuple[str, ...]:
    """Those of a list or a dotted path, as PostgreSQL stores them."""
    return tuple(
        name[1:-1].replace('""', '"') if name.startswith('"') else name.lower()
        for name in re.findall(NAME, text)
    )


def defined_columns(definitions: str) -> tuple[str, ...] | None:
    """From what follows the bracket of CREATE TABLE. None if some come from another table."""
    columns: list[str] = []
    depth = 0
    starts_definition = True
    for match in _CREATE_TABLE_TOKEN.finditer(definitions):
        token = match[0].lower()
        if token.startswith(("--", "/*")):
            continue
        depth += (token in "([") - (token in ")]")
        if depth < 0:
            return None if _INHERITS.match(definitions, match.end()) else tuple(columns)
        if starts_definition and token == "like":
            return None
        if starts_definition and token not in _CONSTRAINTS:
            columns += names(match[0])
        starts_definition = token == "," and depth == 0
    return None
