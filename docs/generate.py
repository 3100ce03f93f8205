"""Rewrites the parts of the manual that come from the contracts. Run it with `make docs`."""

import json
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from kakap.assess.methods import METHODS, Method
from kakap.data_contracts import Settings
from kakap.data_contracts.catalog import PUBLISHED_TABLES
from kakap.data_contracts.inputs.faults import FAULTS
from kakap.data_contracts.inputs.ifish import IFISH_TABLES
from kakap.data_contracts.inputs.tidy import LBB_SETTINGS, TIDY_TABLES
from kakap.data_contracts.schema import Column, InputTable, Table
from kakap.data_contracts.settings.input import Layout
from kakap.sql.tables import SQL_TYPES

DOCS_FOLDER = Path(__file__).parent
_GENERATED = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
# The dictionary's sections. A table goes in the first whose pattern its name matches.
_PURPOSES = {
    "Status and advice": "stock_.*|status_odds|diagnostics",
    "Estimates": "cpue_index|cpue_trend|.*_assessments|fishing_grounds|vessel_yield.*",
    "Behind the CPUE index": "cpue_.*",
    "Trips and catches": "trips|trip_covariates|.*catches|fishing_days|pings",
    "Lengths and specimens": "fish|length_.*|reference_lengths|specimens",
    "Species, names and areas": "species|names|areas",
    "Data quality": "quality_.*",
    "Files, rows and refreshes": "loads|rejects|row_warnings|filtered_rows|left_out_trips|runs",
}


def regenerated(page: str) -> str:
    """The page with each generated part up to date."""
    parts = {
        "tidy tables": "\n".join(map(_input_table, TIDY_TABLES)),
        "I-Fish tables": "\n".join(map(_input_table, IFISH_TABLES)),
        "LBB settings": _input_table(LBB_SETTINGS),
        "layout keys": _grid(
            ("Key", "Meaning"),
            ((f"`{key}`", field.description) for key, field in Layout.model_fields.items()),
        ),
        "faults": _grid(
            ("Rule", "Level", "Meaning"),
            ((f"`{rule}`", one.level, one.meaning) for rule, one in FAULTS.items()),
        ),
        "published tables": _dictionary(),
        "settings": _settings(),
        "length methods": "\n".join(map(_method, METHODS.values())),
    }
    return _GENERATED.sub(lambda part: f"{part[1]}\n{parts[part[2]]}\n{part[3]}", page)


def _input_table(table: InputTable) -> str:
    one_of = f" It needs one of {_code(table.one_of)}." if table.one_of else ""
    unless = f", unless it has `{table.unless_with}`" if table.unless_with else ""
    not_with = f" It cannot have {_code(table.not_with)}{unless}." if table.not_with else ""
    rows = [
        (
            f"**`{column.name}`**" if column.required or column.in_header else f"`{column.name}`",
            column.description,
            _allowed(column),
            _other_headers(column),
        )
        for column in table.columns
    ]
    grid = _grid(("Column", "Meaning", "Values", "Also headed"), rows)
    return f"### {table.name}\n\n{table.description}{one_of}{not_with}\n\n{grid}"


def _other_headers(column: Column) -> str:
    suffix = "zone" if column.kind == "utc_time" else "unit"
    stems = f"{_code(column.stems)} with a {suffix}" if column.stems else ""
    vague = [alias for alias in column.vague_aliases if alias not in column.stems]
    optional = (
        " or without" if column.stems and set(column.stems) <= set(column.vague_aliases) else ""
    )
    spares = f"{_code(column.spare_stems)} with cm or mm" if column.spare_stems else ""
    return "; ".join(filter(None, (_code((*column.aliases, *vague)), stems + optional, spares)))


def _allowed(column: Column) -> str:
    bounds = {"above": column.above, "from": column.minimum, "up to": column.maximum}
    limits = " ".join(f"{word} {bound:.10g}" for word, bound in bounds.items() if bound is not None)
    kind = ", ".join(column.choices) or column.kind.split("_")[-1]
    return f"{kind} {limits}".strip() + ("; 0 is blank" if column.zero_is_blank else "")


def _dictionary() -> str:
    groups: dict[str, list[Table]] = {purpose: [] for purpose in _PURPOSES}
    for table in PUBLISHED_TABLES:
        purposes = [one for one, names in _PURPOSES.items() if re.fullmatch(names, table.name)]
        if not purposes:
            raise LookupError(f"Give the table {table.name} a purpose in docs/generate.py.")
        groups[purposes[0]].append(table)
    index = _grid(
        ("For", "Tables"),
        (
            (purpose, ", ".join(f"[{table.name}](#{table.name})" for table in tables))
            for purpose, tables in groups.items()
        ),
    )
    sections = (
        f"## {purpose}\n\n" + "\n".join(map(_published_table, tables))
        for purpose, tables in groups.items()
    )
    return "\n".join((index, *sections))


def _published_table(table: Table) -> str:
    key = f" Key: {_code(table.key)}." if table.key else ""
    rows = [(f"`{one.name}`", SQL_TYPES[one.kind], one.description) for one in table.columns]
    grid = _grid(("Column", "Type", "Meaning"), rows)
    return f"### {table.name}\n\n{table.description}{key}\n\n{grid}"


def _settings() -> str:
    sections = []
    for name, section in Settings():
        rows = [
            (
                f"`{key}`",
                f"`{json.dumps(field.default, separators=(', ', ' = '))}`",
                field.description,
            )
            for key, field in type(section).model_fields.items()
        ]
        grid = _grid(("Setting", "Default", "Meaning"), rows)
        sections.append(f"## [{name}]\n\n{type(section).__doc__}\n\n{grid}")
    return "\n".join(sections)


def _method(method: Method) -> str:
    options = [(f"`--{one.name.replace('_', '-')}`", one.help) for one in method.settings]
    command = method.name.replace("_", "-")
    units = [(unit, _code(names.split())) for unit, names in method.indicators.items()]
    parts = (
        f"## {method.title}\n",
        f"{method.summary}\n",
        f"The command is `kakap {command}`, and the function `kakap.{method.name}()`.\n",
        _grid(("Option", "Meaning"), options) if options else "",
        _grid(("Unit", "Indicators"), units),
        f"Checks: {_code(method.checks)}.\n",
    )
    return "\n".join(filter(None, parts))


def _grid(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


if __name__ == "__main__":
    for path in DOCS_FOLDER.rglob("*.md"):
        path.write_text(regenerated(path.read_text(encoding="utf-8")), encoding="utf-8")
