"""Finds the name that a user means among those in the data."""

from collections.abc import Collection
from difflib import get_close_matches

from duckdb import DuckDBPyConnection

from ..data_contracts import KakapError
from ..data_contracts.reasons import Reason
from ..sql.tables import has_table


def comparable(name: str) -> str:
    """A name without the differences that do not matter."""
    return " ".join(name.replace("_", " ").casefold().split())


def as_published(connection: DuckDBPyConnection, name: str, kind: str) -> str:
    """A species or gear under the name that the tables use, if a file had it under this one."""
    if not has_table(connection, "names"):
        return name
    pairs = connection.execute("SELECT written, name FROM names WHERE kind = ?", [kind]).fetchall()
    return next((str(to) for written, to in pairs if comparable(written) == comparable(name)), name)


def find_name(wanted: str, names: Collection[str], kind: str) -> str:
    """The name as the data spell it. An unknown one gets a suggestion, never a guess."""
    spellings = {comparable(name): name for name in names}
    if wanted in names:
        return wanted
    if comparable(wanted) in spellings:
        return spellings[comparable(wanted)]
    raise KakapError(str(why_unknown(wanted, names, kind)))


def why_unknown(wanted: str, names: Collection[str], kind: str) -> Reason | None:
    """None if the name is among these, however it is spelt."""
    spellings = {comparable(name): name for name in names}
    if comparable(wanted) in spellings:
        return None
    if nearest := get_close_matches(comparable(wanted), spellings, n=1, cutoff=0.7):
        return Reason("name_misspelt", kind=kind, name=wanted, nearest=spellings[nearest[0]])
    if names:
        return Reason("name_unknown", kind=kind, name=wanted, known=sorted(names))
    return Reason("name_among_none", kind=kind, name=wanted)
