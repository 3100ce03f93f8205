"""Rebuilds the clean layer from the raw one. The rules themselves are in sql/clean."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings, builtin
from ..data_contracts.builtin import GEARS_FILE, IFISH_GEARS_FILE, MIXED_GEAR
from ..data_contracts.inputs.columns import LENGTH_TYPE
from ..data_contracts.inputs.tidy import SPECIES_FIGURES
from ..data_contracts.published.audit import ROW_ACCOUNT_TABLES
from ..data_contracts.published.data import DATA_TABLES
from ..data_contracts.reasons import Private, Reason, english_texts
from ..data_contracts.vocabulary import UNKNOWN
from ..runtime.progress import Progress, no_progress
from ..sql.scripts import run_query, run_script, steps_of
from ..sql.tables import create_published_table, frame_of
from ..sql.warehouse import threads_for, within_memory
from .headers import header_key
from .places import place

_INPUTS, _PLACES = "clean/010_inputs", "clean/230_places"
_COMPARING_SPECIMENS = (
    "clean/160_specimen_marks",
    "clean/170_same_specimens",
    "clean/180_specimen_deliveries",
)

_BETWEEN_GEARS = r"[+/&,;]| (?:dan|and) "


def build_clean_layer(
    connection: DuckDBPyConnection,
    settings: Settings,
    project_dir: Path,
    progress: Progress = no_progress,
    figures: Mapping[str, object] | None = None,
) -> None:
    """Fills trips, fish, catches and their like, and accounts for every raw row.

    `figures` are columns of the species table that override it for every species.
    """
    with within_memory(connection, settings.compute.memory_gb):
        _prepare(connection, settings, figures)
        _run_rules(connection, settings, project_dir, progress)


def data_checks(connection: DuckDBPyConnection) -> Iterator[dict[str, object]]:
    """The rows of `diagnostics` on the clean layer as a whole."""
    for row in run_query(connection, "results/data_checks", unknown=UNKNOWN).to_dicts():
        name, count = row.pop("check_name"), row["count"]
        values = {key: value for key, value in row.items() if value is not None}
        if "vessel" in values:
            values["vessel"] = Private(f"'{values['vessel']}'")
        if "gears" in values:
            values["gears"] = [gear or Reason("gear_not_named") for gear in values["gears"]]
        yield {
            "method": "data",
            "check_name": name,
            "passed": count == 0,
            "value": count,
            "message": Reason(name, **values) if count else None,
        }


def _prepare(
    connection: DuckDBPyConnection, settings: Settings, figures: Mapping[str, object] | None
) -> None:
    for table in (*DATA_TABLES, *ROW_ACCOUNT_TABLES):
        create_published_table(connection, table)
    flag_rows = frame_of(SPECIES_FIGURES, [figures] if figures else []).drop("species")
    written_gears = run_query(connection, "clean/lookups/written_gears").to_series()
    run_script(
        connection,
        _INPUTS,
        flag_rows=flag_rows,
        gear_rows=gear_table(written_gears, settings.names.gears),
        fingerprint_rows=_fingerprints(connection),
        **_script_inputs(settings),
    )


def _run_rules(
    connection: DuckDBPyConnection, settings: Settings, project_dir: Path, progress: Progress
) -> None:
    row_count, specimen_loads = run_query(connection, "clean/lookups/raw_size").row(0)
    # Merely planning the comparison takes a tenth of a small project's time.
    skipped = () if specimen_loads > 1 else _COMPARING_SPECIMENS
    scripts = [name for name in steps_of("clean") if name not in (_INPUTS, *skipped)]
    with threads_for(connection, row_count):
        for done, script in enumerate(scripts):
            progress("Checking and matching", done, len(scripts))
            frames = {}
            if script == _PLACES:
                positions = run_query(connection, "clean/lookups/positions_to_place")
                frames = place(positions, settings, project_dir)
            run_script(connection, script, **frames)
    progress("Checking and matching", len(scripts), len(scripts))


def _script_inputs(settings: Settings) -> dict[str, pl.DataFrame]:
    one_row = pl.DataFrame(
        [
            {
                "today": date.today(),
                "time_zone": settings.project.time_zone,
                "max_depth_m": settings.depth.max_depth_m,
                "mixed_gear": builtin.MIXED_GEAR,
                "linf_per_lmax": builtin.LINF_PER_LMAX,
                **settings.lengths.model_dump(),
                **settings.effort.model_dump(),
            }
        ]
    )
    zones = [(name, zone) for name, (zone, _) in builtin.INDONESIAN_ZONES.items()]
    return {
        "settings_row": one_row,
        "text_rows": pl.DataFrame(list(english_texts().items()), ["code", "text"], orient="row"),
        "fishery_rows": pl.Series("fishery", settings.input.fishery_types, pl.String).to_frame(),
        "length_type_rows": pl.Series("length_type", LENGTH_TYPE.choices).to_frame(),
        "zone_rows": pl.DataFrame(zones, schema=["name", "time_zone"], orient="row"),
        "species_rows": pl.read_csv(builtin.SPECIES_FILE.read_bytes(), infer_schema_length=None),
        "synonym_rows": pl.read_csv(builtin.SYNONYMS_FILE.read_bytes()),
        "family_rows": pl.read_csv(builtin.FAMILIES_FILE.read_bytes()),
        "own_name_rows": pl.DataFrame(
            list(settings.names.species.items()),
            {"synonym": pl.String, "species": pl.String},
            orient="row",
        ),
    }


def _fingerprints(connection: DuckDBPyConnection) -> pl.DataFrame:
    candidates = (
        run_query(connection, "clean/lookups/same_sized_loads")
        .group_by("input_table")
        .agg("load_id")
    )
    frames = [
        run_query(
            connection, "clean/lookups/fingerprints", source=f"raw.{table}", load_ids=load_ids
        )
        for table, load_ids in candidates.rows()
    ]
    return pl.concat(
        [pl.DataFrame(schema={"load_id": pl.Int64, "fingerprint": pl.String}), *frames]
    )


# The gear that a written name stands for.


def gear_table(written_names: Iterable[str], own_names: Mapping[str, str]) -> pl.DataFrame:
    """Each written or listed name with its gear, tidy and I-Fish's, and whether it is several."""
    tidy, ifish = _known(own_names), _known(_listed(IFISH_GEARS_FILE) | dict(own_names))
    rows = []
    for name in sorted({*written_names, *_listed(GEARS_FILE), *own_names}):
        gears = _gears_in(name, tidy)
        rows.append((name, _as_one(gears), _as_one(_gears_in(name, ifish)), len(gears) > 1))
    schema = dict.fromkeys(("written", "gear", "ifish_gear"), pl.String)
    return pl.DataFrame(rows, {**schema, "is_mixed": pl.Boolean}, orient="row")


def _known(own_names: Mapping[str, str]) -> dict[str, str]:
    own = {header_key(name): _plain(gear) for name, gear in own_names.items()}
    return {header_key(gear): gear for gear in own.values()} | _listed(GEARS_FILE) | own


def _gears_in(written: str, known: Mapping[str, str]) -> set[str]:
    """In lower case. A name that no list has is a gear of its own."""
    if header_key(written) in known:
        return {known[header_key(written)]}
    # Only known names are split off, or "hook and line" would be two gears.
    parts = [header_key(part) for part in re.split(_BETWEEN_GEARS, _plain(written))]
    return {known[part] for part in parts} if {*parts} <= {*known} else {_plain(written)}


def _as_one(gears: set[str]) -> str:
    return next(iter(gears)) if len(gears) == 1 else MIXED_GEAR


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).lower().split())


@cache
def _listed(path: Path) -> dict[str, str]:
    return {header_key(name): gear for name, gear in pl.read_csv(path.read_bytes()).rows()}
