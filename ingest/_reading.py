"""Where a table stands in a grid, and how it is to be read."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..data_contracts._input_settings import Layout
from ._header import Header
from .formats._grid import Grid, Row

_HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Reading:
    """One table of a grid. Most grids hold one."""

    grid: Grid
    header: Header
    header_line: int
    """0 if the rows start at once."""
    layout: Layout
    header_cells: tuple[str, ...] = ()
    end_line: int | None = None
    """Where the next table's header stands."""
    spare_cells: int = 0
    """Empty cells with which each row may end."""
    is_ragged: bool = False
    """Whether rows may stop short."""
    label: str | None = None
    """Tells it from the grid's other tables of its kind."""
    skips_blanks_of: int | None = None
    """A position without a value in which a row is not this table's."""


def header_candidates(
    tops: dict[Grid, list[Row]], rows: int = _HEADER_SEARCH_ROWS
) -> Iterator[tuple[Grid, int, list[str]]]:
    """Each grid's rows from the top down, with their index, since a title may come first."""
    for index in range(rows):
        for grid, top in tops.items():
            if index < len(top) and any(top[index][1]):
                yield grid, index, top[index][1]


def merged_layouts(first: Layout, *later: Layout) -> Layout:
    """What a later one sets wins."""
    for layout in later:
        changes = layout.model_dump(exclude_defaults=True)
        for name in ("values", "units"):
            changes[name] = getattr(first, name) | getattr(layout, name)
        first = first.model_copy(update=changes | {"withhold": first.withhold + layout.withhold})
    return first
