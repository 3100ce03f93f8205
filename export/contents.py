"""What an export holds, whatever the format."""

from dataclasses import dataclass

import polars as pl

from ..data_contracts.schema import Table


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
