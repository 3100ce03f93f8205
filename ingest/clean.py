"""Rebuilds the clean layer from the raw one, by running the steps in sql/clean in their order.

A step may say two things in its opening comments:

    -- Only if: CONDITION   It is skipped unless this SQL is true.
    -- Needs: inputs        It reads the frames of `_inputs`; or, with "places", those of `place`.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from functools import cache
from pathlib import Path

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import Settings, builtin
from ..data_contracts.inputs.columns import LENGTH_TYPE
from ..data_contracts.inputs.tidy import SPECIES_FIGURES
from ..data_contracts.published.audit import ROW_ACCOUNT_TABLES
from ..data_contracts.published.data import DATA_TABLES
from ..data_contracts.reasons import Private, Reason, english_texts
from ..data_contracts.vocabulary import UNKNOWN
from ..runtime.progress import Progress, no_progress
from ..sql.scripts import run_query, run_script, sql_text, steps_of
from ..sql.tables import create_published_table, frame_of
from ..sql.warehouse import database_file, threads_for, within_memory
from .headers import header_key
from .places import place

_DIRECTIVE = re.compile(r"^-- (Only if|Needs): (.+)$", re.MULTILINE)
_STAGE = "Checking and matching"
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
    makers: dict[str, Callable[[], dict[str, pl.DataFrame]]] = {
        "": dict,
        "inputs": lambda: _inputs(connection, settings, figures),
        "places": lambda: place(connection.table("positions_to_place").pl(), settings, project_dir),
    }
    loaded = "SELECT coalesce(sum(rows_read), 0) FROM raw.loads WHERE outcome = 'loaded'"
    [(row_count,)] = connection.execute(loaded).fetchall()
    with within_memory(connection, settings.compute.memory_gb), threads_for(connection, row_count):
        # Comments take a tenth of the time for a small file, and in memory nobody reads them.
        is_stored = database_file(connection) is not None
        for table in (*DATA_TABLES, *ROW_ACCOUNT_TABLES):
            create_published_table(connection, table, with_comments=is_stored)
        steps = steps_of("clean")
        for done, step in enumerate(steps):
            progress(_STAGE, done, len(steps))
            asks = dict(_DIRECTIVE.findall(sql_text(step)))
            condition = asks.get("Only if")
            if not condition or connection.execute(f"SELECT {condition}").fetchone() == (True,):
                run_script(connection, step, **makers[asks.get("Needs", "")]())
    progress(_STAGE, len(steps), len(steps))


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


def _inputs(
    connection: DuckDBPyConnection, settings: Settings, figures: Mapping[str, object] | None
) -> dict[str, pl.DataFrame]:
    one_row = {
        "today": date.today(),
        "time_zone": settings.project.time_zone,
        "max_depth_m": settings.depth.max_depth_m,
        "mixed_gear": builtin.MIXED_GEAR,
        "linf_per_lmax": builtin.LINF_PER_LMAX,
        **settings.lengths.model_dump(),
        **settings.effort.model_dump(),
    }
    zones = {name: zone for name, (zone, _) in builtin.INDONESIAN_ZONES.items()}
    gears = connection.table("written_gears").pl().to_series()
    return {
        "settings_row": pl.DataFrame([one_row]),
        "flag_rows": frame_of(SPECIES_FIGURES, [figures] if figures else []).drop("species"),
        "fishery_rows": pl.Series("fishery", settings.input.fishery_types, pl.String).to_frame(),
        "length_type_rows": pl.Series("length_type", LENGTH_TYPE.choices).to_frame(),
        "species_rows": pl.read_csv(builtin.SPECIES_FILE.read_bytes(), infer_schema_length=None),
        "synonym_rows": pl.read_csv(builtin.SYNONYMS_FILE.read_bytes()),
        "family_rows": pl.read_csv(builtin.FAMILIES_FILE.read_bytes()),
        "own_name_rows": _pairs(settings.names.species, "synonym", "species"),
        "zone_rows": _pairs(zones, "name", "time_zone"),
        "text_rows": _pairs(english_texts(), "code", "text"),
        "gear_rows": gear_table(gears, settings.names.gears),
        "fingerprint_rows": _fingerprints(connection),
    }


def _pairs(mapping: Mapping[str, str], *names: str) -> pl.DataFrame:
    return pl.DataFrame(list(mapping.items()), dict.fromkeys(names, pl.String), orient="row")


def _fingerprints(connection: DuckDBPyConnection) -> pl.DataFrame:
    candidates = "SELECT 'raw.' || input_table, list(load_id) FROM same_sized_loads GROUP BY ALL"
    rows = [
        row
        for of_table in connection.execute(candidates).fetchall()
        for row in connection.execute("FROM fingerprints_of(?, ?)", of_table).fetchall()
    ]
    return pl.DataFrame(rows, {"load_id": pl.Int64, "fingerprint": pl.String}, orient="row")


def gear_table(written_names: Iterable[str], own_names: Mapping[str, str]) -> pl.DataFrame:
    """Each written or listed name with its gear, tidy and I-Fish's, and whether it is several."""
    tidy, ifish = _known(own_names), _known(_listed(builtin.IFISH_GEARS_FILE) | dict(own_names))
    rows = []
    for name in sorted({*written_names, *_listed(builtin.GEARS_FILE), *own_names}):
        gears = _gears_in(name, tidy)
        rows.append((name, _as_one(gears), _as_one(_gears_in(name, ifish)), len(gears) > 1))
    schema = dict.fromkeys(("written", "gear", "ifish_gear"), pl.String)
    return pl.DataFrame(rows, {**schema, "is_mixed": pl.Boolean}, orient="row")


def _known(own_names: Mapping[str, str]) -> dict[str, str]:
    own = {header_key(name): _plain(gear) for name, gear in own_names.items()}
    return {header_key(gear): gear for gear in own.values()} | _listed(builtin.GEARS_FILE) | own


def _gears_in(written: str, known: Mapping[str, str]) -> set[str]:
    """In lower case. A name that no list has is a gear of its own."""
    if header_key(written) in known:
        return {known[header_key(written)]}
    # Only known names are split off, or "hook and line" would be two gears.
    parts = [header_key(part) for part in re.split(_BETWEEN_GEARS, _plain(written))]
    return {known[part] for part in parts} if {*parts} <= {*known} else {_plain(written)}


def _as_one(gears: set[str]) -> str:
    return next(iter(gears)) if len(gears) == 1 else builtin.MIXED_GEAR


def _plain(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).lower().split())


@cache
def _listed(path: Path) -> dict[str, str]:
    return {header_key(name): gear for name, gear in pl.read_csv(path.read_bytes()).rows()}
