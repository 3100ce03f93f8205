"""Stored numbers to text."""

import math
from decimal import Decimal

POINT_GROUP = r"^\s*([1-9]\d{0,2}\.\d{3})\s*$"
"""As text, 1.250 may be over a thousand. It gets Excel's apostrophe, to tell it from the number."""
_SMALLEST_PLAIN = 1e-20


def spell_number(number: float, exact_below: float = 1e15) -> str:
    """To 15 digits, as Excel shows it. An exponent marks a whole number that has lost digits."""
    if math.isnan(number):
        return ""
    text = f"{number + 0.0:.15g}"  # Adding zero drops the sign of -0.
    if math.isinf(number) or ("e" not in text and abs(number) < exact_below):
        return text
    if _SMALLEST_PLAIN <= abs(number) < 1:
        return f"{Decimal(text):f}"
    return f"{number:.14E}"
