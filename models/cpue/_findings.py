"""Collects what happened during a fit into one check per name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .._results import Check

MOST_NAMES_LISTED = 12


@dataclass(frozen=True)
class Finding:
    """One departure from the plain method. `count` is in trips, years or terms, as `check` is."""

    check: str
    message: str
    count: int = 1


def as_check(name: str, findings: Iterable[Finding]) -> Check:
    """Passes if nothing was found under this name; its value is the total count."""
    found = [finding for finding in findings if finding.check == name]
    return Check(
        name,
        passed=not found,
        value=float(sum(finding.count for finding in found)),
        message=" ".join(finding.message for finding in found),
    )


def listed(names: Sequence[str]) -> str:
    """Names for a message, cut short if there are many."""
    shown = ", ".join(names[:MOST_NAMES_LISTED])
    hidden = len(names) - MOST_NAMES_LISTED
    return f"{shown} and {hidden} more" if hidden > 0 else shown


def counted(count: int, noun: str) -> str:
    """Such as "1 trip" or "1,200 trips"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
