"""Counts and lists as messages word them."""

import math
from collections.abc import Sequence

_MOST_NAMES_LISTED = 12


def listed(names: Sequence[str]) -> str:
    """Names for a message, cut short if there are many."""
    shown = ", ".join(names[:_MOST_NAMES_LISTED])
    hidden = len(names) - _MOST_NAMES_LISTED
    return f"{shown} and {hidden} more" if hidden > 0 else shown


def counted(count: int, noun: str) -> str:
    """Such as "1 trip" or "1,200 trips"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent_rounded_up(share: float) -> str:
    """A whole percent, at least 1, for a bound that must not be understated."""
    return f"{max(1, math.ceil(100 * share))}%"
