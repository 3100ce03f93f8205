"""The settings of a one-file command."""

from collections.abc import Mapping
from pathlib import Path

from ..data_contracts import Settings
from ..ingest._settings_file import read_settings_file


def settings_with_flags(
    path: Path | None, section: str, flags: Mapping[str, object]
) -> tuple[Settings, Path]:
    """The defaults, then the file, then the flags given; and the folder its paths start from."""
    values = (read_settings_file(path) if path else Settings()).model_dump()
    values[section] |= {name: value for name, value in flags.items() if value is not None}
    return Settings.model_validate(values), path.parent if path else Path()
