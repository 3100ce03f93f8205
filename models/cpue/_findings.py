"""Collects what happened during a fit into one check per name."""

from collections.abc import Iterable
from dataclasses import dataclass

from .._results import Check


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
