"""The units in which a measurement may be written."""

from ._schema import Unit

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
