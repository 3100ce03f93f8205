"""An empty project: commented settings, an inbox and a template for each tidy table."""

import json
import textwrap
from collections.abc import Mapping
from pathlib import Path

from ..data_contracts import Settings
from ..data_contracts._marks import SETTINGS_NAME
from ..data_contracts._tidy import TIDY_TABLES

_COMMENT_WIDTH = 98


def create_project(folder: Path, chosen: Mapping[str, object] | None = None) -> None:
    """Adds whatever the folder lacks; no existing file is touched."""
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    (folder / "templates").mkdir(exist_ok=True)
    contents = {folder / SETTINGS_NAME: settings_text(chosen or {})}
    for table in TIDY_TABLES:
        header = ",".join(column.name for column in table.columns if column.in_template)
        contents[folder / "templates" / f"{table.name}.csv"] = header + "\n"
    for path, text in contents.items():
        if not path.exists():
            path.write_text(text, encoding="utf-8")


def settings_text(chosen: Mapping[str, object]) -> str:
    """Every setting, commented out at its default unless `chosen` has it as "section.name"."""
    lines = [
        "# Kakap's settings, shown at their defaults. To change one, remove its # and edit it."
    ]
    for section_name, section in Settings():
        lines += ["", f"[{section_name}]"]
        for name, field in type(section).model_fields.items():
            key = f"{section_name}.{name}"
            lines += [
                f"## {line}" for line in textwrap.wrap(field.description or "", _COMMENT_WIDTH)
            ]
            value = json.dumps(chosen.get(key, field.default), separators=(", ", " = "))
            setting = f"{name} = {value}"
            lines.append(setting if key in chosen else f"# {setting}")
    return "\n".join(lines) + "\n"
