"""Runs one fit so that its failure cannot stop the others."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeVar

import polars as pl

from ..data_contracts.reasons import Private, Reason
from ..data_contracts.schema import Table
from ..models import Check, Estimate, NotAssessedError
from ..models.results import check
from ..runtime.cache import note_accident

Result = TypeVar("Result")
Row = dict[str, object]
Store = Callable[[Table, Iterable[Row] | pl.DataFrame], None]
"""Adds rows to a published table."""


@dataclass(frozen=True)
class Refusal:
    """Stands in for a result. The reason completes "not assessed, because ..."."""

    reason: Reason


def attempt(fit: Callable[[], Result]) -> Result | Refusal:
    """The fit's result, or why there is none."""
    try:
        return fit()
    except NotAssessedError as error:
        return Refusal(error.reason)
    except Exception as error:
        note_accident()
        # An error from a library can quote any value that it met.
        return Refusal(Reason("fit_failed", error=Private(f"({type(error).__name__}: {error})")))


def failed_checks(checks: Iterable[Check] | Refusal) -> list[Check]:
    """A refusal has none."""
    return [] if isinstance(checks, Refusal) else [one for one in checks if not one.passed]


def estimate_rows(key: Row, indicators: Mapping[str, Estimate], fish: float) -> Iterator[Row]:
    """A fit's rows of `length_assessments` or `age_assessments`."""
    for name, value in indicators.items():
        yield {**key, "indicator": name, **vars(value), "fish": fish}


def diagnostic_rows(key: Row, checks: Iterable[Check] | Refusal) -> list[Row]:
    """A fit's rows of `diagnostics`, which begin with whether there is a result at all."""
    if isinstance(checks, Refusal):
        why = Reason("not_assessed", reason=checks.reason)
        return check_rows(key, [check("assessed", False, None, why)])
    return check_rows(key, [Check("assessed", True), *checks])


def check_rows(key: Row, checks: Iterable[Check]) -> list[Row]:
    """Checks as rows of `diagnostics`."""
    return [
        {
            **key,
            "check_name": one.name,
            "passed": bool(one.passed),
            "value": one.value,
            "message": one.reason or (Reason.of(one.message) if one.message else None),
        }
        for one in checks
    ]
