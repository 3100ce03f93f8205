"""The units in which a measurement may be written, in a cell, a header or a layout."""

from ..builtin import INDONESIAN_ZONES
from ..schema import Column, Unit

_METRES = ("m", "meter", "meters", "metre", "metres")
_GRAMS = ("g", "gr", "gram", "grams")
_KILOGRAMS = ("kg", "kgs", "kilo", "kilogram", "kilograms")

# Left out because they have no one size: depa (an arm span) and ons (100 g, or an ounce).
UNIT_FACTORS: dict[Unit, dict[str, float]] = {
    "cm": {
        **dict.fromkeys(("mm", "milimeter", "millimeter", "millimetre"), 0.1),
        **dict.fromkeys(("cm", "sentimeter", "centimeter", "centimetre"), 1.0),
        **dict.fromkeys(_METRES, 100.0),
        **dict.fromkeys(("in", "inch", "inches", "inci"), 2.54),
    },
    "kg": {
        **dict.fromkeys(_GRAMS, 0.001),
        **dict.fromkeys(_KILOGRAMS, 1.0),
        **dict.fromkeys(("kuintal", "kwintal"), 100.0),
        **dict.fromkeys(("t", "ton", "tons", "tonne", "tonnes"), 1000.0),
        **dict.fromkeys(("lb", "lbs"), 0.45359237),
    },
    "g": {
        "mg": 0.001,
        **dict.fromkeys(_GRAMS, 1.0),
        **dict.fromkeys(_KILOGRAMS, 1000.0),
        **dict.fromkeys(("lb", "lbs"), 453.59237),
    },
    "years": {
        **dict.fromkeys(("years", "year", "yr", "yrs", "y", "tahun", "thn", "th"), 1.0),
        **dict.fromkeys(("months", "month", "bulan", "bln"), 1 / 12),
        **dict.fromkeys(("days", "day", "hari"), 1 / 365.25),
    },
    "m": {
        **dict.fromkeys(_METRES, 1.0),
        **dict.fromkeys(("ft", "feet"), 0.3048),
        **dict.fromkeys(("fathom", "fathoms"), 1.8288),
    },
}
"""For a column's unit: each lower-case spelling of a unit, and its size in the column's."""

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
