"""The settings of a one-file command."""

from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from ..data_contracts import KakapError, Settings
from ..ingest._settings_file import read_settings_file

SettingFlags = Mapping[str, Mapping[str, object]]
"""Values by section and name. None stands for a flag that was not given."""


def settings_with_flags(path: Path | None, flags: SettingFlags) -> tuple[Settings, Path]:
    """The defaults, then the file, then the flags given; and the folder its paths start from."""
    values = (read_settings_file(path) if path else Settings()).model_dump()
    for section, own in flags.items():
        values[section] |= {name: value for name, value in own.items() if value is not None}
    try:
        return Settings.model_validate(values), path.parent if path else Path()
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ")
        raise KakapError(
            f"{fault['input']} will not do for {fault['loc'][-1]}: {cause}."
        ) from error
