"""The units that a header or a layout may state for a column."""

from ._builtin import INDONESIAN_ZONES
from ._schema import Column
from ._units import UNIT_FACTORS

_PLAIN_DEGREES = dict.fromkeys(("deg", "dd", "dms", "degrees", "derajat", "wgs84"))
_DEGREES: dict[str, dict[str, str | None]] = {
    "degrees_north": _PLAIN_DEGREES
    | dict.fromkeys(("north", "n", "lu", "lu_ls", "ls_lu"))
    | dict.fromkeys(("south", "s", "ls"), "south"),
    "degrees_east": _PLAIN_DEGREES
    | dict.fromkeys(("east", "e", "bt"))
    | dict.fromkeys(("west", "w", "bb"), "west"),
}
_ZONES: dict[str, str | None] = {
    **dict.fromkeys(("utc", "gmt"), "UTC"),
    **{name.lower(): zone for name, (zone, _) in INDONESIAN_ZONES.items()},
}


def header_units(column: Column) -> dict[str, str | None]:
    """Each word with the unit, hemisphere or time zone that it means; None if it adds nothing."""
    if column.kind == "utc_time":
        return _ZONES
    if column.unit is None:
        return {}
    if column.unit in _DEGREES:
        return _DEGREES[column.unit]
    return {unit: unit for unit in (column.unit, *UNIT_FACTORS[column.unit])}
