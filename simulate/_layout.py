"""What the file layouts have in common."""

from abc import ABC, abstractmethod
from collections import Counter
from pathlib import Path
from typing import ClassVar

import polars as pl

from ._spec import FleetSpec


class Layout(ABC):
    """Writes a fleet as delimited text. Fish and pings arrive a chunk at a time."""

    separator: ClassVar[str]
    null_text: ClassVar[str]
    unwritable_faults: ClassVar[tuple[str, ...]] = ()
    """Rows with these faults must be left out, as the layout could not show what is wrong."""

    def __init__(
        self, inbox: Path, spec: FleetSpec, species: pl.DataFrame, vessels: pl.DataFrame
    ) -> None:
        self._inbox = inbox
        self._spec = spec
        self._species = species
        self._vessels = vessels
        self._rows_written: Counter[str] = Counter()

    @abstractmethod
    def write_trips(self, trips: pl.DataFrame) -> None: ...

    @abstractmethod
    def write_fish(self, fish: pl.DataFrame) -> None: ...

    @abstractmethod
    def write_pings(self, pings: pl.DataFrame) -> None: ...

    def _append(self, name: str, rows: pl.DataFrame, decimals: int | None = None) -> None:
        is_new = name not in self._rows_written
        with (self._inbox / name).open("wb" if is_new else "ab") as file:
            rows.write_csv(
                file,
                include_header=is_new,
                separator=self.separator,
                null_value=self.null_text,
                quote_style="never",
                datetime_format="%Y-%m-%d %H:%M:%S",
                float_precision=decimals,
            )
        self._rows_written[name] += len(rows)
