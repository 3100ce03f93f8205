"""What every method hands back beside its own figures."""

from dataclasses import dataclass


class NotAssessedError(ValueError):
    """The data cannot support an estimate. The message completes "not assessed, because ..."."""


@dataclass(frozen=True)
class Estimate:
    """A value and, where the method gives them, its 95% limits."""

    estimate: float
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Check:
    """One named finding about a fit. A failed one says what was done, or what would help."""

    name: str
    passed: bool
    value: float | None = None
    message: str = ""


def check(name: str, passed: bool, value: float | None, failure: str) -> Check:
    """A check that carries its message only when it fails."""
    number = None if value is None else float(value)
    return Check(name, bool(passed), number, "" if passed else failure)
