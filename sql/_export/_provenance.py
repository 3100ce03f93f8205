"""The tables that say where an export comes from."""

import json
from importlib.metadata import version
from pathlib import PureWindowsPath

from duckdb import DuckDBPyConnection

from ...data_contracts._published_columns import SYNTHETIC
from ...data_contracts._schema import Column, Table
from ...models._phrases import counted
from .._runs import results_run
from .._synthetic import is_synthetic
from .._tables import frame_of
from ._contents import Exported

PROVENANCE = Table(
    "provenance",
    "One row: the snapshot that was exported, and under which rules.",
    (
        Column("run_id", "text", "The refresh that made the snapshot."),
        Column("finished_at", "utc_time", "When it ended, UTC."),
        Column("version", "text", "The version of Kakap that computed the results."),
        Column("exported_by_version", "text", "The version that exported them.", required=True),
        Column("confidential", "boolean", "True if nothing is withheld.", required=True),
        Column("min_vessels", "integer", "Fewest vessels behind a ground or yield that is shown."),
        SYNTHETIC,
    ),
)
SETTINGS = Table(
    "settings",
    "The settings with which the results were computed.",
    (
        Column("section", "text", "Its section of kakap.toml.", required=True),
        Column("setting", "text", "Its name.", required=True),
        Column("value", "text", "Its value, as JSON.", required=True),
    ),
    key=("section", "setting"),
)
# They change no result, and an export follows today's min_vessels rather than the snapshot's.
_OTHER_SECTIONS = ("briefs", "confidentiality", "compute", "schedule")


def read_provenance(
    connection: DuckDBPyConnection, min_vessels: int | None
) -> tuple[list[Exported], list[str]]:
    """The provenance and the settings, and what was withheld of them."""
    run = results_run(connection)
    row = {
        **{name: run.get(name) for name in ("run_id", "finished_at", "version")},
        "exported_by_version": version("kakap"),
        "confidential": min_vessels is None,
        "min_vessels": min_vessels,
        "synthetic": is_synthetic(connection),
    }
    settings, withheld = [], []
    for section, values in json.loads(run.get("settings") or "{}").items():
        for name, value in () if section in _OTHER_SECTIONS else values.items():
            if min_vessels is not None and name == "layouts" and value:
                layouts = counted(len(value), "input layout")
                withheld.append(f"settings: {layouts}, since a layout can name a vessel.")
                continue
            if min_vessels is not None and name == "file":
                # Its folders can name a person. This kind of path splits at either slash.
                value = PureWindowsPath(value).name
            text = json.dumps(value, ensure_ascii=False)
            settings.append({"section": section, "setting": name, "value": text})
    tables = [
        Exported(PROVENANCE, frame_of(PROVENANCE, [row])),
        Exported(SETTINGS, frame_of(SETTINGS, settings)),
    ]
    return tables, withheld
