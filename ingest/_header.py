"""Which table a header heads, and how its columns are to be read."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Self

from ..data_contracts._schema import InputTable

READ_AS = "its lengths state no unit, and are read as {}"


@dataclass(frozen=True, kw_only=True)
class Header:
    """Which table a header heads, and where each column stands in a row."""

    table: InputTable
    width: int
    named_width: int
    """Up to the last column that has a name."""
    positions: Mapping[str, tuple[int, ...]]
    """The contract's columns, by their declared names. Several cells are joined."""
    suffix_positions: Mapping[str, int] = field(default_factory=dict)
    """Where a column's unit, hemisphere or zone has a cell of its own."""
    values: Mapping[str, str] = field(default_factory=dict)
    """What stands in a column that is absent or blank."""
    units: Mapping[str, str] = field(default_factory=dict)
    """For a time, its zone."""
    other_positions: Mapping[str, int] = field(default_factory=dict)
    withheld_positions: frozenset[int] = frozenset()
    headings: Mapping[str, int] = field(default_factory=dict)
    """Every header cell by its key."""
    unitless_lengths: tuple[str, ...] = ()
    """The lengths whose unit neither their header nor a layout states."""
    spare_columns: frozenset[str] = frozenset()
    """Those that the table can do without: a bad value in one is left blank."""
    day_position: int | None = None
    """Where the day of the month stands, beside a year and a month."""
    notes: tuple[str, ...] = ()

    def with_length_unit(self, unit: str) -> Self:
        if unit == "cm" or not self.unitless_lengths:
            return self
        notes = [note for note in self.notes if note != READ_AS.format("cm")]
        units = {**self.units, **dict.fromkeys(self.unitless_lengths, unit)}
        return replace(self, units=units, notes=(*notes, READ_AS.format(unit)))

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    def joining(self, name: str, first_position: int) -> Self:
        """With another cell put before a column's own."""
        return replace(
            self.without_others({first_position}),
            positions={**self.positions, name: (first_position, *self.positions[name])},
            withheld_positions=self.withheld_positions - {first_position},
        )

    def with_suffix(self, name: str, position: int) -> Self:
        suffixes = {**self.suffix_positions, name: position}
        return replace(self.without_others({position}), suffix_positions=suffixes)

    def without_others(self, positions: Collection[int]) -> Self:
        others = {name: i for name, i in self.other_positions.items() if i not in positions}
        return replace(self, other_positions=others)

    def withholding_others(self) -> Self:
        unused = set(range(self.width)).difference(*self.positions.values())
        return replace(self, other_positions={}, withheld_positions=frozenset(unused))
