"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
ProjectOption = Annotated[
    Path, typer.Option("--project", metavar="DIR", help="The project folder.")
]
NoPrefectOption = Annotated[
    bool, typer.Option("--no-prefect", help="Run the same steps without Prefect.")
]
SettingsOption = Annotated[
    Path | None,
    typer.Option("--settings", metavar="FILE", help="A kakap.toml to use; flags win over it."),
]
