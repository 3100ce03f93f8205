"""Weighs terms that are blank on some trips against the trips that they would cost."""

from collections.abc import Iterable

from ...data_contracts import CpueSettings
from .._phrases import counted, listed
from ._arrays import Mask
from ._delta import DeltaModel, fit_delta
from ._findings import Finding
from ._sample import Sample
from ._terms import Term


def fit_despite_blanks(
    sample: Sample, rows: Mask, settings: CpueSettings
) -> tuple[DeltaModel, list[Finding]]:
    """Fit on the trips that have every offered term, giving up none for a term that goes unused."""
    offered, findings = _offer_terms(sample, rows, settings)
    while True:
        complete = complete_rows(rows, offered)
        delta = fit_delta(
            sample,
            complete,
            fixed=[term for term in offered if term.name in settings.fixed_terms],
            candidates=[term for term in offered if term.name not in settings.fixed_terms],
            settings=settings,
        )
        costly = [term for term in offered if term.blank[rows].any()]
        unused = [term for term in costly if not delta.relies_on(term)]
        if not unused:
            break
        offered = [term for term in offered if term not in unused]
        findings += [
            Finding(
                "blank_terms",
                f"Withdrew {term.name}, which neither model took, and restored the trips that "
                "lack it.",
            )
            for term in unused
        ]
    if lost := int((rows & ~complete).sum()):
        names = listed([term.name for term in costly])
        message = f"Left out {counted(lost, 'selected trip')} with a blank in {names}."
        findings.append(Finding("trips_with_blanks", message, lost))
    return delta, findings


def complete_rows(rows: Mask, terms: Iterable[Term]) -> Mask:
    """Those with a value for every term."""
    for term in terms:
        rows = rows & ~term.blank
    return rows


def _offer_terms(
    sample: Sample, rows: Mask, settings: CpueSettings
) -> tuple[list[Term], list[Finding]]:
    offered: list[Term] = []
    findings = []
    # Blanks of several terms can empty a year together; then the least complete gives way.
    for term in sorted(
        sample.terms.values(),
        key=lambda term: (term.name not in settings.fixed_terms, term.blank[rows].sum()),
    ):
        reason = _objection(sample, term, rows, complete_rows(rows, offered), settings)
        if reason:
            findings.append(Finding("blank_terms", f"Did not offer {term.name}: {reason}."))
        else:
            offered.append(term)
    return [term for term in sample.terms.values() if term in offered], findings


def _objection(
    sample: Sample, term: Term, rows: Mask, complete: Mask, settings: CpueSettings
) -> str | None:
    if term.blank.all():
        return "no trip has a value"
    share = term.blank[rows].mean()
    if share > settings.max_missing_share:
        return (
            f"it is blank on {share:.1%} of the selected trips, and max_missing_share allows "
            f"{settings.max_missing_share:.1%}"
        )
    year, positive = sample.year, complete & sample.present
    emptied = (year.count(positive) > 0) & (year.count(positive & ~term.blank) == 0)
    if emptied.any():
        return f"its blanks would leave no trip with the species in {listed(year.names(emptied))}"
    return None
