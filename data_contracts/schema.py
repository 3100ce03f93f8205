"""The vocabulary in which tables are declared."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

Kind = Literal["id", "text", "integer", "number", "boolean", "date", "utc_time", "local_time"]
Unit = Literal["cm", "kg", "g", "m", "years", "degrees_north", "degrees_east"]


@dataclass(frozen=True)
class Column:
    """One column: what it means, how it may be headed, and which values it takes."""

    name: str
    kind: Kind
    description: str
    _: KW_ONLY
    required: bool = False
    """The column must be there, with a value in every row."""
    in_header: bool = False
    """The column must be there, but may have blanks."""
    aliases: tuple[str, ...] = ()
    unit: Unit | None = None
    """What its numbers measure, where a cell or a header may say otherwise."""
    stems: tuple[str, ...] = ()
    """Headers that go on with a unit or a time zone, as "length" does in "Length (mm)"."""
    vague_aliases: tuple[str, ...] = ()
    """Headers that could mean something else, and count only if no other table fits."""
    spare_stems: tuple[str, ...] = ()
    """Headers that count only where no other does, alone or with cm or mm."""
    minimum: float | None = None
    above: float | None = None
    maximum: float | None = None
    choices: tuple[str, ...] = ()
    """The only values allowed, in any letter case."""
    zero_is_blank: bool = False
    may_be_month: bool = False
    """A date such as 2021-03 is taken for that month's 15th."""
    lenient: bool = False
    """An unreadable value becomes blank, with a note, and its row still loads."""
    is_spare: bool = False
    """It does not tell which table a header is, and no value in it can cost a row or a file."""
    if_absent: float | None = None
    """Stands in for a required column, in a header that has no unknown ones."""
    in_template: bool = True


@dataclass(frozen=True)
class RowRule:
    """A fault that spans columns. `broken_when` is an SQL condition on the typed row."""

    name: str
    broken_when: str
    message: str
    blames: tuple[str, ...] = ()
    """If one of these columns is a spare one, the first such is left blank and the row loads."""


@dataclass(frozen=True)
class Table:
    """A published table."""

    name: str
    description: str
    columns: tuple[Column, ...]
    _: KW_ONLY
    key: tuple[str, ...] = ()
    """The columns that say which record a row is about."""


@dataclass(frozen=True, kw_only=True)
class InputTable(Table):
    """A table that Kakap reads, recognised by its header."""

    one_of: tuple[str, ...] = ()
    """At least one of these columns must be there, and filled in each row."""
    marked_by: tuple[str, ...] = ()
    """The header must have one of these, and be no other table's, unless a layout names this."""
    not_with: tuple[str, ...] = ()
    """A header holding one of these belongs to some other table."""
    unless_with: str | None = None
    """With this column there, `not_with` does not apply."""
    rules: tuple[RowRule, ...] = ()
    other_columns: Literal["ignored", "covariates", "withheld"] = "ignored"
    """Withheld columns may be personal, so they are blanked even in a rejected row."""
    short_rows_allowed: bool = False
    keeps_all_row_text: bool = True
    """False where no later step can reject a row, so that only faulty rows need their text."""
