"""Reads kakap.toml, and writes the settings, inbox and templates of a new project."""

import json
import textwrap
import tomllib
from collections import Counter
from collections.abc import Mapping
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from ..data_contracts import KakapError, Settings
from ..data_contracts.inputs.tidy import TIDY_TABLES
from ..data_contracts.settings.input import Layout
from ..data_contracts.vocabulary import SETTINGS_NAME
from .formats.content import Content
from .formats.text import detect_encoding

_COMMENT_WIDTH = 98


def read_settings(project_dir: Path) -> Settings:
    """The project's settings; the defaults if it has no kakap.toml."""
    path = project_dir / SETTINGS_NAME
    return read_settings_file(path) if path.exists() else Settings()


def read_settings_file(path: Path) -> Settings:
    """Raises KakapError with the line and cause of each fault."""
    try:
        with path.open("rb") as file:
            encoding = detect_encoding(Content.of(file))
        text = path.read_text(encoding=encoding, errors="replace")
        return Settings.model_validate(tomllib.loads(text))
    except (tomllib.TOMLDecodeError, KakapError) as error:
        hint = ". Move its settings under the first such heading." if "twice" in str(error) else ""
        raise KakapError(f"Cannot read {path}: {error}{hint}") from error
    except ValidationError as error:
        faults = [_describe(fault, text, path) for fault in error.errors()]
        raise KakapError("\n".join(faults)) from error


def settings_from(given: object) -> tuple[Settings, Path]:
    """From a file, a `Settings`, a mapping of sections or nothing; and where their paths start."""
    if isinstance(given, str | PathLike):
        return read_settings_file(Path(given)), Path(given).parent
    try:
        return Settings.model_validate({} if given is None else given), Path()
    except ValidationError as error:
        faults = (_describe(fault, "", Path("settings")) for fault in error.errors())
        raise KakapError("\n".join(faults)) from error


def _describe(fault: Mapping[str, Any], text: str, path: Path) -> str:
    names = [part for part in fault["loc"] if isinstance(part, str)]
    cause = fault["msg"]
    if fault["type"] == "value_error":
        cause = str(fault["ctx"]["error"])
    elif fault["type"] == "tuple_type":
        cause = 'Input should be a list: ["a", "b"]'
    elif fault["type"] == "extra_forbidden":
        cause = "there is no such setting"
        if nearest := get_close_matches(".".join(names), _setting_names(), n=1, cutoff=0.5):
            cause += f"; did you mean {nearest[0]}?"
    line = _line_of(fault["loc"], text)
    return f"{path}{f', line {line}' if line else ''}: {'.'.join(names)}: {cause}"


def _setting_names() -> list[str]:
    sections: dict[str, BaseModel] = dict(Settings())
    fields = [f"{name}.{key}" for name, section in sections.items() for key, _ in section]
    return [*sections, *fields, *(f"input.layouts.{key}" for key in Layout.model_fields)]


def _line_of(location: tuple[str | int, ...], text: str) -> int | None:
    """The line that sets the value, or else opens its table; tomllib does not keep positions."""
    section: tuple[str | int, ...] = ()
    repeats: Counter[tuple[str | int, ...]] = Counter()
    nearest = None
    for number, line in enumerate(text.splitlines(), start=1):
        statement = line.split("#")[0].strip()
        if statement.startswith("["):
            section = tuple(statement.strip("[] ").split("."))
            if statement.startswith("[["):
                repeats[section] += 1
                section = (*section, repeats[section] - 1)
            here = section
        else:
            here = (*section, *statement.split("=")[0].strip().split("."))
        if here == location[: len(here)]:
            nearest = number
    return nearest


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
