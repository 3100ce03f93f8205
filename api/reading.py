"""`kakap.read`, and what is said of the faults in any files that were read."""

import html
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from duckdb import DuckDBPyConnection

from .data_contracts import KakapError
from .data_contracts.errors import ArgumentError
from .data_contracts.reasons import counted, listed
from .ingest.check import checked_layer, named_files, sound_rows
from .ingest.project_files import settings_from
from .runtime.files import as_kakap_errors
from .sql.tables import read_findings
from .tables import Table, as_file

FATES = {"rejected": "rejected", "warning": "in doubt", "note": "to note"}
"""What is said of the rows at each level, worst first."""

_GROUPS_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False)
class Delivery(Mapping[str, pl.DataFrame]):
    """The tables of some files by name, such as `delivery["trips"]`, and what was wrong in them."""

    tables: dict[str, pl.DataFrame]
    """The rows in use, under Kakap's own column names, types and units."""
    rejects: pl.DataFrame
    """The rows that could not be used, with file, line and cause."""
    warnings: pl.DataFrame
    """The doubts about rows that are in use."""
    notes: tuple[str, ...]

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self.tables:
            raise _NoTableError(f"There is no table '{name}'. There are: {listed([*self])}.")
        return self.tables[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.tables)

    def __len__(self) -> int:
        return len(self.tables)

    def __repr__(self) -> str:
        sizes = (f"{name}: {counted(len(rows), 'row')}" for name, rows in self.items())
        return "\n".join((*sizes, f"rejects: {counted(len(self.rejects), 'row')}", *self.notes))

    def _repr_html_(self) -> str:
        rejects = self.rejects._repr_html_() if len(self.rejects) else ""
        return f"<pre>{html.escape(repr(self))}</pre>{rejects}"


class _NoTableError(KakapError, KeyError):
    __str__ = KakapError.__str__


def read(*files: Table, settings: object = None) -> Delivery:
    """Reads and checks files, folders or frames together, as `kakap check` does. Nothing is stored.

    Raises KakapError if none of them holds a table that Kakap knows.
    """
    if not files:
        raise ArgumentError("Give a file, a folder or a frame to read.")
    with as_kakap_errors(), TemporaryDirectory(prefix="kakap-") as scratch:
        in_force, folder = settings_from(settings)
        named: dict[str, Path] = {}
        for place, table in enumerate(files, start=1):
            name, path = as_file(table, f"frame {place}", Path(scratch))
            named |= named_files([path], in_force, folder) if name == str(path) else {name: path}
        with checked_layer(named, in_force, folder) as connection:
            tables, notes = sound_rows(connection), tuple(fault_notes(connection))
            if not tables:
                raise KakapError("\n".join(("No table could be read.", *notes)))
            rejects, doubts = (
                connection.table(name).pl().drop("load_id") for name in ("rejects", "row_warnings")
            )
    return Delivery(tables, rejects, doubts, notes)


def fault_notes(connection: DuckDBPyConnection) -> Iterator[str]:
    """Names each file that was not read as it is, and gives an example of each kind of fault."""
    place = pl.concat_str("file", "part", separator=": ", ignore_nulls=True).alias("place")
    loads = connection.table("loads").pl().drop_nulls("message").with_columns(place)
    for file, message in loads.filter(outcome="unreadable").select("place", "message").rows():
        yield f"Warning: cannot read {file}: {message}."
    for file, message in loads.filter(outcome="waiting").select("place", "message").rows():
        yield f"Note: {file}: {message}."
    # A copy always says whose it is; only more than that is news.
    as_read = connection.table("raw.loads").pl().select("load_id", as_read="message")
    loads = loads.join(as_read, on="load_id", how="left", maintain_order="left")
    is_noted_copy = (pl.col("outcome") == "copy") & (pl.col("message") != pl.col("as_read"))
    notes = loads.filter((pl.col("outcome") == "loaded") | is_noted_copy).unique(
        ["file", "message"], maintain_order=True
    )
    for file, message in notes.tail(_GROUPS_SHOWN).select("place", "message").rows():
        yield f"Note: {file}: {message}."
    if len(notes) > _GROUPS_SHOWN:
        yield (
            f"Note: loads.message has notes on {counted(len(notes) - _GROUPS_SHOWN, 'more file')}."
        )
    findings = read_findings(connection)
    yield from _row_notes(findings.filter(level="rejected"), FATES["rejected"], "rejects")
    yield from _row_notes(findings.filter(level="warning"), FATES["warning"], "row_warnings")


def _row_notes(groups: pl.DataFrame, fate: str, table: str) -> Iterator[str]:
    shown = groups.head(_GROUPS_SHOWN).select("place", "rule", "row_count", "examples")
    for place, rule, count, (first, *_) in shown.rows():
        example = f"{'' if count == 1 else 'such as '}line {first['line']}: {first['message']}"
        yield f"Warning: {place}: {counted(count, 'row')} {fate} ({rule}), {example}."
    if rest := int(groups["row_count"][_GROUPS_SHOWN:].sum()):
        yield f"Warning: {counted(rest, 'more row')} {fate}; the table {table} lists them all."
