"""Reads from the warehouse what an export may hold."""

from duckdb import DuckDBPyConnection

from ...data_contracts._catalog import RESULT_TABLES
from ...data_contracts._marks import SYNTHETIC_NOTICE
from ...data_contracts._published_data import AREAS, SPECIES_FIGURES
from ...data_contracts._schema import Table
from ...models._phrases import counted, listed
from .._private_names import PrivateNames
from .._tables import has_table, read_table
from ._contents import Contents, Exported
from ._indices import index_tables
from ._provenance import PROVENANCE, read_provenance
from ._withholding import is_private, withhold

CONFIDENTIAL_MARK = (
    "CONFIDENTIAL: nothing is withheld. These files can name vessels and show their fishing "
    "spots. For internal use only."
)


def gather(connection: DuckDBPyConnection, min_vessels: int | None) -> Contents:
    """With None for `min_vessels`, nothing is withheld."""
    private = [one for one in RESULT_TABLES if min_vessels is not None and is_private(one)]
    wanted = [one for one in (*RESULT_TABLES, SPECIES_FIGURES) if one not in private]
    tables = {one.name: Exported(one, read_table(connection, one)) for one in wanted}
    withheld = [
        f"{table.name}: the whole table ({counted(count, 'row')}), which is of single trips or "
        "vessels."
        for table in private
        if (count := _row_count(connection, table))
    ]
    if min_vessels is not None:
        tables, notes = withhold(tables, PrivateNames(connection), min_vessels)
        withheld += notes
    about, notes = read_provenance(connection, min_vessels)
    tables |= {one.table.name: one for one in (*index_tables(tables), *about)}
    provenance = tables[PROVENANCE.name].rows.row(0, named=True)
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
