"""What an export holds, whatever the format, as read from the warehouse."""

import json
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import PureWindowsPath

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts.catalog import RESULT_TABLES
from ..data_contracts.published.columns import SYNTHETIC
from ..data_contracts.published.data import AREAS, SPECIES_FIGURES
from ..data_contracts.reasons import counted, listed
from ..data_contracts.schema import Column, Table
from ..data_contracts.vocabulary import SYNTHETIC_NOTICE
from ..sql.runs import results_run
from ..sql.tables import frame_of, has_table, is_synthetic, read_table
from .confidentiality import SHOWN_GROUNDS, is_private, with_codes, withhold
from .indices import index_tables

CONFIDENTIAL_MARK = (
    "CONFIDENTIAL: nothing is withheld. These files can name vessels and show their fishing "
    "spots. For internal use only."
)

_PROVENANCE = Table(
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
_SETTINGS = Table(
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


@dataclass(frozen=True)
class Exported:
    """A table's declaration, and its rows as they may leave."""

    table: Table
    rows: pl.DataFrame


@dataclass(frozen=True)
class Contents:
    """Everything that is written."""

    tables: dict[str, Exported]
    areas: pl.DataFrame
    provenance: dict[str, object]
    """The one row of the table of that name."""
    marks: tuple[str, ...]
    """Warnings that head every file with room for them."""
    withheld: tuple[str, ...]
    """A sentence for each thing kept back."""
    gaps: tuple[str, ...]
    """A sentence for each thing that is missing for another reason."""

    @property
    def origin(self) -> str:
        """Where the results come from, in a sentence."""
        own = self.provenance
        exported = f"Exported by Kakap {own['exported_by_version']}"
        if not own["run_id"]:
            return f"{exported}."
        return (
            f"{exported} from snapshot {own['run_id']}, which Kakap {own['version']} finished at "
            f"{own['finished_at']:%Y-%m-%d %H:%M} UTC."
        )

    @property
    def heading(self) -> str:
        """The marks and the origin."""
        return " ".join([*self.marks, self.origin])


def gather(connection: DuckDBPyConnection, min_vessels: int | None) -> Contents:
    """With None for `min_vessels`, nothing is withheld."""
    private = [one for one in RESULT_TABLES if min_vessels is not None and is_private(one)]
    wanted = [one for one in (*RESULT_TABLES, SPECIES_FIGURES) if one not in private]
    declared = {one.name: one for one in wanted}
    rows = {one.name: read_table(connection, one) for one in wanted}
    withheld = [
        f"{table.name}: the whole table ({counted(count, 'row')}), which is of single trips or "
        "vessels."
        for table in private
        if (count := _row_count(connection, table))
    ]
    if min_vessels is not None:
        rows = {name: with_codes(connection, own) for name, own in rows.items()}
        rows, notes = withhold(rows, min_vessels)
        declared[SHOWN_GROUNDS.name] = SHOWN_GROUNDS
        withheld += notes
    about, notes = _read_provenance(connection, min_vessels)
    own = ((table, rows[name]) for name, table in declared.items())
    tables = {pair[0].name: Exported(*pair) for pair in (*own, *index_tables(rows), *about)}
    provenance = tables[_PROVENANCE.name].rows.row(0, named=True)
    marks = {CONFIDENTIAL_MARK: min_vessels is None, SYNTHETIC_NOTICE: provenance["synthetic"]}
    absent = [one.name for one in (*wanted, AREAS) if not has_table(connection, one.name)]
    gap = f"Empty until the next refresh, since the snapshot is older: {listed(absent)}."
    return Contents(
        tables,
        read_table(connection, AREAS),
        provenance,
        marks=tuple(mark for mark, applies in marks.items() if applies),
        withheld=(*withheld, *notes),
        gaps=(gap,) if absent else (),
    )


def _row_count(connection: DuckDBPyConnection, table: Table) -> int:
    return len(connection.table(f'main."{table.name}"')) if has_table(connection, table.name) else 0


def _read_provenance(
    connection: DuckDBPyConnection, min_vessels: int | None
) -> tuple[list[tuple[Table, pl.DataFrame]], list[str]]:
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
        (_PROVENANCE, frame_of(_PROVENANCE, [row])),
        (_SETTINGS, frame_of(_SETTINGS, settings)),
    ]
    return tables, withheld
