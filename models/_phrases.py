"""Counts and lists as messages word them."""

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
